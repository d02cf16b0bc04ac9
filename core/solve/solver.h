/* Integrates a System through its switches, interventions and delays. A Solver belongs to one
 * thread, never calls Lua, and can be run again and again with other parameters. */
#pragma once

#include "solve/events/timing.h"
#include "solve/integrator/integrator.h"
#include "solve/system.h"

/* For a System of forward sensitivity equations, whose jumps the solver then makes (ode/jumps.c).
 * Its states are the model's, followed by their derivatives along each direction in turn, and so
 * are its parameters. It has no lags. epilua.simulate.ode.sensitivities builds all this. */
typedef struct {
  size_t count; /* 0 for any other System */
  /* Gives a number for each switch that is 0 where it flips, and then for each comparison of
   * parameters alone; the rates of change of these; and their derivatives along each direction. Its
   * inputs are the rates of the states. May be NULL. */
  const Kernel *gaps;
  const Kernel *formulas; /* those of the schedule, then their derivatives; may be NULL */
} Directions;

/* Columns are the states, then the observed values. */
typedef struct {
  IntegratorOptions options;
  Schedule schedule;
  ScheduleFormulas formulas; /* with which a Solver remakes the schedule for each run */
  Directions directions;
  EventLog *log;       /* may be NULL; only for a request that is run once */
  const double *times; /* ascending, from options.from to options.to */
  size_t time_count;
  /* If it is not NULL, the rows hold only these columns, and `stop_row` is set after every run. */
  const size_t *kept_columns;
  size_t kept_count;
  const size_t *peak_columns; /* whose maxima are wanted */
  size_t peak_count;
  /* For a System with no kernel of rates. False ends the run with STATUS_CALLBACK_FAILED. */
  bool (*rates)(void *context, double t, const double *y, double *f);
  void *context;
} Request;

static inline size_t request_row_width(const Request *request, const System *system) {
  return request->kept_columns ? request->kept_count : system->state_count + system->observed_count;
}

/* The part of an EventDriver that the equations and the request settle. */
static inline EventDriver request_event_driver(const Request *request, const System *system) {
  return (EventDriver){.schedule = &request->schedule,
                       .triggers = system->triggers,
                       .trigger_count = system->trigger_count,
                       .parameter_count = system->parameter_count,
                       .state_count = system->state_count,
                       .log = request->log,
                       .from = request->options.from,
                       .to = request->options.to};
}

typedef struct {
  double value, time;
} Peak;

typedef struct {
  double *rows;           /* the caller's: time_count rows of the kept columns; NaN after a stop */
  Peak *peaks;            /* the caller's: peak_count of them */
  const double *stop_row; /* of a Solver, until its next run: the columns at a stop; or NULL */
  double output_at_jump; /* with Directions: the first output time at an event that moves, or NaN */
  Failure failure;
  size_t steps;
  bool turned_implicit;
} Outcome;

/* Marks the rows from `first` on as coming after a stop. */
static inline void rows_blank(double *rows, size_t first, size_t count, size_t width) {
  for (size_t i = first * width; i < count * width; i++)
    rows[i] = NAN;
}

typedef struct Solver Solver;

/* The system and the request's arrays must outlive the solver. Call solver_free whatever this
 * returns. */
Status solver_new(const System *system, const Request *request, Solver **solver);
void solver_free(Solver *solver);

/* A model that cannot be solved gives STATUS_OK, with `outcome->failure` set. The result depends
 * only on the arguments, not on earlier runs. */
Status solver_run(Solver *solver, const double *parameters, const double *start, Outcome *outcome);
