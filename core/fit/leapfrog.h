/* Hamiltonian dynamics on a chain's posterior, within its bounds. */
#pragma once

#include "fit/posterior.h"
#include "fit/transport_map.h"

typedef struct {
  double *position, *momentum, *force; /* z, p and dp/dt */
  double log_density;
} PhaseState;

typedef struct {
  Chain *chain;
  TransportMap map; /* from a position to a point */
  PhaseState saved;
  double *point, *gradient, *first, *second;
} Hamiltonian;

/* After either, test `arena->failed`. */
Hamiltonian hamiltonian_new(Arena *arena, Chain *chain);
PhaseState phase_state_new(Arena *arena, size_t size);
void phase_state_copy(PhaseState *to, const PhaseState *from, size_t size);

/* The point at a position. */
void hamiltonian_point(const Hamiltonian *system, const double *position, double *point);
/* Sets the state's log-density and force from its position. */
void hamiltonian_evaluate(Hamiltonian *system, PhaseState *state);
/* It is infinite or NaN where the density is 0. */
double hamiltonian_energy(const Hamiltonian *system, const PhaseState *state);

typedef enum {
  LEAPFROG_WHOLE,
  LEAPFROG_DIVIDED,      /* into shorter steps */
  LEAPFROG_IRREVERSIBLE, /* the trajectory must end before this step */
  LEAPFROG_FAILED,       /* even the shortest steps led to where the density is 0 */
} LeapfrogOutcome;

/* One step, for a time of either sign. */
LeapfrogOutcome leapfrog(Hamiltonian *system, PhaseState *state, double time);
