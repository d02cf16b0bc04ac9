/* The adaptive Metropolis algorithm (Haario, Saksman and Tamminen, 2001). A proposal is drawn from
 * N(x, s^2 C) and accepted with probability min(1, p(proposal) / p(x)). During the warm-up, C is
 * the running covariance of the chain, and log s follows the Robbins-Monro recursion towards a
 * target acceptance rate (Andrieu and Thoms, 2008). After the warm-up both are fixed. */
#include "fit/adaptive_metropolis.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

#include "base/progress.h"
#include "fit/likelihood.h"
#include "solve/stochastic/random.h"

enum { ADAPTATION_PERIOD = 25, WINDOWS = 4, MOST_START_TRIES = 2000 };
/* The first guess of the covariance counts as this many draws for each dimension. */
static const double GUESS_WEIGHT = 10;
/* The variance of a uniform coordinate, and a first guess at that of the log of a dispersion. */
static const double BOX_VARIANCE = 1.0 / 12, DISPERSION_VARIANCE = 0.25;

typedef struct {
  Optimum optimum;
  Sampling sampling;
  double *draws, *acceptance;
} Job;

typedef struct {
  Evaluator *evaluator;
  const Prior *priors;
  gsl_rng *random;
  size_t size;
  double *point, *proposal, log_density;
  double *factor, log_scale; /* a step is exp(log_scale) * factor * (standard normals) */
  double *mean, *covariance, weight;
  double steps, all_steps;
} Chain;

static double log_gaussian(Prior prior, double value) {
  double score = (value - prior.first) / prior.second;
  return -score * score / 2;
}

/* The result leaves out a constant, and is minus infinity outside the distribution's support. */
static double prior_log_density(Prior prior, double value) {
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

static double log_posterior(const Chain *chain, const double *point) {
  const FitProblem *problem = chain->evaluator->problem;
  double sum = 0;
  for (size_t j = 0; j < problem->unknowns; j++) {
    if (!(point[j] >= 0 && point[j] <= 1)) return -HUGE_VAL;
    double value = fit_value(problem, j, point[j]);
    sum += prior_log_density(chain->priors[j], value) + log(fit_derivative(problem, j, value));
  }
  for (size_t j = problem->unknowns; j < chain->size; j++) {
    if (!likelihood_is_dispersion(problem, j)) continue;
    if (point[j] > log(FIT_MOST_DISPERSION)) return -HUGE_VAL;
    sum -= exp(-point[j] / 2) + point[j] / 2;
  }
  return isfinite(sum) ? sum - evaluator_objective(chain->evaluator, point, ACCURACY_USUAL)
                       : -HUGE_VAL;
}

static double propose(Chain *chain, double scale) {
  memcpy(chain->proposal, chain->point, chain->size * sizeof(double));
  for (size_t j = 0; j < chain->size; j++) {
    double normal = scale * gsl_ran_gaussian_ziggurat(chain->random, 1);
    for (size_t i = j; i < chain->size; i++)
      chain->proposal[i] += chain->factor[i * chain->size + j] * normal;
  }
  return log_posterior(chain, chain->proposal);
}

static void accept(Chain *chain, double log_density) {
  memcpy(chain->point, chain->proposal, chain->size * sizeof(double));
  chain->log_density = log_density;
}

/* Returns the probability of accepting the move. */
static double step(Chain *chain) {
  progress_of_item(++chain->steps / chain->all_steps);
  double log_density = propose(chain, exp(chain->log_scale));
  double chance = fmin(exp(log_density - chain->log_density), 1);
  if (gsl_rng_uniform(chain->random) < chance) accept(chain, log_density);
  return chance;
}

static void refactor(Chain *chain) {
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
  double *covariance = chain->covariance, *column = chain->proposal;
  for (size_t j = 0; j < k; j++)
    memcpy(covariance + j * size, estimated + j * k, k * sizeof(double));
  for (size_t j = k; j < size; j++)
    covariance[j * (size + 1)] = DISPERSION_VARIANCE;
  for (size_t j = 0; j < k; j++) {
    memcpy(column, covariance + j * size, k * sizeof(double));
    for (size_t a = 0; a < k; a++)
      for (size_t b = 0; b < k; b++)
        covariance[a * size + b] -= column[a] * column[b] / (column[j] + BOX_VARIANCE);
  }
  refactor(chain);
}

/* Chains start twice as scattered as the posterior should be, so that R-hat means something. Where
 * the priors exclude the best fit, they start anywhere that the priors allow. */
static bool draw_start(Chain *chain) {
  size_t k = chain->evaluator->problem->unknowns;
  for (int i = 0; i < MOST_START_TRIES && !chain->evaluator->status; i++) {
    for (size_t j = 0; j < k && i > MOST_START_TRIES / 2; j++)
      chain->point[j] = gsl_rng_uniform(chain->random);
    double log_density = propose(chain, 2);
    if (!isfinite(log_density)) continue;
    accept(chain, log_density);
    return true;
  }
  return false;
}

static void update_covariance(Chain *chain) {
  double share = 1 / ++chain->weight, *offset = chain->proposal;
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

/* Adapts in windows that double in length, each of which mostly forgets the one before. The scale
 * 2.38 / sqrt(d) and the rate 0.234 are optimal for many dimensions; for one the rate is 0.44. */
static void warm_up(Chain *chain, size_t steps) {
  double target = 0.234 + 0.2 / (double)chain->size;
  chain->log_scale = log(2.38 / sqrt((double)chain->size));
  size_t done = 0;
  for (int window = WINDOWS - 1; window >= 0; window--) {
    chain->weight = GUESS_WEIGHT * (double)chain->size;
    memcpy(chain->mean, chain->point, chain->size * sizeof(double));
    for (size_t i = 1; done < steps >> window && !chain->evaluator->status; i++, done++) {
      chain->log_scale += (step(chain) - target) * pow((double)i + 10, -0.6);
      update_covariance(chain);
      if (i % ADAPTATION_PERIOD == 0) refactor(chain);
    }
  }
}

static void record(Chain *chain, const Job *job, size_t index) {
  const FitProblem *problem = chain->evaluator->problem;
  Sampling sampling = job->sampling;
  double accepted = 0;
  for (size_t i = 0; i < sampling.draws && !chain->evaluator->status; i++) {
    for (size_t skipped = 0; skipped < sampling.thin; skipped++)
      accepted += step(chain);
    for (size_t j = 0; j < chain->size; j++)
      job->draws[(j * sampling.chains + index) * sampling.draws + i] =
          j < problem->unknowns ? fit_value(problem, j, chain->point[j]) : exp(chain->point[j]);
  }
  job->acceptance[index] = accepted / (double)(sampling.draws * sampling.thin);
}

static void run_chain(Evaluator *evaluator, void *context, size_t index) {
  const Job *job = context;
  size_t size = fit_point_size(evaluator->problem);
  Chain chain = {.evaluator = evaluator, .priors = job->sampling.priors, .size = size};
  chain.all_steps = (double)(job->sampling.warmup + job->sampling.draws * job->sampling.thin);
  chain.point = ARENA_NEW(&evaluator->arena, double, size);
  chain.proposal = ARENA_NEW(&evaluator->arena, double, size);
  chain.mean = ARENA_NEW(&evaluator->arena, double, size);
  chain.factor = ARENA_NEW(&evaluator->arena, double, size *size);
  chain.covariance = ARENA_NEW(&evaluator->arena, double, size *size);
  Random stream = random_new(job->sampling.seed, index);
  gsl_rng random = random_for_gsl(&stream);
  chain.random = &random;
  if (evaluator->arena.failed) {
    evaluator->status = STATUS_NO_MEMORY;
  } else {
    memcpy(chain.point, job->optimum.point, size * sizeof(double));
    for (size_t j = evaluator->problem->unknowns; j < size; j++)
      if (likelihood_is_dispersion(evaluator->problem, j))
        chain.point[j] = fmin(chain.point[j], log(FIT_MOST_DISPERSION) / 2);
    guess_covariance(&chain, job->optimum.covariance);
    if (!draw_start(&chain) && !evaluator->status) evaluator->status = STATUS_NOT_FINITE;
    warm_up(&chain, job->sampling.warmup);
    record(&chain, job, index);
  }
}

Status sample_posterior(const FitProblem *problem, Optimum optimum, Sampling sampling,
                        double *draws, double *acceptance) {
  return evaluator_run_tasks(problem, sampling.chains, "chains", run_chain,
                             &(Job){optimum, sampling, draws, acceptance});
}
