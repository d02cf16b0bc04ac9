/* Runs a Grid through time, with its interventions. It never calls Lua. */
#pragma once

#include "solve/grid/field.h"
#include "solve/solver.h"

typedef struct {
  const Grid *grid;
  /* The counts, timers, forcings and triggers; it has no rates. The triggers' guards follow the
   * columns in FORMULA_COLUMNS. */
  System system;
  const Kernel *modes; /* of the timers */
  Bounds moving;       /* the forcings that depend on the position too */
  Request request;     /* its peak columns are added up into one */
  bool chebyshev; /* from the start; otherwise a request with no stepper turns to it when stiff */
  double chebyshev_rtol;
  size_t threads; /* at most */

  /* At each of the rising `kept_rows`, the cells of the `kept_columns` are stored. */
  const size_t *kept_rows, *kept_columns;
  size_t kept_row_count, kept_column_count;
  /* Until the rates have been evaluated so often, only the last of those rows is stored. */
  double keep_after;
} GridJob;

/* A jump in a state's rate of loss from one cell of age to the next. */
typedef struct {
  double size; /* the jump times the width of a cell, or times how long it lasts if that is less */
  double rate, age;
  size_t state;
} Jump;

typedef struct {
  double *rows, *profiles; /* the caller's; a row holds the integral of each column */
  Peak peak;               /* the best of three samples a step */
  double peak_step;        /* how far from it the true peak may lie */
  Failure failure;         /* its index is a state, or a switch that chatters */
  bool negative_transport; /* the failure is a negative diffusivity or birth rate */
  Jump jump;               /* the largest that anyone meets */
  size_t steps;
  size_t skipped; /* the first so many of the `kept_rows` were not stored */
  bool stabilised;
} GridOutcome;

/* `start` has a span for each state; one of length 1 serves all the cells.
 * It stops after the last output. A model that cannot be solved gives STATUS_OK and a failure. */
Status grid_solve(const GridJob *job, const double *parameters, const Span *start,
                  GridOutcome *outcome);
