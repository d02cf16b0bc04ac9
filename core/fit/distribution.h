/* The distribution of one observation around a model's prediction. These functions keep no state,
 * so threads may call them. */
#pragma once

#include "solve/stochastic/random.h"

/* The mean of a count is at least this, and so is a chance of success or failure, so that no count
 * is impossible. */
#define FIT_LEAST_MEAN 1e-12

typedef enum {
  LIKELIHOOD_NORMAL,    /* the prediction is the mean, and the spread the standard deviation */
  LIKELIHOOD_POISSON,   /* the prediction is the mean */
  LIKELIHOOD_NEGBIN,    /* the mean m, and the spread r in the variance m + m^2 / r */
  LIKELIHOOD_BINOMIAL,  /* the prediction is the chance of success; the observation is a count */
  LIKELIHOOD_LOGNORMAL, /* the median, and the standard deviation of the logarithm */
} Likelihood;

/* The names of the families in Lua, in this order, and then NULL. */
extern const char *const LIKELIHOOD_NAMES[];

typedef struct {
  Likelihood family;
  double prediction, spread;
  double trials; /* of the binomial */
} Distribution;

double distribution_log_density(Distribution distribution, double observed);
/* The log-density without the terms that depend on the data alone, which is faster. */
double distribution_log_kernel(Distribution distribution, double observed);
/* The derivatives of the log-density by the prediction, and by the logarithm of the spread. */
double distribution_score(Distribution distribution, double observed);
double distribution_spread_score(Distribution distribution, double observed);
/* The expected Fisher information of the prediction. */
double distribution_information(Distribution distribution);
/* It is positive where the prediction is too high, and its square is the deviance. */
double distribution_deviance_residual(Distribution distribution, double observed);

double distribution_draw(Distribution distribution, Random *random);
/* The probability of an observation of at most `value`. */
double distribution_cdf(Distribution distribution, double value);
/* The least value at which distribution_cdf reaches a probability between 0 and 1. */
double distribution_quantile(Distribution distribution, double probability);
