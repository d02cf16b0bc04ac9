/* Limits a step so that it cannot leap over a season or a pulse. Error control sees a forcing at
 * both ends of a step, so the step is safe if interval arithmetic (Moore, Interval Analysis, 1966)
 * bounds the forcing over the step by little more than its values at the ends. */
#pragma once

#include "expr/variation.h"

/* A step is known to be safe if it ends by `until`, and is no longer than `width`. */
typedef struct {
  double until, width;
} SafeSteps;

/* One thread's working memory for some forcings. */
typedef struct {
  const Bounds *bounds;
  const double *parameters;        /* the caller sets it; read at each use */
  Interval *inputs;                /* NULL, or the caller's: where on a grid to look */
  Interval *ranges, *first, *last; /* by node: over a step, and at its ends */
  Interval *halves;                /* by node: over half a step */
  bool has_corners;
  double shortest; /* no step is cut below this */

  /* The rest is for forcing_step_end. */
  NodeVariation *variations; /* by node */
  SafeSteps safe;
  bool cuts;              /* a longer step is cut to the safe width, and is not examined */
  double stride, horizon; /* the length of the next span to examine, and the latest end of one */
} ForcingBounds;

/* Test `arena->failed`. */
ForcingBounds forcing_bounds_new(Arena *arena, const Bounds *forcings, double span);
/* A safe end for a step from `from`, at most `to`. An earlier end may not be safe, so ask again for
 * each attempt. */
double forcing_bounds_limit(const ForcingBounds *bounds, double from, double to);

/* The same for a solver's steps, which go forwards, and for forcings without inputs. It proves all
 * steps up to some width safe over a long span, and examines only the other steps one by one. */
double forcing_step_end(ForcingBounds *bounds, double from, double to);
/* Call it first, and after the parameters change at time `t`. They then hold up to `horizon`. */
void forcing_restart(ForcingBounds *bounds, double t, double horizon);
