/* The normal, Poisson, negative binomial, binomial and lognormal distributions of an observation y,
 * with their deviances as in McCullagh and Nelder, Generalized Linear Models (1989). The Poisson
 * deviance at the mean m is D(y, m) = 2 (y log(y/m) - y + m). That of the negative binomial is
 * D(y, m) - D(y + r, m + r), and that of n trials is D(y, n p) + D(n - y, n - n p). */
#include "fit/distribution.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_log.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>
#include <stdbool.h>

const char *const LIKELIHOOD_NAMES[] = {"normal",   "poisson",   "negbin",
                                        "binomial", "lognormal", NULL};

/* The least median of a lognormal. Its square is still a normal number. */
static const double LEAST_MEDIAN = 1e-100;
/* GSL's incomplete gamma and beta functions fail for large arguments. A count with at least this
 * variance and at most this skewness takes an Edgeworth expansion, whose error is below 1e-5. */
static const double LARGE_VARIANCE = 4e4, SMALL_SKEWNESS = 0.01;

/* The prediction, moved into the range that the family allows. */
static double centre_of(Distribution d) {
  if (d.family == LIKELIHOOD_NORMAL) return d.prediction;
  double least = d.family == LIKELIHOOD_LOGNORMAL ? LEAST_MEDIAN : FIT_LEAST_MEAN;
  if (d.family == LIKELIHOOD_BINOMIAL && d.prediction > 1 - least) return 1 - least;
  return d.prediction > least ? d.prediction : least;
}

static double standard_score(Distribution d, double y) {
  return (d.family == LIKELIHOOD_NORMAL ? y - d.prediction : log(y / centre_of(d))) / d.spread;
}

double distribution_log_kernel(Distribution d, double y) {
  double m = centre_of(d), r = d.spread;
  switch (d.family) {
  case LIKELIHOOD_POISSON: return y * log(m) - m;
  case LIKELIHOOD_NEGBIN:
    return gsl_sf_lngamma(y + r) - gsl_sf_lngamma(r) - r * log1p(m / r) - y * log1p(r / m);
  case LIKELIHOOD_BINOMIAL: return y * log(m) + (d.trials - y) * log1p(-m);
  default: return -pow(standard_score(d, y), 2) / 2 - log(d.spread);
  }
}

double distribution_log_density(Distribution d, double y) {
  bool is_impossible = (d.family != LIKELIHOOD_NORMAL && y < 0) ||
                       (d.family == LIKELIHOOD_LOGNORMAL && y == 0) ||
                       (d.family == LIKELIHOOD_BINOMIAL && y > d.trials);
  if (is_impossible) return -HUGE_VAL;
  double kernel = distribution_log_kernel(d, y);
  switch (d.family) {
  case LIKELIHOOD_NORMAL: return kernel - log(2 * M_PI) / 2;
  case LIKELIHOOD_LOGNORMAL: return kernel - log(2 * M_PI) / 2 - log(y);
  case LIKELIHOOD_BINOMIAL:
    return kernel + gsl_sf_lngamma(d.trials + 1) - gsl_sf_lngamma(y + 1) -
           gsl_sf_lngamma(d.trials - y + 1);
  default: return kernel - gsl_sf_lngamma(y + 1);
  }
}

double distribution_information(Distribution d) {
  double m = centre_of(d);
  switch (d.family) {
  case LIKELIHOOD_NORMAL: return 1 / (d.spread * d.spread);
  case LIKELIHOOD_POISSON: return 1 / m;
  case LIKELIHOOD_NEGBIN: return 1 / (m + m * m / d.spread);
  case LIKELIHOOD_BINOMIAL: return d.trials / (m * (1 - m));
  default: return 1 / pow(m * d.spread, 2);
  }
}

double distribution_score(Distribution d, double y) {
  double m = centre_of(d);
  if (m != d.prediction) return 0;
  if (d.family == LIKELIHOOD_LOGNORMAL) return standard_score(d, y) / (m * d.spread);
  if (d.family == LIKELIHOOD_BINOMIAL) return (y - d.trials * m) / (m * (1 - m));
  return (y - m) * distribution_information(d);
}

double distribution_spread_score(Distribution d, double y) {
  if (d.family == LIKELIHOOD_POISSON || d.family == LIKELIHOOD_BINOMIAL) return 0;
  if (d.family != LIKELIHOOD_NEGBIN) return pow(standard_score(d, y), 2) - 1;
  double m = centre_of(d), r = d.spread;
  return r * (gsl_sf_psi(y + r) - gsl_sf_psi(r) - log1p(m / r) + (m - y) / (m + r));
}

static double poisson_deviance(double count, double mean) {
  if (count == 0) return 2 * mean;
  double excess = (mean - count) / count;
  if (fabs(excess) < 0.01) return -2 * count * gsl_sf_log_1plusx_mx(excess);
  return 2 * (mean - count - count * log(mean / count));
}

double distribution_deviance_residual(Distribution d, double y) {
  if (d.family == LIKELIHOOD_NORMAL || d.family == LIKELIHOOD_LOGNORMAL)
    return -standard_score(d, y);
  double m = centre_of(d), mean = d.family == LIKELIHOOD_BINOMIAL ? d.trials * m : m;
  double deviance = poisson_deviance(y, mean);
  if (d.family == LIKELIHOOD_NEGBIN) deviance -= poisson_deviance(y + d.spread, m + d.spread);
  if (d.family == LIKELIHOOD_BINOMIAL)
    deviance += poisson_deviance(d.trials - y, d.trials * (1 - m));
  return copysign(sqrt(fmax(deviance, 0)), mean - y);
}

/* The normal or lognormal value with this standard score. */
static double value_at(Distribution d, double score) {
  if (d.family == LIKELIHOOD_NORMAL) return d.prediction + d.spread * score;
  return centre_of(d) * exp(d.spread * score);
}

double distribution_draw(Distribution d, Random *random) {
  gsl_rng generator = random_for_gsl(random);
  double m = centre_of(d);
  switch (d.family) {
  case LIKELIHOOD_POISSON: return random_poisson(random, m);
  case LIKELIHOOD_NEGBIN:
    return random_poisson(random, gsl_ran_gamma(&generator, d.spread, m / d.spread));
  case LIKELIHOOD_BINOMIAL: return random_binomial(random, d.trials, m);
  default: return value_at(d, gsl_ran_gaussian_ziggurat(&generator, 1));
  }
}

static double count_cdf(Distribution d, double count) {
  double m = centre_of(d), mean = d.family == LIKELIHOOD_BINOMIAL ? d.trials * m : m;
  /* For all three, the variance is mean (1 + e) and the third cumulant is variance (1 + 2 e). */
  double e = d.family == LIKELIHOOD_BINOMIAL ? -m
             : d.family == LIKELIHOOD_NEGBIN ? m / d.spread
                                             : 0;
  double variance = mean * (1 + e), skewness = (1 + 2 * e) / sqrt(variance);
  if (variance >= LARGE_VARIANCE && fabs(skewness) <= SMALL_SKEWNESS) {
    double z = (count + 0.5 - mean) / sqrt(variance);
    double sum = gsl_cdf_ugaussian_P(z) - gsl_ran_ugaussian_pdf(z) * skewness * (z * z - 1) / 6;
    return fmin(fmax(sum, 0), 1);
  }
  if (d.family == LIKELIHOOD_POISSON) return gsl_cdf_gamma_Q(m, count + 1, 1);
  if (d.family == LIKELIHOOD_NEGBIN) return gsl_cdf_beta_P(1 / (1 + e), d.spread, count + 1);
  return count >= d.trials ? 1 : gsl_cdf_beta_Q(m, count + 1, d.trials - count);
}

double distribution_cdf(Distribution d, double value) {
  if (d.family == LIKELIHOOD_NORMAL || (d.family == LIKELIHOOD_LOGNORMAL && value > 0))
    return gsl_cdf_ugaussian_P(standard_score(d, value));
  if (value < 0 || d.family == LIKELIHOOD_LOGNORMAL) return 0;
  return isinf(value) ? 1 : count_cdf(d, floor(value));
}

double distribution_quantile(Distribution d, double probability) {
  if (d.family == LIKELIHOOD_NORMAL || d.family == LIKELIHOOD_LOGNORMAL)
    return value_at(d, gsl_cdf_ugaussian_Pinv(probability));
  double below = -1, above = d.family == LIKELIHOOD_BINOMIAL ? d.trials : ceil(centre_of(d));
  while (distribution_cdf(d, above) < probability)
    below = above, above *= 2;
  while (above - below > fmax(1, 4 * DBL_EPSILON * above)) {
    double middle = floor((below + above) / 2);
    *(distribution_cdf(d, middle) < probability ? &below : &above) = middle;
  }
  return above;
}
