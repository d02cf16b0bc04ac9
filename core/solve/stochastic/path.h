/* One sample path in progress, and the methods that move it on. For core/solve/stochastic alone. */
#pragma once

#include "solve/stochastic/process.h"
#include "solve/stochastic/random.h"
#include "solve/stochastic/sum_tree.h"

enum { INTEGRAL_POINTS = 5 };

typedef struct {
  const Process *process;
  Random random;
  double time;
  double stop;       /* the next intervention by the clock, or the end */
  double next_check; /* before this, the time can pass with nothing to record */
  double work;       /* events so far, or their equivalent */
  double *values;    /* the tape's slots, which start with the counts */
  double *fired;     /* events, by flow */
  double *integrals;
  Events events;
  size_t run, next_output;
  double *record; /* the next row of results */
  Frame *observer;
  Fault fault;

  double *rates, total_rate; /* as path_read_rates left them */
  Interval *ranges, *piece_ranges;
  Interval *bounds;    /* of the exact method, over its window and its intervals of the counts */
  double window, leap; /* the lengths to try next */
  double margin;       /* how far those intervals reach, as a share of their values */
  SumTree tree;        /* the flows' upper bounds */
  double *arriving, *leaving, *first_rates, *leap_events, *samples;

  /* These are only for stochastic differential equations. */
  Frame *drift_product, *noise_product;
  double time_scale;
  int steps_to_estimate; /* before the time scale is estimated again */
  double *before;        /* the compartments at the start of a half step */
  bool *stops_at_zero;
} Path;

/* path.c */
/* Records the fault unless there is one already, and returns STATUS_CALLBACK_FAILED. */
Status path_fail(Path *path, FaultKind kind, size_t index, double value);
/* Evaluates `instructions` at the present time, and then reads and checks the rates. */
Status path_read_rates(Path *path, Indices instructions);
/* The time of the next output. It is INFINITY if none is left, or if that time has come and the
 * output is waiting for an intervention at the same instant. */
double path_next_output(const Path *path);
/* Records the outputs up to the present time, and sets `next_check`. */
void path_record(Path *path);
/* After a stop: the outputs that are left are NaN. If the run is logged, its last row holds the
 * columns at the stop instead. */
void path_record_stop(Path *path);
/* Lets the time pass with no event, and records the outputs before `until`. */
void path_wait(Path *path, double until);

static inline bool path_is_over(const Path *path) {
  return path->time >= path->process->model.to || path->events.stopped;
}

/* The share of the run's time that has passed. */
static inline double path_share(const Path *path) {
  return 1 - (path->process->model.to - path->time) / path->process->span;
}

/* integrals.c: moves the time on with the counts fixed. */
void path_integrate(Path *path, double until);

/* counters.c */
/* The present value of each accumulated column. */
void path_read_counters(const Path *path, double *counters);
/* Bounds those columns up to the end of the time's range, and then all that reads them. Unless the
 * counts have ranges too, the bounds hold only until the next event. */
void path_bound_counters(const Path *path, unsigned ranged);

/* interventions.c */
/* Test `arena->failed`. */
void path_init_interventions(Path *path, Arena *arena);
void path_begin_interventions(Path *path);
/* Carries out those that are due, and sets `stop`. The tape is up to date afterwards. */
Status path_intervene(Path *path);
/* Whether every guard keeps its sign within the present ranges. */
bool path_guards_keep_sign(const Path *path, unsigned ranged);

/* sde_step.c: the time at which the next step ends. */
Status sde_choose_end(Path *path, double *end);

/* exact.c, leap.c and sde.c: each goes on from a path_update, and returns at the path's `stop`, or
 * when a guard may have changed its sign, or sooner. */
Status exact_advance(Path *path, size_t most_events);
Status leap_advance(Path *path);
Status sde_advance(Path *path);

/* run.c */
/* Test `arena->failed`. The observer is a frame of the observed kernel, with one lane. The Path
 * must not move. */
void path_init(Path *path, Arena *arena, const Process *process, Frame *observer);
/* Starts a run, and updates it at its first instant. The log may be NULL. */
Status path_begin(Path *path, uint64_t seed, size_t run, double *record, EventLog *log);
/* Carries out the interventions that are due, records the outputs so far, and reads the rates. */
Status path_update(Path *path);
/* Runs to the end by the model's method. */
Status path_finish(Path *path);
