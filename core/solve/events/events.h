/* The event engine: it follows a Schedule and some triggers through one run, for every driver (ODE,
 * lanes, grid, discrete and stochastic). A driver moves the state between events, evaluates the
 * triggers' guards and makes the changes to its states. The engine decides all the rest.
 *
 * At one instant (see time_rounding), things happen in this order:
 *   1. The triggers whose guards have risen fire, in the order of their list. All are judged on the
 *      same state, before any of them changes it.
 *   2. The scheduled occurrences are carried out.
 *   3. Step 1 is repeated on the changed state until no trigger fires. This is a cascade.
 *   4. The outputs are recorded. If any of these actions is a stop, the run then ends.
 *
 * A window's change is applied on top of any permanent change, and overlapping windows are applied
 * in the order of their start. Closing a window therefore restores exactly what was beneath it.
 *
 * A run is continued by solving it again from its start, so that it needs no saved state. Each of
 * its earlier ends is a stop that the run passes, and the parts between them are its legs. A leg
 * begins after step 3 of the stop before it. Legs are counted, not timed, because the time of a
 * trigger is reproduced only to the solver's tolerance. */
#pragma once

#include "base/arena.h"
#include "solve/events/schedule.h"
#include "solve/failure.h"

/* Events are endless when this many in a row each follow the last within QUICK_SHARE of the run;
 * triggers are allowed one more round each. That covers both a cascade at one instant and events
 * that pile up before some time (Zeno behaviour). */
enum { MOST_QUICK_EVENTS = 2000 };
static const double QUICK_SHARE = 1e-9;

/* Carries out an action each time that the guard with this index rises above zero. */
typedef struct {
  size_t guard, action;
} Trigger;

typedef struct {
  double time;
  Occurrence occurrence; /* a trigger has PHASE_APPLY */
} Firing;

/* What was carried out in one run. It starts as zeros. */
typedef struct {
  Firing *firings; /* from malloc */
  size_t count, capacity;
  bool failed; /* memory ran out */
  bool stopped;
  double stop_time;
} EventLog;

/* What a driver gives the engine. All that it points to must outlive the Events. */
typedef struct {
  const Schedule *schedule;
  const Trigger *triggers;
  size_t trigger_count, parameter_count;
  size_t state_count; /* the length of `states` */
  EventLog *log;      /* may be NULL */
  double from, to;
  const double *guards; /* the driver keeps them up to date, and the engine reads them */
  double *parameters;   /* the engine writes the values in force here */
  /* Whole counts often land exactly on a threshold. With this, a guard that reaches zero from below
   * fires there, and not again when it goes on upwards. */
  bool fires_at_zero;
  /* Makes one change to the states. NULL stands for change_apply. */
  void (*change)(void *context, const Change *change, double *states, double *arrivals);
  /* May be NULL. Is called before a change is made to `values`, which are parameters or states; for
   * the moves from one source that are made together, it is called once, with all of them. */
  void (*differentiate)(void *context, const Change *first, const Change *end, double *values,
                        double *arrivals);
  /* Is called after the states or parameters have changed, and must evaluate the guards again. */
  void (*refresh)(void *context);
  void *context;
} EventDriver;

typedef struct {
  double level; /* of the guard, when the engine last read it */
  bool due, fired_at_zero;
} TriggerState;

/* The whole state of the interventions in one run. Drivers read only the first three fields. */
typedef struct {
  double next_time;      /* of the next occurrence, where the driver must stop; or INFINITY */
  double outputs_before; /* an output at this time or later must wait for that occurrence */
  bool stopped;          /* the driver must record the outputs of this instant, and end the run */

  EventDriver driver;
  size_t next;       /* the index of the next occurrence */
  bool mid_instant;  /* that occurrence is part of the present instant, so triggers wait for it */
  double *permanent; /* the parameters without the windows */
  size_t *open, open_count; /* the actions whose windows are open, in the order of their start */
  int *openings;            /* by action: how often it has opened, less how often it has closed */
  bool *fired;              /* by action */
  TriggerState *triggers;
  double last_firing;
  size_t quick_firings;
  bool stopping; /* a stop has fired, and waits for the rest of its instant */
  size_t leg;
  double *arrivals; /* zeros, except within an action that is made together */
} Events;

/* Test `arena->failed`. */
Events events_new(Arena *arena, EventDriver driver);

/* Starts a run, and writes the parameters in force. Of the occurrences before the start, only the
 * changes to parameters count. The driver then evaluates its guards and calls events_arm. */
void events_begin(Events *events, const double *parameters);
/* Reads the guards and fires nothing. One that is above zero must fall before it can fire. */
void events_arm(Events *events);

typedef enum {
  EVENTS_NONE,
  EVENTS_CHANGED, /* the driver must check that its states are still possible */
  EVENTS_ENDLESS  /* triggers set each other off without end, and the run cannot go on */
} EventResult;

/* Carries out all that is due at time `t`, for which the guards must be up to date. Call it at the
 * start, at `next_time`, and wherever a guard may have risen. */
EventResult events_handle(Events *events, double t, double *states);

/* The failure, if any, that such a result means for states that are real numbers. */
Failure events_failure(EventResult result, double t, const double *states, const bool *is_count,
                       size_t count);

/* For a driver that locates events within a step: whether any guard has risen since it was read. */
bool events_any_risen(const Events *events);

/* For a driver that bounds its guards: whether a trigger's guard keeps the sign that it had when it
 * was read, as long as it stays between `low` and `high`. */
static inline bool events_sign_holds(const Events *events, size_t trigger, double low,
                                     double high) {
  double level = events->triggers[trigger].level;
  return level < 0 ? high < 0 : level > 0 ? low > 0 : low == 0 && high == 0;
}
