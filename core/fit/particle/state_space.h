/* A state-space model: a random process, and the observations that depend on its state. */
#pragma once

#include "fit/problem.h"
#include "solve/initial_state.h"
#include "solve/stochastic/segments.h"
#include "solve/stochastic/summary.h"

/* A series is read at an output time. Either the value is kept in a particle's `slot`, because an
 * interval begins there, or the value less that in the slot predicts an observation. Slot 0 always
 * holds 0. */
typedef struct {
  size_t series, slot;
  size_t observation; /* the number of observations, if the value is to be kept */
} Reading;

typedef struct {
  FitProblem problem; /* it has no predictor. An observation that is NaN is only predicted */
  JumpModel process;  /* its output times are the steps of a filter; its start may be fractional */
  ScheduleFormulas schedule;
  InitialFormulas initial;
  /* The unknown sources[k] goes to targets[k], among the parameters followed by the start. */
  const size_t *sources, *targets;
  size_t target_count;
  const Selection *columns; /* by series: the columns of the process that add up to it */
  const Reading *readings;
  const size_t *first_reading; /* by step, and then the number of readings */
  size_t slots;
} StateSpace;
