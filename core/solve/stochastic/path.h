/* One run in progress, and the methods that move it on. For core/solve/stochastic alone. */
#pragma once

#include "solve/stochastic/process.h"
#include "solve/stochastic/random.h"

enum { INTEGRAL_POINTS = 5 };

/* A trigger, as it was last seen. */
typedef struct {
  double level;
  bool due, fired_at_zero;
} Watch;

typedef struct {
  const Process *process;
  Random random;
  double time;
  double stop;        /* the next intervention by the clock, or the end */
  double quiet_until; /* before this, the time can pass with nothing to record */
  double work;        /* events so far, or their equivalent */
  double *values;     /* the circuit's slots, which start with the counts */
  double *fired;      /* events, by flow */
  double *integrals;
  Watch *watches; /* by trigger */
  Agenda agenda;
  size_t run, next_output;
  double *record; /* the next row of results */
  Frame *observer;
  Fault fault;

  double *rates, total_rate; /* as path_read_rates left them */
  Interval *ranges, *piece_ranges;
  double window, leap; /* the lengths to try next */
  double *tree, *arriving, *leaving, *first_rates, *events, *samples;
} Path;

/* Test `arena->failed`. The observer is a frame of the observed kernel, with one lane. */
void path_init(Path *path, Arena *arena, const Process *process, Frame *observer);
/* Starts a run, and arrives at its first instant. */
Status path_begin(Path *path, uint64_t seed, size_t run, double *record);
/* Makes the interventions that are due, records the outputs up to now, and reads the rates. */
Status path_arrive(Path *path);
/* Lets the time pass with no event, and records the outputs before `until`. */
void path_drift(Path *path, double until);
/* Runs to the end by the model's method. */
Status path_finish(Path *path);
bool path_is_over(const Path *path);

double path_next_output(const Path *path);
/* Evaluates `gates` at the present time, and checks the rates. */
Status path_read_rates(Path *path, Indices gates);
/* Notes the fault, and returns STATUS_CALLBACK_FAILED. */
Status path_fail(Path *path, FaultKind kind, size_t index, double value);

/* integrals.c: moves the time on with the counts fixed. */
void path_integrate(Path *path, double until);

/* tallies.c */
/* The present value of each accumulated column. */
void path_read_tallies(const Path *path, double *tallies);
/* Sets their ranges up to the end of the time's range, and then those of what reads them. Unless
 * the counts are loose, that holds only until the next event. */
void path_bound_tallies(const Path *path, unsigned loose);

/* intervene.c */
void path_reset_interventions(Path *path);
/* Makes those that are due, and sets `stop`. The circuit is up to date afterwards. */
Status path_intervene(Path *path);
/* Whether no trigger can change sides within the present ranges. */
bool path_triggers_are_quiet(const Path *path, unsigned loose);

/* exact.c and leap.c: each starts from an arrival, and stops at `stop`, when a trigger may have
 * changed sides, or sooner. */
Status exact_advance(Path *path, double stop, size_t most_events);
Status leap_advance(Path *path, double stop);
