/* Bootstrap particle filters, several of which run side by side without exchanging particles. */
#pragma once

#include "fit/particle/state_space.h"

/* What passes from a particle to its descendants. */
typedef struct {
  char *runs;
  double *points, *slots;
  bool *failed;
} Generation;

typedef struct {
  const StateSpace *space;
  size_t filters, particles, count; /* particles in each filter, and in all */
  size_t most_readings;             /* at one step */

  /* These are by particle, as the last step left them before it resampled. */
  Generation now;
  double *rows;        /* the columns of the process */
  double *predictions; /* of the step's readings; most_readings for each particle */
  double *weights;     /* they add up to 1 in each filter */
  size_t *ancestors;   /* the result of resampling */
  /* These are by filter. A log-likelihood is minus infinity after a step that was impossible. */
  double *conditional, *log_likelihood, *effective_size;

  Arena arena;
  JumpSegments segments;
  JumpSegment segment;
  Generation before;
  InitialState *initial; /* by thread */
  double *values, *constants;
  bool *possible;
  const double *perturbation;
  uint64_t seed;
} ParticleFilter;

/* The filter must not move. Call filter_free after a failure too. */
Status filter_init(ParticleFilter *filter, const StateSpace *space, size_t filters,
                   size_t particles, size_t threads);
void filter_free(ParticleFilter *filter);

/* Starts a pass through the data, with one point for each filter. With NULL, the particles keep the
 * points with which the last pass ended. */
void filter_start(ParticleFilter *filter, const double *points, uint64_t seed);
/* Moves the particles to the next output time, weighs them and resamples them. `perturbation` is
 * NULL, or the standard deviation of a normal step that each item of each point takes first. A
 * particle whose run fails has no weight. */
Status filter_step(ParticleFilter *filter, size_t step, const double *perturbation);

/* Whether a prediction gives an observation any probability at all. */
bool filter_allows(const FitProblem *problem, size_t observation, double prediction);
/* Draws `count` indices, in ascending order, by weights that add up to 1. `offset` is uniform. */
void systematic_resample(const double *weights, size_t size, double offset, size_t *drawn,
                         size_t count);
