/* The principle of linearised stability: an equilibrium of a delay equation is stable if each
 * characteristic root has a negative real part, and unstable if one has a positive real part. */
#include "equilibria/delay_stability.h"

#include <math.h>

/* A delay up to this, times the largest slope, changes no root that a double can show. */
static const double NEGLIGIBLE_DELAY = 1e-16;

bool delay_linearise(DelayLinearisation *d, const double *parameters, const double *state) {
  DelayedSlopes *s = &d->slopes;
  size_t count = s->pattern.count, outputs = count + s->delay_count + 1;
  double *values = d->work, *delays = values + count, largest = 0;
  frame_prepare(d->frame, parameters);
  frame_run(d->frame, &(double){0}, state, NULL, values);
  bool defined = values[outputs - 1] == 0;
  take_limits(d->frame, s->pattern.size, count, outputs, state, values);
  for (size_t k = 0; k < count; k++) {
    if (fabs(values[k]) <= NO_SLOPE) values[k] = 0;
    defined &= isfinite(values[k]) != 0, largest = fmax(largest, fabs(values[k]));
  }
  for (size_t k = 0; k < s->delay_count; k++) {
    defined &= delays[k] >= 0 && delays[k] < INFINITY;
    if (delays[k] * largest <= NEGLIGIBLE_DELAY) delays[k] = 0;
  }
  s->values = values, s->delays = delays;
  return defined;
}

Status delay_stability(DelayLinearisation *d, const Linearisation *at_rest,
                       const double *parameters, const double *state, size_t decaying,
                       DelayRoots *roots, Stability *stability) {
  Status status = STATUS_OK;
  roots->count = 0, roots->resolved = false;
  if (delay_linearise(d, parameters, state)) {
    Arena arena = {0};
    DelayedSlopes slopes = d->slopes;
    if (at_rest) slopes.term_sizes = slope_term_sizes(&arena, at_rest, parameters, state);
    status = delay_roots(&slopes, d->totals, d->total_count, decaying, roots);
    arena_free(&arena);
  }
  stability->growing = stability->neutral = 0, stability->unresolved = !roots->resolved;
  for (size_t k = 0; k < roots->count; k++) {
    stability->growing += roots->roots[k].re > roots->errors[k];
    stability->neutral += fabs(roots->roots[k].re) <= roots->errors[k];
  }
  return status == STATUS_NO_CONVERGENCE || status == STATUS_NOT_FINITE ? STATUS_OK : status;
}
