/* The spectral radius of F V^-1. Each irreducible block is solved alone: a small one by the QR
 * algorithm, and a large one by power iteration with the bounds of Collatz and Wielandt, then by
 * inverse iteration and a test of whether V - F / r is an M-matrix (Berman
 * and Plemmons, 1994, chapter 6). */
#pragma once

#include "linear/sparse.h"

/* F and V share one pattern. */
typedef struct {
  Pattern pattern;
  const double *f, *v;
} Generations;

/* The spectral radius of F V^-1. It is INFINITY when someone who transmits never stops, and NAN
 * when the infected multiply with F taken away, so that the number has no meaning. */
Status spectral_radius(Generations matrices, double *radius);

/* Whether F is not negative, and V is not positive off its diagonal. */
bool has_usual_signs(Generations matrices);

/* The sign of the growth rate, which is the largest real part among the eigenvalues of F - V. It is
 * 0 if that is lost in rounding or cannot be computed. It is also 0 for large matrices with the
 * usual signs, for which it is known to be the sign of the radius minus 1. */
int growth_sign(Generations matrices);

/* K = F V^-1, dense and row-major. STATUS_SINGULAR when V has no inverse. */
Status next_generation_matrix(Generations matrices, double *k);

/* Inverse iteration from `x` towards a solution of F x = radius V x. */
Status dominant_vector(Generations matrices, double radius, double *x);
