/* Profile likelihoods: the least objective with one unknown held at a value. */
#pragma once

#include "fit/multistart.h"

typedef struct {
  const double *point, *covariance; /* the best point, and fit_covariance's result there */
  double objective;
} Optimum;

/* Finds the coordinates at which the profile of each unknowns[j] has risen by `threshold`. The
 * lower goes to limits[2j] and the upper to limits[2j + 1]; they are 0 or 1 if the bound comes
 * first. `lowest` gets the best point seen on the way to each limit, which may beat the optimum. */
Status profile_limits(const FitProblem *problem, Optimum optimum, double threshold,
                      const size_t *unknowns, size_t count, double *limits, Minima *lowest);

/* The loss along the profile of one unknown, at ascending coordinates; NaN if the model fails. */
Status profile_losses(const FitProblem *problem, Optimum optimum, size_t unknown,
                      const double *coordinates, size_t count, double *losses);
