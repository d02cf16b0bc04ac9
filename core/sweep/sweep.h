/* Runs one model for many values of its parameters and initial state, on many threads. A member's
 * row depends on its own values alone. */
#pragma once

#include "r0/next_generation.h"
#include "solve/initial_state.h"
#include "solve/solver.h"

typedef enum { MEASURE_FINAL, MEASURE_PEAK, MEASURE_PEAK_TIME, MEASURE_R0 } MeasureKind;

typedef struct {
  MeasureKind kind;
  size_t index; /* a column of the system; for a peak, a place in the request's peak_columns */
} Measure;

typedef struct {
  size_t position;      /* among the parameters, or past them among the states */
  const double *values; /* by member */
} Variation;

/* A row starts with these cells, then has the measures, then each band column at every output time.
 * The first cell is the FailureKind of a failed run, or minus the FaultKind of a failed R0, or
 * SWEEP_IMPOSSIBLE_START, or else 0. Values that could not be computed are NaN. Saved shares hold
 * these rows as they are. */
enum { SWEEP_FAULT, SWEEP_FAULT_INDEX, SWEEP_FAULT_TIME, SWEEP_FIRST_MEASURE };
enum { SWEEP_IMPOSSIBLE_START = 1000 }; /* far above every FailureKind */

typedef struct {
  const System *system;                    /* NULL when only R0 is measured */
  Request request;                         /* its kept columns are those of the bands */
  const ReproductionProblem *reproduction; /* NULL unless R0 is measured */
  double r0_time;
  const double *base;      /* the parameters, then the initial states */
  InitialFormulas initial; /* of the states that follow the parameters and are not varied */
  size_t parameter_count, state_count;
  const Variation *variations;
  const Measure *measures;
  size_t variation_count, measure_count;
  size_t first, count, threads; /* the members from `first` on, counting from 0 */
} Sweep;

static inline size_t sweep_width(const Sweep *sweep) {
  return SWEEP_FIRST_MEASURE + sweep->measure_count +
         sweep->request.kept_count * sweep->request.time_count;
}

/* Fills `count` rows. */
Status sweep_run(const Sweep *sweep, double *rows);
