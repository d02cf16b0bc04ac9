#include "solve/integrator/active_set.h"

#include <string.h>

/* The count at which an outflow is measured, as a multiple of the threshold. It is well above 1, so
 * that a count which has just been released is not held again at once. */
static const double PROBE_LEVEL = 30;

ActiveSet active_set_new(Arena *arena, Ode unconstrained) {
  size_t n = unconstrained.size;
  return (ActiveSet){.unconstrained = unconstrained,
                     .held = ARENA_NEW(arena, size_t, n),
                     .group = ARENA_NEW(arena, size_t, n),
                     .threshold = ARENA_NEW(arena, double, n),
                     .spare = ARENA_NEW(arena, double, n),
                     .point = ARENA_NEW(arena, double, n),
                     .base = ARENA_NEW(arena, double, n),
                     .probe = ARENA_NEW(arena, double, n)};
}

/* Leaves the rates with count i at `level` in `probe`; returns how much faster it then falls. */
static double outflow_at(ActiveSet *set, double t, size_t i, double level) {
  double kept = set->point[i];
  set->point[i] = level;
  set->unconstrained.rates(set->unconstrained.context, t, set->point, set->probe);
  set->point[i] = kept;
  return set->base[i] - set->probe[i];
}

/* Adds as much of the outflow of count i as takes its inflow, or as much as its group has left. */
static bool open_outflow(ActiveSet *set, double t, size_t i, double *f) {
  double *spare = &set->spare[set->group[i]];
  if (set->point[i] != 0 || !(f[i] > 0) || *spare <= 0) return false;
  double outflow = outflow_at(set, t, i, PROBE_LEVEL * set->threshold[i]);
  if (!(outflow > 0)) return false;
  double share = fmin(f[i] / outflow, *spare);
  for (size_t j = 0; j < set->unconstrained.size; j++)
    f[j] += share * (set->probe[j] - set->base[j]);
  if (share < *spare) f[i] = 0;
  *spare -= share;
  return true;
}

static void held_rates(void *active, double t, const double *y, double *f) {
  ActiveSet *set = active;
  memcpy(set->point, y, set->unconstrained.size * sizeof *y);
  for (size_t k = 0; k < set->count; k++) {
    size_t i = set->held[k];
    if (y[i] <= set->threshold[i]) set->point[i] = 0;
    set->spare[set->group[i]] = 1;
  }
  set->unconstrained.rates(set->unconstrained.context, t, set->point, set->base);
  memcpy(f, set->base, set->unconstrained.size * sizeof *f);
  /* One outflow may feed another held count, as first doses do second ones. */
  bool opened = true;
  for (size_t round = 0; opened && round < set->count; round++) {
    opened = false;
    for (size_t k = 0; k < set->count; k++)
      opened |= open_outflow(set, t, set->held[k], f);
  }
}

/* Nothing depends on a held count. */
static void held_jacobian(void *active, double t, const double *y, double *values) {
  const ActiveSet *set = active;
  set->unconstrained.jacobian(set->unconstrained.context, t, y, values);
  Pattern pattern = set->unconstrained.pattern;
  for (size_t k = 0; k < pattern.count; k++)
    if (pattern.columns[k] < pattern.size && set->threshold[pattern.columns[k]] > 0) values[k] = 0;
}

Ode active_set_ode(ActiveSet *set) {
  if (set->count == 0) return set->unconstrained;
  return (Ode){set->unconstrained.size, held_rates,
               set->unconstrained.jacobian ? held_jacobian : NULL, set->unconstrained.pattern, set};
}

/* The threshold for count i. It is 0 unless the count has an outflow that exceeds its inflow and
 * hardly grows with the count. */
static double threshold_of(ActiveSet *set, double t, const double *y, size_t i, ZeroThresholds e) {
  if (set->threshold[i] > 0 || e.margins[i] == 0 || y[i] > e.margins[i] || !(set->base[i] >= 0))
    return 0;
  double outflow = outflow_at(set, t, i, PROBE_LEVEL * e.margins[i]);
  if (!(outflow > set->base[i])) return 0;
  double threshold = fmin(e.margins[i], e.instant * outflow + e.atol);
  outflow = outflow_at(set, t, i, PROBE_LEVEL * threshold);
  bool is_flat =
      outflow > set->base[i] && outflow_at(set, t, i, 2 * PROBE_LEVEL * threshold) < 1.2 * outflow;
  return is_flat && y[i] <= threshold ? threshold : 0;
}

/* Two counts share an outflow if filling one takes it from the other. */
static size_t group_of(ActiveSet *set, double t, size_t i) {
  double alone = outflow_at(set, t, i, PROBE_LEVEL * set->threshold[i]);
  for (size_t k = 0; k < set->count; k++) {
    size_t other = set->held[k];
    if (set->group[other] != other) continue;
    set->point[other] = 1e4 * PROBE_LEVEL * fmax(set->threshold[i], set->threshold[other]);
    outflow_at(set, t, i, 0);
    double empty = set->probe[i];
    outflow_at(set, t, i, PROBE_LEVEL * set->threshold[i]);
    set->point[other] = 0;
    if (empty - set->probe[i] < alone / 2) return other;
  }
  return i;
}

bool active_set_add(ActiveSet *set, double t, double *y, size_t suspect, ZeroThresholds e) {
  size_t n = set->unconstrained.size;
  for (size_t i = 0; i < n; i++)
    set->point[i] = e.margins[i] > 0 && y[i] <= fmax(e.margins[i], set->threshold[i]) ? 0 : y[i];
  set->unconstrained.rates(set->unconstrained.context, t, set->point, set->base);
  if (threshold_of(set, t, y, suspect, e) == 0) return false;
  for (size_t i = 0; i < n; i++) {
    double threshold = threshold_of(set, t, y, i, e);
    if (threshold == 0) continue;
    set->threshold[i] = threshold;
    set->group[i] = group_of(set, t, i);
    set->held[set->count++] = i;
    y[i] = 0;
  }
  return true;
}

bool active_set_release(ActiveSet *set, const double *y) {
  size_t before = set->count;
  set->count = 0;
  for (size_t k = 0; k < before; k++) {
    size_t i = set->held[k];
    if (y && y[i] <= set->threshold[i])
      set->held[set->count++] = i;
    else
      set->threshold[i] = 0;
  }
  return set->count < before;
}
