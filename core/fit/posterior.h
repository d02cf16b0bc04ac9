/* The posterior of a fit, as a density of its points, and what the samplers share. The variance of
 * least squares is integrated out under the prior 1/sigma, which any other standard deviation has
 * too. For a dispersion r, 1/sqrt(r) is exponential with mean 1. */
#pragma once

#include "fit/profile.h"

/* Each prior is truncated to the bounds of its unknown. */
typedef enum {
  PRIOR_UNIFORM,
  PRIOR_LOGUNIFORM,
  PRIOR_NORMAL,    /* mean, standard deviation */
  PRIOR_LOGNORMAL, /* those of the logarithm */
  PRIOR_GAMMA,     /* shape, rate */
  PRIOR_BETA,      /* the two shapes */
} PriorFamily;

typedef struct {
  PriorFamily family;
  double first, second;
} Prior;

/* The result leaves out a constant, and is minus infinity outside the distribution's support. */
double prior_log_density(Prior prior, double value);

typedef struct {
  double acceptance;
  size_t divergences, truncations; /* of NUTS: trajectories that diverged, or ran out of steps */
} ChainReport;

typedef struct {
  Optimum optimum;
  const Prior *priors; /* by unknown */
  size_t chains, warmup, draws, thin;
  unsigned long seed;
  Accuracy accuracy;
  double target_acceptance; /* of NUTS */
  /* Draw i of chain c for item j of a point goes to values[(j * chains + c) * draws + i], as a
   * value or a spread. */
  double *values;
  ChainReport *reports; /* by chain */
} Sampling;

/* Each chain has its own random numbers, so threads do not change the draws. */
typedef struct {
  Evaluator *evaluator;
  const Sampling *sampling;
  size_t index, size; /* of the chain, and of a point */
  gsl_rng *random;
  double *low, *high; /* by item of a point: the range that the bounds and the priors allow */
  double *point, log_density;
  double *covariance, *factor; /* an estimate of the posterior's, and its lower Cholesky factor */
  double *mean, weight;        /* of that estimate, and how many draws it counts as */
  double *work, *slopes;       /* of the size of a point, and by observation */
  size_t steps;
} Chain;

/* The log-density up to a constant, or minus infinity. `gradient` may be NULL. */
double chain_log_density(Chain *chain, const double *point, double *gradient);
/* Sets `moved` to the chain's point plus a normal step whose covariance is scale^2 `covariance`. */
void chain_propose(Chain *chain, double scale, double *moved);
/* Adds the chain's point to the running estimate of the covariance. */
void chain_update_covariance(Chain *chain);
/* Computes `factor` from `covariance`. */
void chain_refactor(Chain *chain);
/* Call it once for each step, for the progress line. */
void chain_count_step(Chain *chain);
/* Stores the chain's point as one of its draws. */
void chain_record(const Chain *chain, size_t draw);

/* Gets a chain at a random start, with a first guess of the covariance, and records its draws. */
typedef ChainReport (*Sampler)(Chain *chain);

/* STATUS_NOT_FINITE if a chain finds nowhere to start. */
Status sample_posterior(const FitProblem *problem, const Sampling *sampling, Sampler sampler);
