/* The adaptive Metropolis algorithm (Haario, Saksman and Tamminen, 2001). A proposal is drawn from
 * N(x, s^2 C) and accepted with probability min(1, p(proposal) / p(x)). During the warm-up, C is
 * the running covariance of the chain, and log s follows the Robbins-Monro recursion towards a
 * target acceptance rate (Andrieu and Thoms, 2008). After the warm-up both are fixed. */
#include "fit/adaptive_metropolis.h"

#include <math.h>
#include <string.h>

enum { ADAPTATION_PERIOD = 25, WINDOWS = 4 };
/* The first guess of the covariance counts as this many draws for each dimension. */
static const double GUESS_WEIGHT = 10;

/* Returns the probability of accepting the move. */
static double step(Chain *chain, double log_scale) {
  double *proposal = chain->work;
  chain_count_step(chain);
  chain_propose(chain, exp(log_scale), proposal);
  double log_density = chain_log_density(chain, proposal, NULL);
  double chance = fmin(exp(log_density - chain->log_density), 1);
  if (gsl_rng_uniform(chain->random) < chance) {
    memcpy(chain->point, proposal, chain->size * sizeof(double));
    chain->log_density = log_density;
  }
  return chance;
}

/* Adapts in windows that double in length, each of which mostly forgets the one before. The scale
 * 2.38 / sqrt(d) and the rate 0.234 are optimal for many dimensions; for one the rate is 0.44.
 * Returns log s. */
static double warm_up(Chain *chain, size_t steps) {
  double target = 0.234 + 0.2 / (double)chain->size;
  double log_scale = log(2.38 / sqrt((double)chain->size));
  size_t done = 0;
  for (int window = WINDOWS - 1; window >= 0; window--) {
    chain->weight = GUESS_WEIGHT * (double)chain->size;
    memcpy(chain->mean, chain->point, chain->size * sizeof(double));
    for (size_t i = 1; done < steps >> window && !chain->evaluator->status; i++, done++) {
      log_scale += (step(chain, log_scale) - target) * pow((double)i + 10, -0.6);
      chain_update_covariance(chain);
      if (i % ADAPTATION_PERIOD == 0) chain_refactor(chain);
    }
  }
  return log_scale;
}

ChainReport adaptive_metropolis(Chain *chain) {
  const Sampling *sampling = chain->sampling;
  double log_scale = warm_up(chain, sampling->warmup), accepted = 0;
  for (size_t i = 0; i < sampling->draws && !chain->evaluator->status; i++) {
    for (size_t skipped = 0; skipped < sampling->thin; skipped++)
      accepted += step(chain, log_scale);
    chain_record(chain, i);
  }
  return (ChainReport){.acceptance = accepted / (double)(sampling->draws * sampling->thin)};
}
