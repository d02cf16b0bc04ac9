/* The inside of grid_solve, for the files that make it up. After the `_init` functions and
 * banded_ode, test `arena.failed`. */
#pragma once

#include "solve/forcing.h"
#include "solve/grid/grid_solver.h"
#include "solve/grid/stages.h"

/* A cell below this share of its compartment's largest is held to an absolute error. */
static const double SMALL_CELL = 1e-2;

/* One switch in one cell: in how many of the watched steps it flipped. */
typedef struct {
  double outcome;
  size_t steps, last_step;
} Flips;

typedef struct {
  size_t count, steps; /* switches times cells; steps so far */
  double *outcomes, since, wasted, stall_since;
  Span *spans;
  Flips *seen;
  size_t root_count;  /* the last spans hold the arguments of roots */
  double *root_sizes; /* the largest value of each so far */
} Chatter;

typedef struct {
  Span *losses;
  double *exposures, since; /* by item of the state vector: its jump, integrated up to that time */
} AgeResolution;

typedef struct {
  Arena arena;
  const GridJob *job;
  GridOutcome *outcome;
  Field field;
  Integrator integrator;
  Stages *stages; /* NULL with the implicit method */
  Events events;
  Frame *modes;
  Interval *ranges;
  ForcingBounds in_time, in_space;
  double *parameters, *point, *peaks, *guards;
  bool *is_count;          /* by item of the state vector */
  bool *has_been_negative; /* by state */
  Chatter chatter;
  AgeResolution age_resolution;
  Span *columns; /* only those without cells are stored; then one for each of the `guards` */
  size_t next_output, next_kept;
  double next_timer;
} GridSolver;

/* advance.c */
/* `triggered` if `next` has been changed since the attempt. */
void grid_advance(GridSolver *s, bool triggered);
/* Surveys the state, after any other change to the state. */
void grid_survey(GridSolver *s);

/* banded.c */
/* False with ages, two dimensions, or rates that use an integral. */
bool banded_suits(const Grid *grid);
Ode banded_ode(Arena *arena, Field *field);

/* outputs.c */
/* INFINITY if none is left, or if the next one must wait for an intervention. */
double grid_next_output(const GridSolver *s);
/* The outputs and the peak within the step just taken, up to but not at its end. */
void grid_outputs_of_step(GridSolver *s);
/* Those at the integrator's present point. */
void grid_outputs_of_point(GridSolver *s);
/* Evaluates the columns and guards at a time within the step, leaving the state in `point`. */
void grid_read_within_step(GridSolver *s, double t);

/* tolerances.c */
/* Before each step. */
void tolerances_set(GridSolver *s);
/* No step crosses a jump in the rate of an empty cell with a small relative error. If that is why
 * the step failed, clears the failure and widens the tolerance for this step alone. */
bool tolerances_relax(GridSolver *s);

/* chatter.c */
void chatter_init(GridSolver *s);
/* After each step; may set the integrator's failure. */
void chatter_review(GridSolver *s);

/* roots.c */
/* After each step; fails if the argument of a root is truly negative. */
void roots_review(GridSolver *s);

/* age_resolution.c */
void age_resolution_init(GridSolver *s);
/* After each step; `stopping` if the rates may be about to change. Sets the outcome's jump. */
void age_resolution_review(GridSolver *s, bool stopping);

/* step_limit.c */
void step_limit_init(GridSolver *s);
/* The integrator's `step_limit`. */
double step_limit_end(void *solver, double from, double to);

/* interventions.c */
void interventions_init(GridSolver *s);
void interventions_begin(GridSolver *s, const double *parameters);
/* If a guard rises within the step just taken, moves the step's `end` there and returns true. */
bool interventions_locate_trigger(GridSolver *s);
/* Reads the modes and carries out any events at the present time, then restarts the integrator. */
void interventions_handle(GridSolver *s);
