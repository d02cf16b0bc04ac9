/* The asymptotic covariance of the estimates, and the delta method. */
#pragma once

#include "fit/evaluator.h"

/* `covariance` is that of the coordinates. It is huge, but finite, in directions that the data do
 * not determine, so it still gives the right variance for a combination that they do determine.
 * `inflation[j]` is the variance inflation factor of unknown j: 1 if it is independent of the
 * others, and about 1e12 if they can replace it entirely. */
Status fit_covariance(Evaluator *evaluator, const double *point, double *covariance,
                      double *inflation);

/* Estimates the relative error that differences leave in the standard error of each unknown, by
 * taking them again with a longer step. `work` has room for a covariance and an inflation. */
void fit_difference_errors(Evaluator *evaluator, const double *point, const double *covariance,
                           double *work, double *errors);

/* The standard error sqrt(g' C g) of a quantity whose gradient in the coordinates is g. */
double fit_standard_error(size_t unknowns, const double *covariance, const double *gradient);
