/* The log-density of a point is its log-likelihood, plus the log-density of each prior and the log
 * of the derivative of each value by its coordinate. */
#include "fit/posterior.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

#include "base/progress.h"
#include "fit/likelihood.h"

enum { MOST_START_TRIES = 2000 };
/* The variance of a uniform coordinate, and a first guess at that of the log of a spread. */
static const double BOX_VARIANCE = 1.0 / 12, SPREAD_VARIANCE = 0.25;

static double log_gaussian(Prior prior, double value) {
  double score = (value - prior.first) / prior.second;
  return -score * score / 2;
}

double prior_log_density(Prior prior, double value) {
  if (prior.family == PRIOR_UNIFORM) return 0;
  if (prior.family == PRIOR_NORMAL) return log_gaussian(prior, value);
  if (value <= 0 || (prior.family == PRIOR_BETA && value >= 1)) return -HUGE_VAL;
  switch (prior.family) {
  case PRIOR_LOGNORMAL: return log_gaussian(prior, log(value)) - log(value);
  case PRIOR_GAMMA: return (prior.first - 1) * log(value) - prior.second * value;
  case PRIOR_BETA: return (prior.first - 1) * log(value) + (prior.second - 1) * log1p(-value);
  default: return -log(value);
  }
}

/* The derivative of prior_log_density. */
static double prior_slope(Prior prior, double value) {
  double variance = prior.second * prior.second;
  switch (prior.family) {
  case PRIOR_UNIFORM: return 0;
  case PRIOR_NORMAL: return (prior.first - value) / variance;
  case PRIOR_LOGNORMAL: return ((prior.first - log(value)) / variance - 1) / value;
  case PRIOR_GAMMA: return (prior.first - 1) / value - prior.second;
  case PRIOR_BETA: return (prior.first - 1) / value - (prior.second - 1) / (1 - value);
  default: return -1 / value;
  }
}

static double log_prior(const Chain *chain, const double *point, double *gradient) {
  const FitProblem *problem = chain->evaluator->problem;
  double sum = 0;
  for (size_t j = 0; j < chain->size; j++) {
    if (!(point[j] >= chain->low[j] && point[j] <= chain->high[j])) return -HUGE_VAL;
    double slope = 0;
    if (j < problem->unknowns) {
      Prior prior = chain->sampling->priors[j];
      double value = fit_value(problem, j, point[j]),
             derivative = fit_derivative(problem, j, value);
      sum += prior_log_density(prior, value) + log(derivative);
      if (gradient) slope = prior_slope(prior, value) * derivative + fit_curvature(problem, j);
    } else if (likelihood_is_dispersion(problem, j)) {
      sum -= exp(-point[j] / 2) + point[j] / 2;
      slope = expm1(-point[j] / 2) / 2;
    }
    if (gradient) gradient[j] = slope;
  }
  return sum;
}

static double estimate(Chain *chain, const double *point) {
  Evaluator *evaluator = chain->evaluator;
  uint64_t seed = (uint64_t)gsl_rng_get(chain->random) << 32;
  seed |= gsl_rng_get(chain->random);
  double log_likelihood = -HUGE_VAL;
  if (!evaluator->status)
    evaluator->status =
        evaluator->problem->predictor.estimate(evaluator->worker, point, seed, &log_likelihood);
  return log_likelihood;
}

double chain_log_density(Chain *chain, const double *point, double *gradient) {
  Evaluator *evaluator = chain->evaluator;
  const FitProblem *problem = evaluator->problem;
  double sum = log_prior(chain, point, gradient);
  if (problem->predictor.estimate) return isfinite(sum) ? sum + estimate(chain, point) : -HUGE_VAL;
  if (!isfinite(sum) ||
      !evaluator_predict(evaluator, point, chain->sampling->accuracy, gradient != NULL))
    return -HUGE_VAL;
  sum -= likelihood_objective(problem, point, evaluator->predictions);
  if (!isfinite(sum)) return -HUGE_VAL;
  if (!gradient) return sum;
  size_t k = problem->unknowns;
  likelihood_slopes(problem, point, evaluator->predictions, chain->slopes, chain->work);
  for (size_t j = k; j < chain->size; j++)
    gradient[j] -= chain->work[j - k];
  for (size_t i = 0; i < problem->observations; i++)
    for (size_t j = 0; j < k; j++)
      gradient[j] -= chain->slopes[i] * evaluator->jacobian[i * k + j];
  return sum;
}

void chain_propose(Chain *chain, double scale, double *moved) {
  memcpy(moved, chain->point, chain->size * sizeof(double));
  for (size_t j = 0; j < chain->size; j++) {
    double normal = scale * gsl_ran_gaussian_ziggurat(chain->random, 1);
    for (size_t i = j; i < chain->size; i++)
      moved[i] += chain->factor[i * chain->size + j] * normal;
  }
}

void chain_update_covariance(Chain *chain) {
  double share = 1 / ++chain->weight, *offset = chain->work;
  for (size_t j = 0; j < chain->size; j++) {
    offset[j] = chain->point[j] - chain->mean[j];
    chain->mean[j] += share * offset[j];
  }
  for (size_t a = 0; a < chain->size; a++)
    for (size_t b = 0; b < chain->size; b++) {
      double *entry = &chain->covariance[a * chain->size + b];
      *entry = (1 - share) * (*entry + share * offset[a] * offset[b]);
    }
}

void chain_refactor(Chain *chain) {
  size_t size = chain->size;
  gsl_matrix_view factor = gsl_matrix_view_array(chain->factor, size, size);
  memcpy(chain->factor, chain->covariance, size * size * sizeof(double));
  if (gsl_linalg_cholesky_decomp1(&factor.matrix) == GSL_SUCCESS) return;
  gsl_matrix_set_zero(&factor.matrix);
  for (size_t j = 0; j < size; j++)
    chain->factor[j * (size + 1)] = sqrt(chain->covariance[j * (size + 1)]);
}

/* Starts from the covariance of the estimates. The bounds narrow it, by a Kalman update that takes
 * each coordinate as measured with the variance of a uniform distribution. */
static void guess_covariance(Chain *chain, const double *estimated) {
  size_t size = chain->size, k = chain->evaluator->problem->unknowns;
  double *covariance = chain->covariance, *column = chain->work;
  for (size_t j = 0; j < k; j++)
    memcpy(covariance + j * size, estimated + j * k, k * sizeof(double));
  for (size_t j = k; j < size; j++)
    covariance[j * (size + 1)] = SPREAD_VARIANCE;
  for (size_t j = 0; j < k; j++) {
    memcpy(column, covariance + j * size, k * sizeof(double));
    for (size_t a = 0; a < k; a++)
      for (size_t b = 0; b < k; b++)
        covariance[a * size + b] -= column[a] * column[b] / (column[j] + BOX_VARIANCE);
  }
  chain_refactor(chain);
}

/* Chains start twice as scattered as the posterior should be, so that R-hat means something. Where
 * the priors exclude the best fit, they start anywhere that the priors allow. */
static bool draw_start(Chain *chain) {
  size_t k = chain->evaluator->problem->unknowns;
  for (int i = 0; i < MOST_START_TRIES && !chain->evaluator->status; i++) {
    for (size_t j = 0; j < k && i > MOST_START_TRIES / 2; j++)
      chain->point[j] = gsl_rng_uniform(chain->random);
    chain_propose(chain, 2, chain->mean);
    chain->log_density = chain_log_density(chain, chain->mean, NULL);
    if (!isfinite(chain->log_density)) continue;
    memcpy(chain->point, chain->mean, chain->size * sizeof(double));
    return true;
  }
  return false;
}

void chain_count_step(Chain *chain) {
  const Sampling *sampling = chain->sampling;
  progress_of_item((double)++chain->steps /
                   (double)(sampling->warmup + sampling->draws * sampling->thin));
}

void chain_record(const Chain *chain, size_t draw) {
  const FitProblem *problem = chain->evaluator->problem;
  const Sampling *sampling = chain->sampling;
  for (size_t j = 0; j < chain->size; j++)
    sampling->values[(j * sampling->chains + chain->index) * sampling->draws + draw] =
        j < problem->unknowns ? fit_value(problem, j, chain->point[j]) : exp(chain->point[j]);
}

static void set_ranges(Chain *chain) {
  const FitProblem *problem = chain->evaluator->problem;
  for (size_t j = 0; j < problem->unknowns; j++) {
    PriorFamily family = chain->sampling->priors[j].family;
    bool is_positive = family != PRIOR_UNIFORM && family != PRIOR_NORMAL;
    chain->low[j] = is_positive ? fit_coordinate(problem, j, 0) : 0;
    chain->high[j] = family == PRIOR_BETA ? fit_coordinate(problem, j, 1) : 1;
  }
  for (size_t j = problem->unknowns; j < chain->size; j++) {
    chain->low[j] = -HUGE_VAL;
    chain->high[j] = likelihood_is_dispersion(problem, j) ? log(FIT_MOST_DISPERSION) : HUGE_VAL;
    chain->point[j] = fmin(chain->point[j], chain->high[j] / 2);
  }
}

typedef struct {
  const Sampling *sampling;
  Sampler sampler;
} Job;

static void run_chain(Evaluator *evaluator, void *context, size_t index) {
  const Job *job = context;
  const Sampling *sampling = job->sampling;
  size_t size = fit_point_size(evaluator->problem);
  Random stream = random_new(sampling->seed, index);
  gsl_rng random = random_for_gsl(&stream);
  Chain chain = {.evaluator = evaluator,
                 .sampling = sampling,
                 .index = index,
                 .size = size,
                 .random = &random};
  double **vectors[] = {&chain.low, &chain.high, &chain.point, &chain.mean, &chain.work};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = ARENA_NEW(&evaluator->arena, double, size);
  chain.factor = ARENA_NEW(&evaluator->arena, double, (size * size));
  chain.covariance = ARENA_NEW(&evaluator->arena, double, (size * size));
  chain.slopes = ARENA_NEW(&evaluator->arena, double, evaluator->problem->observations);
  if (evaluator->arena.failed) {
    evaluator->status = STATUS_NO_MEMORY;
    return;
  }
  memcpy(chain.point, sampling->optimum.point, size * sizeof(double));
  set_ranges(&chain);
  guess_covariance(&chain, sampling->optimum.covariance);
  if (draw_start(&chain))
    sampling->reports[index] = job->sampler(&chain);
  else if (!evaluator->status)
    evaluator->status = STATUS_NOT_FINITE;
  if (evaluator->arena.failed) evaluator->status = STATUS_NO_MEMORY;
}

Status sample_posterior(const FitProblem *problem, const Sampling *sampling, Sampler sampler) {
  return evaluator_run_tasks(problem, sampling->chains, "chains", run_chain,
                             &(Job){sampling, sampler});
}
