/* The first Lyapunov coefficient of a Hopf point, or of a Neimark-Sacker point of a map. */
#pragma once

#include "continuation/expansion.h"

typedef struct {
  double frequency;          /* in radians per unit of time, or per step */
  double coefficient, error; /* NaN where the normal form does not apply */
} Lyapunov;

/* For the pair of eigenvalues that is nearest to the boundary of stability or, if `frequency` is
 * not NaN, for the pair with that frequency. It leaves the expansion loaded with the state. */
Status lyapunov_coefficient(Expansion *e, const double *parameters, size_t parameter_count,
                            const double *state, double frequency, Lyapunov *result);
