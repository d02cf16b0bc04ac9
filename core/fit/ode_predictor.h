/* Predicts the observations by solving a model, and their Jacobian by solving its forward
 * sensitivity equations, dS/dt = (df/dy) S + df/dp. */
#pragma once

#include "fit/problem.h"
#include "solve/initial_state.h"
#include "solve/solver.h"

typedef struct {
  const System *plain; /* its observed columns are the series */
  /* This may be NULL. Its states are the plain ones, then their derivatives with respect to each
   * unknown in turn, and so are its observed columns. */
  const System *sensitive;
  Request requests[ACCURACY_COUNT];
  const double *inputs;       /* the parameters, then the initial state of the plain system */
  InitialFormulas initial[2]; /* of the plain and the sensitive system */
  /* inputs[targets[k]] takes the value of the unknown sources[k]. An unknown may have several. */
  const size_t *sources, *targets;
  /* Observation i is series_of[i] at the output time rows[i], less its value at earlier_rows[i]
   * unless that is past the last output time. */
  const size_t *series_of, *rows, *earlier_rows;
  size_t unknowns, target_count, observations;
} OdePredictor;

/* `ode` must outlive the predictor. */
Predictor ode_predictor(OdePredictor *ode);
