/* Holds empty counts at zero. A drain such as `doses * S / (S + R)` runs at full rate until its
 * source is empty, and from then on takes whatever comes in. No step can follow that jump, so the
 * rates become the blend of both sides of it that keeps the count at zero. */
#pragma once

#include "solve/steppers/stepper.h"

typedef struct {
  Ode plain; /* the rates without any holding */
  size_t count, *held;
  /* By component. A held count is empty up to its depth; any other has a depth of 0. */
  double *depth;
  size_t *pool;  /* the first of the held counts that share its drain */
  double *spare; /* by pool: the share of the drain that is not yet used */
  double *point, *base, *probe;
} Holding;

/* Test `arena->failed`. */
Holding holding_new(Arena *arena, Ode plain);
/* The rates to follow now. The Holding must not move. */
Ode holding_ode(Holding *holding);

/* What the search for such counts needs to know. */
typedef struct {
  const double *margins; /* by component: a count within this is as good as empty; else 0 */
  double instant;        /* a drain empties a held count's depth within this time, */
  double atol;           /* but for this much */
} Emptiness;

/* If the count `suspect` needs it, holds all that do, sets them to 0 in `y`, and returns true. */
bool holding_begin(Holding *holding, double t, double *y, size_t suspect, Emptiness emptiness);
/* Lets go of the counts that have filled again, or of all if `y` is NULL. True if there are any. */
bool holding_release(Holding *holding, const double *y);
