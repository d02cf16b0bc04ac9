/* Integrates a smooth system y' = f(t, y), one accepted step at a time. It chooses the step sizes,
 * changes to an implicit method when the system is stiff, keeps counts from going negative, and
 * says why when it cannot go on. An Integrator belongs to one thread. */
#pragma once

#include "solve/failure.h"
#include "solve/integrator/active_set.h"
#include "solve/integrator/tolerance.h"

typedef struct {
  const Stepper *stepper; /* NULL for "auto" */
  double from, to;
  double rtol, atol; /* a negative atol asks for the default */
  double dt;         /* of a fixed-step method */
  size_t max_steps;
  /* If it is not 0, the components after so many are sensitivities, in blocks of that size, of
   * which a few digits are enough. */
  size_t block;
  bool stop_if_stiff;
  bool may_hold; /* whether empty counts may be held at zero, which costs too much on a grid */
} IntegratorOptions;

typedef struct {
  Step step; /* after integrator_step: the step just taken, from t to `end` */
  double end;
  Failure failure;
  size_t steps;
  bool turned_implicit;

  IntegratorOptions options;
  Ode given;
  const bool *is_count;
  /* A step longer than the shortest delay depends on its own result. `record_history` is then
   * called after each attempt, and the step is repeated until it converges. */
  double shortest_delay;
  bool (*record_history)(void *context);
  /* If there is one, it may return an earlier end before each attempt at an adaptive step. */
  double (*step_limit)(void *step_limit_context, double from, double to);
  void *step_limit_context;
  double dense_after; /* a step that ends no later may leave its dense output unfilled */

  Arena arena;
  Scales scales;
  const Stepper *steppers[2]; /* the first choice, and the implicit one of "auto" */
  void *states[2];
  bool implicit, keeps_method;
  double h, *earlier;
  double *deficit; /* by count: what it has lost since it reached zero */
  double *clipped; /* by count: what clipping has added, as a share of the most allowed */
  double *projected, *projected_rates; /* see domain_project */
  bool goes_negative;                  /* step_goes_negative, for the last attempt */
  ActiveSet active;
  int stiff_steps;
} Integrator;

/* Only the first failure is kept. */
static inline void integrator_fail(Integrator *integrator, FailureKind kind, size_t index,
                                   double time) {
  if (integrator->failure.kind == FAILURE_NONE) integrator->failure = (Failure){kind, index, time};
}

/* Call integrator_free whatever this returns. The Integrator must not move. */
Status integrator_init(Integrator *integrator, Ode ode, const bool *is_count,
                       IntegratorOptions options);
void integrator_free(Integrator *integrator);

/* Starts a run from `step.y`, which the caller has filled; the caller also clears `failure`. */
void integrator_begin(Integrator *integrator);
/* After a jump in `step.y` or in the rates, goes on from time `t`. */
void integrator_restart(Integrator *integrator, double t);
/* Where an attempt of about `h` from `step.t` ends, which is not past `limit`. */
double integrator_step_end(const Integrator *integrator, double h, double limit);
/* One step, not past `limit`. On a failure it sets `failure` and returns STATUS_OK. */
Status integrator_step(Integrator *integrator, double limit);
/* Makes the end of that step the start of the next. */
void integrator_advance(Integrator *integrator);

/* The rest is for the integrator's own files and for the drivers. */

/* step_control.c */
/* Evaluates the rates again, after a change to `step.y` or to the active set. */
void integrator_refresh(Integrator *integrator);
/* Sets the default absolute tolerances, for steps of about `h`. */
void integrator_set_tolerances(Integrator *integrator, double h);
/* Both set `end`, or else `failure`. The second returns the step's error over its tolerance. */
void step_control_fixed(Integrator *integrator, double limit);
double step_control_adaptive(Integrator *integrator, double limit);
/* The component that changes fastest for its size. */
size_t step_fastest_component(const Step *step);

/* domain.c */
/* Copies `y` to `projected`, with zero for each state that is negative only by the solver's error.
 * If it returns false there is none, and `projected` must not be used. */
bool domain_project(Integrator *integrator, double t, const double *y);
/* Whether any of the values is NaN. */
bool domain_is_left(const double *values, size_t count);
/* For the rest of the run, rates that are NaN are taken at the projected point. That costs a test
 * at each evaluation, so it waits until an attempt has failed. False if it was so already. */
bool domain_extend(Integrator *integrator);

/* nonnegative.c */
/* The share of its size by which a state may be wrong after many steps. */
double integrator_global_error(const Integrator *integrator);
/* Evaluates the rates at the end of the step, with negative counts as zero, into `step.error`. */
void nonnegative_rates_from_zero(Integrator *integrator);
/* If the step to `end` leaps past the emptying of a count, the share of it that comes before;
 * otherwise 1. Overwrites `step.error`. */
double nonnegative_overshoot(Integrator *integrator, size_t *worst_component);
/* Sets `failure` if a count in `step.next`, at the time `end`, is truly negative. An event may
 * first have moved both back into the step. */
void nonnegative_check(Integrator *integrator);
/* Starts to hold the count at zero, if it needs that; the rates must then be taken afresh. */
bool nonnegative_hold(Integrator *integrator, size_t suspect);
/* Sets to 0 the counts that empty sooner than any step can end; false if there are none. */
bool nonnegative_empty(Integrator *integrator);
/* Widens the tolerance of a nearly empty count for this step; false if that cannot help. */
bool nonnegative_relax(Integrator *integrator, size_t i);
/* What becomes of a count that is below zero at the present point. */
typedef enum { CLIPPING_NONE, CLIPPING_ZERO, CLIPPING_HELD } Clipping;
Clipping nonnegative_clip(Integrator *integrator, size_t i);
