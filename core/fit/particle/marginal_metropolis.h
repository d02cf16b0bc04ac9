/* Samples the posterior of a state-space model. */
#pragma once

#include "fit/particle/state_space.h"
#include "fit/posterior.h"

typedef struct {
  const StateSpace *space;
  size_t particles;
} ParticleLikelihood;

/* A predictor that only estimates the likelihood, by a filter. `likelihood` must outlive it. */
Predictor particle_predictor(ParticleLikelihood *likelihood);

/* The Sampler for a problem with that predictor. */
ChainReport marginal_metropolis(Chain *chain);
