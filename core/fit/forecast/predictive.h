/* The predictive distribution of observations, from points that stand for the uncertainty of a
 * fit. No result depends on the number of threads. */
#pragma once

#include "fit/problem.h"

typedef struct {
  const FitProblem *problem;
  const double *points; /* one after another */
  size_t count;
  double *predictions; /* [point * observations + observation]; NaN where the model fails */
} Predictive;

/* Fills in the predictions. */
Status predictive_solve(Predictive *predictive);

/* Draws each observation `repeats` times from every point at which the model was solved, and puts
 * their quantiles in [level * observations + observation]. Each quantile is one of the draws, so
 * that of a count is a whole number. It is NaN if there are no draws. */
Status predictive_quantiles(const Predictive *predictive, size_t repeats, uint64_t seed,
                            const double *levels, size_t level_count, double *quantiles);
