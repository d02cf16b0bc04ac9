#include "solve/holding.h"

#include <string.h>

/* In depths: the count at which a drain is measured. It is well above the depth, so that a count
 * which its drain cannot hold is not held again at once. */
static const double OPEN = 30;

Holding holding_new(Arena *arena, Ode plain) {
  size_t n = plain.size;
  double *numbers = ARENA_NEW(arena, double, (5 * n));
  size_t *indices = ARENA_NEW(arena, size_t, (2 * n));
  if (arena->failed) return (Holding){.plain = plain};
  return (Holding){.plain = plain,
                   .held = indices,
                   .pool = indices + n,
                   .depth = numbers,
                   .spare = numbers + n,
                   .point = numbers + 2 * n,
                   .base = numbers + 3 * n,
                   .probe = numbers + 4 * n};
}

/* Leaves the rates with count i at `level` in `probe`; returns how much faster it then falls. */
static double drain_at(Holding *h, double t, size_t i, double level) {
  double kept = h->point[i];
  h->point[i] = level;
  h->plain.rates(h->plain.context, t, h->point, h->probe);
  h->point[i] = kept;
  return h->base[i] - h->probe[i];
}

/* Opens the drain of count i far enough to take its inflow, or as far as its pool allows. */
static bool open_drain(Holding *h, double t, size_t i, double *f) {
  double *spare = &h->spare[h->pool[i]];
  if (h->point[i] != 0 || !(f[i] > 0) || *spare <= 0) return false;
  double drain = drain_at(h, t, i, OPEN * h->depth[i]);
  if (!(drain > 0)) return false;
  double share = fmin(f[i] / drain, *spare);
  for (size_t j = 0; j < h->plain.size; j++)
    f[j] += share * (h->probe[j] - h->base[j]);
  if (share < *spare) f[i] = 0;
  *spare -= share;
  return true;
}

static void held_rates(void *holding, double t, const double *y, double *f) {
  Holding *h = holding;
  memcpy(h->point, y, h->plain.size * sizeof *y);
  for (size_t k = 0; k < h->count; k++) {
    size_t i = h->held[k];
    if (y[i] <= h->depth[i]) h->point[i] = 0;
    h->spare[h->pool[i]] = 1;
  }
  h->plain.rates(h->plain.context, t, h->point, h->base);
  memcpy(f, h->base, h->plain.size * sizeof *f);
  /* One drain may feed another held count, as first doses do second ones. */
  bool opened = true;
  for (size_t round = 0; opened && round < h->count; round++) {
    opened = false;
    for (size_t k = 0; k < h->count; k++)
      opened |= open_drain(h, t, h->held[k], f);
  }
}

/* Nothing depends on a held count. */
static void held_jacobian(void *holding, double t, const double *y, double *values) {
  const Holding *h = holding;
  h->plain.jacobian(h->plain.context, t, y, values);
  for (size_t k = 0; k < h->plain.pattern.count; k++)
    if (h->depth[h->plain.pattern.columns[k]] > 0) values[k] = 0;
}

Ode holding_ode(Holding *h) {
  if (h->count == 0) return h->plain;
  return (Ode){h->plain.size, held_rates, h->plain.jacobian ? held_jacobian : NULL,
               h->plain.pattern, h};
}

/* 0 unless the count has a drain that outruns its inflow and hardly grows with it. */
static double depth_of(Holding *h, double t, const double *y, size_t i, Emptiness e) {
  if (h->depth[i] > 0 || e.margins[i] == 0 || y[i] > e.margins[i] || !(h->base[i] >= 0)) return 0;
  double drain = drain_at(h, t, i, OPEN * e.margins[i]);
  if (!(drain > h->base[i])) return 0;
  double depth = fmin(e.margins[i], e.instant * drain + e.atol);
  drain = drain_at(h, t, i, OPEN * depth);
  bool level = drain > h->base[i] && drain_at(h, t, i, 2 * OPEN * depth) < 1.2 * drain;
  return level && y[i] <= depth ? depth : 0;
}

/* Two counts share a drain if filling one takes it from the other. */
static size_t pool_of(Holding *h, double t, size_t i) {
  double alone = drain_at(h, t, i, OPEN * h->depth[i]);
  for (size_t k = 0; k < h->count; k++) {
    size_t other = h->held[k];
    if (h->pool[other] != other) continue;
    h->point[other] = 1e4 * OPEN * fmax(h->depth[i], h->depth[other]);
    drain_at(h, t, i, 0);
    double empty = h->probe[i];
    drain_at(h, t, i, OPEN * h->depth[i]);
    h->point[other] = 0;
    if (empty - h->probe[i] < alone / 2) return other;
  }
  return i;
}

bool holding_begin(Holding *h, double t, double *y, size_t suspect, Emptiness e) {
  size_t n = h->plain.size;
  for (size_t i = 0; i < n; i++)
    h->point[i] = e.margins[i] > 0 && y[i] <= fmax(e.margins[i], h->depth[i]) ? 0 : y[i];
  h->plain.rates(h->plain.context, t, h->point, h->base);
  if (depth_of(h, t, y, suspect, e) == 0) return false;
  for (size_t i = 0; i < n; i++) {
    double depth = depth_of(h, t, y, i, e);
    if (depth == 0) continue;
    h->depth[i] = depth;
    h->pool[i] = pool_of(h, t, i);
    h->held[h->count++] = i;
    y[i] = 0;
  }
  return true;
}

bool holding_release(Holding *h, const double *y) {
  size_t before = h->count;
  h->count = 0;
  for (size_t k = 0; k < before; k++) {
    size_t i = h->held[k];
    if (y && y[i] <= h->depth[i])
      h->held[h->count++] = i;
    else
      h->depth[i] = 0;
  }
  return h->count < before;
}
