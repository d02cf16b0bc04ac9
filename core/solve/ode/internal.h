/* The inside of a Solver, for the files that make it up. */
#pragma once

#include "solve/events/tangents.h"
#include "solve/forcing.h"
#include "solve/ode/dynamics.h"
#include "solve/solver.h"
#include "solve/timers.h"

/* A time at which the derivative of order `level` of the solution may jump. */
typedef struct {
  double time;
  int level;
} Breakpoint;

/* The working memory of jumps.c. */
typedef struct {
  ScheduleTangents schedule;
  Frame *formula_frame, *gap_frame;
  size_t gap_count;
  double *gaps, *rates;
  bool *starts_closed;       /* by gap: it is 0 at the start */
  double last_time, *shifts; /* of the last event: its time, and the derivatives of that */
  bool happens;              /* an event is due at the present point */
  bool failed;
} Jumps;

struct Solver {
  Arena arena;
  const System *system;
  Request request;
  Dynamics dynamics;
  Integrator integrator;
  Events events;
  Scheduler scheduler;
  Jumps jumps;
  Outcome *outcome;
  Status status; /* of what went wrong inside a callback */

  double *point, *row, *guards, *root_sizes, *old_modes, *lag_work;
  size_t *side_of; /* by switch: the side on which it has its other mode while it slides, or 0 */
  double *other_modes, *speeds;
  bool *is_spent;       /* by switch: only triggers read it, and they can fire no more */
  size_t watched_count; /* of the switches on the state that are not spent */
  Interval *ranges;
  ForcingBounds forcings;
  double next_timer;
  TimerMemo own_memo, *timer_memo; /* solvers on one thread may share a memo */
  size_t timer_searches;           /* in this run */
  size_t next_output, quick_events;
  double last_event;

  Breakpoint *breakpoints; /* latest first */
  size_t breakpoint_count, breakpoint_capacity;
};

static inline double *solver_modes(Solver *s, size_t side) {
  return s->dynamics.sides[side].parameters + s->system->parameter_count;
}

static inline bool mode_differs(double mode, double outcome) {
  return mode != outcome && !(isnan(mode) && isnan(outcome));
}

/* solver.c: the parts of solver_run, for the lanes, which take the steps themselves. */
void solver_begin(Solver *s, const double *parameters, const double *start, Outcome *outcome);
/* The next intervention, switch in time or breakpoint, or the end of the run. */
double solver_next_stop(const Solver *s);
/* The longest step that lets the switches be sampled often enough; it may be infinite. */
double solver_longest_step(const Solver *s);
/* Handles the events, outputs and peaks of the step just taken, and moves on to its end. */
void solver_conclude_step(Solver *s, double stop);

/* crossings.c */
/* If a switch flips within the step just taken, ends the step there and returns true. */
bool crossings_locate(Solver *s);

/* switches.c */
/* Sets every mode from the state; true if any changed. */
bool switches_set_modes(Solver *s, double t, const double *y);
void switches_check_roots(Solver *s, double t, const double *y);
/* Sets `is_spent` and `watched_count`. */
void switches_find_spent(Solver *s);
/* At the integrator's present point: interventions, modes, triggers and sliding. */
void switches_handle(Solver *s);
/* The `refresh` of the event engine. */
void switches_refresh(void *solver);

/* jumps.c: these are only for a request with Directions. */
void jumps_init(Solver *s, EventDriver *driver);
/* Call it before events_begin. */
void jumps_begin(Solver *s, const double *parameters);
/* Like switches_handle, and makes the sensitivities jump. */
void jumps_handle(Solver *s);
/* Fails the run if the sensitivity equations do not hold at the integrator's present point. */
void jumps_check(Solver *s);

/* sliding.c */
bool sliding_holds(Solver *s, double t, const double *y);
/* Call it after side 0 changes. */
void sliding_prepare(Solver *s);
void sliding_end_all(Solver *s);
/* These two are for the integrator's present point. The first says whether any slide ended. */
bool sliding_end_invalid(Solver *s);
void sliding_start_new(Solver *s);

/* delays.c */
bool delays_record(void *solver);
/* Adds the breakpoints that one at `t` causes, a delay later. */
void delays_propagate(Solver *s, double t, int level);
double delays_next_breakpoint(const Solver *s);
/* Passes and propagates the breakpoints up to `t`; returns whether there were any. */
bool delays_pass(Solver *s, double t);

/* outputs.c */
/* The time of the next output, if a step may pass it; it is infinite if it must wait for an event.
 */
double outputs_next_time(const Solver *s);
/* Records the outputs and peaks within the step just taken. */
void outputs_of_step(Solver *s);
/* Those at the integrator's present point. */
void outputs_of_point(Solver *s);
