/* What the explicit methods of a grid share. Each pass evaluates the rates at one stage and, while
 * a tile is in the cache, goes on to the next stage's point or to the error. The context of their
 * Ode must be a Field. They store no `error`, and their dense output is read by stages_interpolant.
 */
#pragma once

#include "solve/grid/rates.h"
#include "solve/steppers/stepper.h"

extern const Stepper stepper_chebyshev, stepper_grid_rk45;

/* The first member of a method's state. */
typedef struct {
  Field *field;
  Step *step;
  LocalError error;
  double lowest_count; /* at the end of the last attempt, over its absolute tolerance */
  double *quartic;     /* may be NULL; as in segment_set_quartic */
} Stages;

void stages_init(Stages *stages, Step *step);
/* Sets `out` to a combination. */
void stages_combine(Stages *stages, const Combination *sum, double *out);
/* As field_rates_then, but through the step's Ode. */
void stages_evaluate(Stages *stages, double t, const double *y, double *rates, SlopeTask task,
                     void *context);
/* As stages_evaluate, followed by stages_combine. */
void stages_advance(Stages *stages, double t, const double *y, double *rates,
                    const Combination *sum, double *out);
/* Evaluates `next_f`, and measures the error. `quartic` may be NULL. */
void stages_conclude(Stages *stages, double h, const Combination *error,
                     const Combination *quartic);
/* A stepper's `finish`, which has nothing left to do. */
void stages_finish(void *state, Step *step, double h);
/* The state at a time within the step just taken. */
Combination stages_interpolant(const Stages *stages, double t);
