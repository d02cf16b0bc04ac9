/* Predicts the observations by solving a model, and their Jacobian by solving its forward
 * sensitivity equations, dS/dt = (df/dy) S + df/dp, with their jumps at switches and interventions.
 */
#pragma once

#include "fit/problem.h"
#include "solve/initial_state.h"
#include "solve/solver.h"

typedef struct {
  const System *system;
  Request requests[ACCURACY_COUNT];
  const double *inputs; /* the parameters, then the initial state */
  InitialFormulas initial;
} OdeEquations;

typedef struct {
  OdeEquations plain; /* its observed columns are the series */
  /* Its system may be NULL. Its parameters, states and observed columns are the plain ones, then
   * their derivatives along each direction in turn. */
  OdeEquations sensitive;
  /* Unknowns share a direction only if no series is affected by two of them. */
  const size_t *direction_of; /* by unknown */
  const bool *affects;        /* at [series * unknowns + unknown] */
  /* The plain inputs[targets[k]] takes the value of the unknown sources[k], which may have several.
   */
  const size_t *sources, *targets;
  /* Observation i is series_of[i] at the output time rows[i], less its value at earlier_rows[i]
   * unless that is past the last output time. */
  const size_t *series_of, *rows, *earlier_rows;
  size_t unknowns, target_count, observations;
} OdePredictor;

/* `ode` must outlive the predictor. */
Predictor ode_predictor(OdePredictor *ode);
