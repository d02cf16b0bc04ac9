/* Takes accepted steps of a smooth system: chooses their size, turns implicit when it is stiff,
 * keeps counts from going negative, and says why when it cannot go on. For one thread. */
#pragma once

#include "solve/failure.h"
#include "solve/tolerance.h"

typedef struct {
  const Stepper *stepper; /* NULL for "auto" */
  double from, to;
  double rtol, atol; /* a negative atol asks for the default */
  double dt;         /* of a fixed-step method */
  size_t max_steps;
  bool stop_if_stiff;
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
/* Sets `failure` if a count in `step.next`, at the time `end`, is truly negative. An event may
 * first have moved both back into the step. */
void march_check_counts(March *march);
/* Makes the end of that step the start of the next. */
void march_advance(March *march);
