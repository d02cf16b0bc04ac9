/* Takes accepted steps of a smooth system: chooses their size, turns implicit when it is stiff,
 * keeps counts from going negative, and says why when it cannot go on. For one thread. */
#pragma once

#include "solve/failure.h"
#include "solve/holding.h"
#include "solve/tolerance.h"

typedef struct {
  const Stepper *stepper; /* NULL for "auto" */
  double from, to;
  double rtol, atol; /* a negative atol asks for the default */
  double dt;         /* of a fixed-step method */
  size_t max_steps;
  bool stop_if_stiff;
  bool holds; /* empty counts; each costs an evaluation of all the rates, too much for a grid */
} MarchOptions;

typedef struct {
  Step step; /* after march_step: the step just taken, from t to `end` */
  double end;
  Failure failure;
  size_t steps;
  bool turned_implicit;

  MarchOptions options;
  const bool *is_count;
  /* For delays. A step longer than `horizon` depends on itself: `revise` is given each try, and
   * the step is repeated until it settles. */
  double horizon;
  bool (*revise)(void *context);
  /* May be NULL. Is asked before each try of an adaptive step, and may give it an earlier end. */
  double (*foresee)(void *seer, double from, double to);
  void *seer;

  Arena arena;
  Scales scales;
  const Stepper *steppers[2]; /* the first choice, and the implicit one of "auto" */
  void *states[2];
  bool implicit, cannot_turn;
  double h, *earlier;
  double *overdrawn; /* by count: what it has lost since it reached zero */
  double *refilled;  /* by count: what clipping has added, as a share of the most allowed */
  bool dips;         /* step_dips, of the last try */
  Holding holding;
  int stiff_steps;
} March;

/* Only the first failure is kept. */
static inline void march_fail(March *march, FailureKind kind, size_t index, double time) {
  if (march->failure.kind == FAILURE_NONE) march->failure = (Failure){kind, index, time};
}

/* `is_count` may be NULL. Call march_free whatever this returns; the March must not move. */
Status march_init(March *march, Ode ode, const bool *is_count, MarchOptions options);
void march_free(March *march);

/* Starts a run from `step.y`, which the caller has filled; the caller also clears `failure`. */
void march_begin(March *march);
/* After a jump in `step.y` or in the rates, goes on from time `t`. */
void march_restart(March *march, double t);
/* Where a try of about `h` from `step.t` ends, not past `limit`. */
double march_step_end(const March *march, double h, double limit);
/* One step, not past `limit`. On a failure it sets `failure` and returns STATUS_OK. */
Status march_step(March *march, double limit);
/* Makes the end of that step the start of the next. */
void march_advance(March *march);

/* The rest is for the files that make up the march. */
/* Takes the rates afresh, after a change to `step.y` or to what is held. */
void march_refresh(March *march);
/* For steps of about `h`. */
void march_set_tolerances(March *march, double h);

/* tries.c */
/* Both set `end`, or else `failure`. The second returns the step's error over its tolerance. */
void tries_fixed(March *march, double limit);
double tries_adaptive(March *march, double limit);
/* The component that changes fastest for its size. */
size_t tries_fastest(const Step *step);

/* counts.c */
/* If the step to `end` leaps past the emptying of a count, the share of it that comes before;
 * otherwise 1. Overwrites `step.error`. */
double counts_overshoot(March *march, size_t *culprit);
/* Sets `failure` if a count in `step.next`, at the time `end`, is truly negative. An event may
 * first have moved both back into the step. */
void counts_check(March *march);
/* Starts to hold the count at zero, if it needs that; the rates must then be taken afresh. */
bool counts_hold(March *march, size_t suspect);
/* Sets to 0 the counts that empty sooner than any step can end; false if there are none. */
bool counts_empty(March *march);
/* Widens the tolerance of a nearly empty count for this step; false if that cannot help. */
bool counts_relax(March *march, size_t i);
/* What becomes of a count that is below zero at the present point. */
typedef enum { CLIPPING_NONE, CLIPPING_ZERO, CLIPPING_HELD } Clipping;
Clipping counts_clip(March *march, size_t i);
