/* The likelihood of all the observations, given the predictions. `point` supplies the spreads. */
#pragma once

#include "fit/problem.h"

#define FIT_LEAST_DISPERSION 1e-3
#define FIT_MOST_DISPERSION 1e6

/* The distribution of an observation. With least squares its spread is relative: multiply it by the
 * square root of likelihood_scale. */
Distribution likelihood_distribution(const FitProblem *problem, const double *point,
                                     size_t observation, double prediction);

/* The sum of squares with least squares; otherwise minus the log-likelihood. */
double likelihood_loss(const FitProblem *problem, const double *point, const double *predictions);
/* Minus the log-likelihood up to a constant, with the variance of least squares profiled out. */
double likelihood_objective(const FitProblem *problem, const double *point, const double *means);
/* The derivatives of the objective by each prediction, and by each spread of the point. */
void likelihood_slopes(const FitProblem *problem, const double *point, const double *predictions,
                       double *by_prediction, double *by_spread);
/* The variance of a residual: estimated from the loss with least squares, otherwise 1. */
double likelihood_scale(const FitProblem *problem, double loss);

/* The inverse of an observation's Fisher information, in units of likelihood_scale. An estimated
 * standard deviation is corrected for the degrees of freedom, as in least squares. */
double likelihood_variance(const FitProblem *problem, const double *point, size_t observation,
                           double prediction);
/* Returns the deviance residual, and gives its derivative by the prediction unless that is NULL.
 * The sum of the squared residuals is least where the likelihood is greatest. */
double likelihood_residual(const FitProblem *problem, const double *point, size_t observation,
                           double prediction, double *derivative);

/* Whether this item of a point is the log of a dispersion, and not of a standard deviation. */
bool likelihood_is_dispersion(const FitProblem *problem, size_t item);
/* A value for a spread's item of a point, for a search that knows nothing yet. */
double likelihood_first_spread(const FitProblem *problem, size_t item);
/* Sets the point's spreads to the best for these predictions. */
void likelihood_fit_spreads(const FitProblem *problem, double *point, const double *predictions);
