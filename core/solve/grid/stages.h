/* What the explicit methods of a grid share. A stage evaluates the rates and, while a tile is in
 * the cache, goes on to the next stage's point or to the error. The context of their Ode must be a
 * Field. They store no `error` and no `segment`; their dense output is stages_interpolant. */
#pragma once

#include "solve/grid/rates.h"
#include "solve/steppers/stepper.h"

extern const Stepper stepper_chebyshev;
/* The grid's own form of stepper_rk45, stepper_rk4 or stepper_euler. */
const Stepper *runge_kutta_on_grid(const Stepper *method);

typedef struct Stages Stages;

/* Evaluates the rates at `point`, unless that is NULL, and stores them, unless `rates` is NULL. It
 * then sets `out` to `sum`, or else takes the Chebyshev stage. It must not write to `point`. */
typedef struct {
  double t;
  const double *point;
  double *rates, *out;
  Combination sum;
  ChebyshevStage chebyshev;
  Stages *owner;
} Stage;

enum { MOST_QUEUED = 16 };
/* The arrays that the dense output is made from. */
enum { KNOT_Y, KNOT_NEXT, KNOT_F, KNOT_NEXT_F, KNOT_QUARTIC, KNOT_COUNT };

/* The first member of a method's state. */
struct Stages {
  Field *field;
  Step *step;
  Stage queue[MOST_QUEUED];
  size_t queued, depth;
  /* The term of segment_set_quartic, if the method has one. */
  double *quartic;
  Combination quartic_sum;
  bool is_linear; /* the dense output is a straight line */

  double first_output; /* the driver sets it; a step that passes it can give stages_totals */
  double *sums;        /* by tile, knot and state */
  double *totals;      /* by knot and state */
  bool has_totals;
  LocalError error;
  double lowest_count; /* at the end of the last attempt, over its absolute tolerance */
};

/* The method uses so many `arrays` with the size of the state vector. Test `arena->failed`. */
void stages_init(Stages *stages, Arena *arena, Step *step, size_t arrays);
/* The stage may be put off until stages_conclude. */
void stages_add(Stages *stages, const Stage *stage);
/* Evaluates `next_f`, measures the error, and surveys `next` (see solve/grid/survey.h). */
void stages_conclude(Stages *stages, double h, const Combination *error);
/* A stepper's `finish`. */
void stages_finish(void *state, Step *step, double h);

/* The state, and the integral of each state, at a time within the step just taken. */
Combination stages_interpolant(const Stages *stages, double t);
void stages_totals(const Stages *stages, double t, double *totals);
