/* The interventions of a run, as immutable data that threads may share. See events.h. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

typedef enum {
  CHANGE_SET,
  CHANGE_ADD,
  CHANGE_SCALE,
  CHANGE_MOVE_FRACTION,
  CHANGE_MOVE_AMOUNT /* takes at most what is there */
} ChangeKind;

typedef struct {
  ChangeKind kind;
  bool on_parameter;
  size_t target, to; /* `to` is only for a move, which is always between states */
  double value;
  size_t output;  /* where the value comes from, as in a Quantity (timing.h) */
  double claimed; /* in a move of an amount made together with others: the sum of it and of those
                     still to be taken from its source */
} Change;

static inline bool change_is_move(const Change *change) {
  return change->kind == CHANGE_MOVE_FRACTION || change->kind == CHANGE_MOVE_AMOUNT;
}

/* How much a move takes from a source of this size. Amounts that claim more than is there share it
 * in proportion. */
double change_moved(const Change *change, double source);

/* `values` are the parameters or the states, whichever the change acts on. What a move takes from
 * them is added to `arrivals`, which may be the same. */
void change_apply(const Change *change, double *values, double *arrivals);

/* What one intervention does. Its changes are made one after the other. With `together`, those who
 * are moved arrive only after the last change. The moves must then come first: the fractions, then
 * the amounts, each sorted by source. */
typedef struct {
  const Change *changes;
  size_t count;
  bool once; /* its trigger fires only the first time */
  bool together, stop;
  size_t leg;    /* of a continued run (see events.h), before which it does nothing */
  bool ends_leg; /* it is a stop in its own leg alone */
} Action;

/* An action is applied for good, or it opens or closes a window. At one instant the phases come in
 * this order. */
typedef enum { PHASE_CLOSE, PHASE_APPLY, PHASE_OPEN } Phase;

typedef struct {
  size_t action;
  Phase phase;
} Occurrence;

typedef struct {
  const Action *actions;
  Occurrence *occurrences; /* as schedule_order leaves them */
  const double *times;     /* of the occurrences, ascending */
  size_t action_count, occurrence_count;
  double origin;              /* the earliest time from which outputs or repeats are counted */
  size_t passed_stops;        /* how many stops the run goes on from */
  const Occurrence *at_joins; /* each is carried out as the leg of its action begins */
  size_t at_join_count;
} Schedule;

/* Two times near `t` are one instant if they differ by no more than this. 3 * 0.1 and 0.3 are the
 * same instant, though not the same number. A sum that starts from a negative origin keeps the
 * rounding error of that origin as it passes through zero. */
static inline double time_rounding(double t, double origin) {
  return 1e-13 * (fabs(t) > -origin ? fabs(t) : -origin);
}

/* Takes occurrences that are sorted by time, phase and action, and orders those of each instant by
 * phase and action, however their times were rounded. The times stay as they are, and so does any
 * order that cannot affect the state, so that a seed keeps giving the same run. */
void schedule_order(Schedule *schedule);
