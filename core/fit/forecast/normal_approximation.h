/* Random points that stand for the uncertainty of a maximum likelihood fit. */
#pragma once

#include "fit/problem.h"

/* The problem has an item of the point for every estimated spread, so it is not least squares. */
typedef struct {
  const FitProblem *problem;
  const double *point;       /* the optimum, with the spreads for which the covariance holds */
  const double *covariance;  /* of the coordinates */
  const double *predictions; /* at the optimum */
  uint64_t seed;
} NormalApproximation;

/* Fills `count` points within the bounds. `rises` gets how far below its maximum the log-likelihood
 * would be at each if it were quadratic, and `outside` the share of the normal beyond the bounds.
 */
Status normal_approximation_draw(NormalApproximation approximation, size_t count, double *points,
                                 double *rises, double *outside);
