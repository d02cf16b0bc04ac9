/* The leapfrog method for dz/dt = p, dp/dt = grad log density(x(z)), with reflection at the bounds
 * of x (Neal, MCMC using Hamiltonian dynamics, 2011). With x(z) = L z, this is the dynamics of x
 * under the inverse mass matrix L L'. A change of variables that removed the bounds instead would
 * bend the straight ridges that products of unknowns give.
 *
 * Where a step changes the energy by too much, it is divided into 2, 4, 8 or more, so that a narrow
 * part of the posterior does not set the step for all of it. The step back must be divided alike,
 * or the chain would not be reversible (Bou-Rabee, Carpenter, Kleppe and Liu, The within-orbit
 * adaptive leapfrog no-U-turn sampler, 2025). */
#include "fit/leapfrog.h"

#include <gsl/gsl_cblas.h>
#include <math.h>
#include <string.h>

enum { MOST_REFLECTIONS = 1000, MOST_HALVINGS = 5 };
/* A step is divided if the energies along it differ by more than this. */
static const double ENERGY_TOLERANCE = 2;

Hamiltonian hamiltonian_new(Arena *arena, Chain *chain) {
  size_t n = chain->size;
  return (Hamiltonian){chain,
                       transport_map_new(arena, n),
                       phase_state_new(arena, n),
                       ARENA_NEW(arena, double, n),
                       ARENA_NEW(arena, double, n),
                       ARENA_NEW(arena, double, n),
                       ARENA_NEW(arena, double, n)};
}

PhaseState phase_state_new(Arena *arena, size_t size) {
  return (PhaseState){ARENA_NEW(arena, double, size), ARENA_NEW(arena, double, size),
                      ARENA_NEW(arena, double, size), 0};
}

void phase_state_copy(PhaseState *to, const PhaseState *from, size_t size) {
  memcpy(to->position, from->position, size * sizeof(double));
  memcpy(to->momentum, from->momentum, size * sizeof(double));
  memcpy(to->force, from->force, size * sizeof(double));
  to->log_density = from->log_density;
}

void hamiltonian_point(const Hamiltonian *system, const double *position, double *point) {
  const Chain *chain = system->chain;
  transport_map_apply(&system->map, position, point);
  for (size_t j = 0; j < chain->size; j++) /* rounding may take it past a bound */
    point[j] = fmin(fmax(point[j], chain->low[j]), chain->high[j]);
}

void hamiltonian_evaluate(Hamiltonian *system, PhaseState *state) {
  hamiltonian_point(system, state->position, system->point);
  state->log_density = chain_log_density(system->chain, system->point, system->gradient);
  transport_map_pull_back(&system->map, state->position, system->gradient, state->force);
}

double hamiltonian_energy(const Hamiltonian *system, const PhaseState *state) {
  return cblas_ddot((int)system->chain->size, state->momentum, 1, state->momentum, 1) / 2 -
         state->log_density;
}

/* When first t + second t^2 first rises through `gap`, which is not negative; infinity if never. */
static double time_to_cross(double gap, double first, double second) {
  double square = first * first + 4 * second * gap;
  if (isinf(gap) || square < 0) return HUGE_VAL;
  if (first > 0) return 2 * gap / (first + sqrt(square));
  return second > 0 ? (sqrt(square) - first) / (2 * second) : HUGE_VAL;
}

static void reflect(Hamiltonian *system, PhaseState *state, size_t item) {
  int n = (int)system->chain->size;
  double *normal = system->first;
  memset(system->gradient, 0, system->chain->size * sizeof(double));
  system->gradient[item] = 1;
  transport_map_pull_back(&system->map, state->position, system->gradient, normal);
  double along = cblas_ddot(n, normal, 1, state->momentum, 1) / cblas_ddot(n, normal, 1, normal, 1);
  cblas_daxpy(n, -2 * along, normal, 1, state->momentum, 1);
}

/* Moves the position along the momentum. False if it is reflected without end. */
static bool drift(Hamiltonian *system, PhaseState *state, double time) {
  const Chain *chain = system->chain;
  double sign = copysign(1, time), left = fabs(time);
  for (int reflections = 0; reflections < MOST_REFLECTIONS; reflections++) {
    hamiltonian_point(system, state->position, system->point);
    transport_map_expand(&system->map, state->position, state->momentum, system->first,
                         system->second);
    double soonest = left;
    size_t hit = chain->size;
    for (size_t j = 0; j < chain->size; j++) {
      double x = system->point[j], first = sign * system->first[j], second = system->second[j];
      double crossing = fmin(time_to_cross(chain->high[j] - x, first, second),
                             time_to_cross(x - chain->low[j], -first, -second));
      if (crossing < soonest) soonest = crossing, hit = j;
    }
    cblas_daxpy((int)chain->size, sign * soonest, state->momentum, 1, state->position, 1);
    if (hit == chain->size) return true;
    reflect(system, state, hit);
    left -= soonest;
  }
  return false;
}

/* Takes 2^halvings equal steps. False, at once, if the energies on the way differ by too much. */
static bool integrate(Hamiltonian *system, PhaseState *state, double time, int halvings) {
  int n = (int)system->chain->size;
  double step = ldexp(time, -halvings), least = hamiltonian_energy(system, state), most = least;
  for (int i = 0; i < 1 << halvings; i++) {
    cblas_daxpy(n, step / 2, state->force, 1, state->momentum, 1);
    if (!drift(system, state, step)) return false;
    hamiltonian_evaluate(system, state);
    cblas_daxpy(n, step / 2, state->force, 1, state->momentum, 1);
    double energy = hamiltonian_energy(system, state);
    least = fmin(least, energy), most = fmax(most, energy);
    if (!isfinite(energy) || (halvings < MOST_HALVINGS && most - least > ENERGY_TOLERANCE))
      return false;
  }
  return true;
}

LeapfrogOutcome leapfrog(Hamiltonian *system, PhaseState *state, double time) {
  size_t size = system->chain->size;
  phase_state_copy(&system->saved, state, size);
  int halvings = 0;
  while (!integrate(system, state, time, halvings)) {
    if (++halvings > MOST_HALVINGS) return LEAPFROG_FAILED;
    phase_state_copy(state, &system->saved, size);
  }
  for (int fewer = 0; fewer < halvings; fewer++) {
    phase_state_copy(&system->saved, state, size);
    if (integrate(system, &system->saved, -time, fewer)) return LEAPFROG_IRREVERSIBLE;
  }
  return halvings ? LEAPFROG_DIVIDED : LEAPFROG_WHOLE;
}
