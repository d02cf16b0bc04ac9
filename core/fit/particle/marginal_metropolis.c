/* Particle marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein, 2010). A proposal from
 * N(x, s^2 C) is accepted with probability min(1, p(proposal) / p(x)), where a particle filter
 * estimates the likelihood in p. That estimate is unbiased, and the one at x is kept until the
 * chain moves, so the chain samples the exact posterior with any number of particles.
 *
 * C adapts during the warm-up. The scale stays at 2.38 / sqrt(d): the filter's noise limits the
 * acceptance rate, so tuning s to a target rate could shrink it without end. */
#include "fit/particle/marginal_metropolis.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/progress.h"
#include "fit/particle/filter.h"

enum { ADAPTATION_PERIOD = 10, WINDOWS = 4 };
/* The covariance from the last window counts as this many draws for each dimension. */
static const double GUESS_WEIGHT = 10;

static void close_filter(void *filter) {
  filter_free(filter);
  free(filter);
}

/* Each chain's filter is compiled from the model's graph, which one thread at a time may use. */
static void *open_filter(const void *context) {
  static pthread_mutex_t compiling = PTHREAD_MUTEX_INITIALIZER;
  const ParticleLikelihood *likelihood = context;
  ParticleFilter *filter = malloc(sizeof *filter);
  if (!filter) return NULL;
  pthread_mutex_lock(&compiling);
  Status status = filter_init(filter, likelihood->space, 1, likelihood->particles, 1);
  pthread_mutex_unlock(&compiling);
  if (status == STATUS_OK) return filter;
  close_filter(filter);
  return NULL;
}

static Status estimate(void *worker, const double *point, uint64_t seed, double *log_likelihood) {
  ParticleFilter *filter = worker;
  size_t steps = filter->space->process.time_count;
  Status status = STATUS_OK;
  progress_hold(true);
  filter_start(filter, point, seed);
  for (size_t step = 0; !status && step < steps && isfinite(*filter->log_likelihood); step++)
    status = filter_step(filter, step, NULL);
  progress_hold(false);
  *log_likelihood = status ? -INFINITY : *filter->log_likelihood;
  return status;
}

Predictor particle_predictor(ParticleLikelihood *likelihood) {
  return (Predictor){
      .open = open_filter, .close = close_filter, .estimate = estimate, .context = likelihood};
}

/* Returns whether the chain moved. */
static bool step(Chain *chain) {
  chain_count_step(chain);
  chain_propose(chain, 2.38 / sqrt((double)chain->size), chain->work);
  double log_density = chain_log_density(chain, chain->work, NULL);
  if (!(log(gsl_rng_uniform_pos(chain->random)) < log_density - chain->log_density)) return false;
  memcpy(chain->point, chain->work, chain->size * sizeof(double));
  chain->log_density = log_density;
  return true;
}

/* Adapts in windows that double in length, each of which mostly forgets the one before. */
static void warm_up(Chain *chain) {
  size_t done = 0;
  for (int window = WINDOWS - 1; window >= 0; window--) {
    chain->weight = GUESS_WEIGHT * (double)chain->size;
    memcpy(chain->mean, chain->point, chain->size * sizeof(double));
    while (done < chain->sampling->warmup >> window && !chain->evaluator->status) {
      step(chain);
      chain_update_covariance(chain);
      if (++done % ADAPTATION_PERIOD == 0) chain_refactor(chain);
    }
  }
}

ChainReport marginal_metropolis(Chain *chain) {
  const Sampling *sampling = chain->sampling;
  double moves = 0;
  warm_up(chain);
  for (size_t i = 0; i < sampling->draws && !chain->evaluator->status; i++) {
    for (size_t skipped = 0; skipped < sampling->thin; skipped++)
      moves += step(chain);
    chain_record(chain, i);
  }
  return (ChainReport){.acceptance = moves / (double)(sampling->draws * sampling->thin)};
}
