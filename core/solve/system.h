/* Equations ready to integrate. Immutable, so threads may share one; epilua.simulate.ode.system
 * builds it.
 *
 * Each comparison, floor and table segment that can change during a run is a *switch*. The kernels
 * read its outcome, the *mode*, from a parameter after the model's own. The rates are therefore
 * smooth within a step, and a switch is an event at which its mode and the outcome disagree. */
#pragma once

#include "expr/bounds.h"
#include "kernel/kernel.h"
#include "linear/sparse.h"
#include "solve/events/events.h"

typedef enum {
  PART_RATES,
  PART_JACOBIAN, /* may be NULL, for differences */
  PART_OBSERVED,
  PART_GUARDS,      /* each switch's outcome, each root's argument, each state switch's distance */
  PART_APPROACH,    /* for each switch on the state, how fast its two sides close in */
  PART_LAGGED,      /* the present value of what each lag looks back at */
  PART_BEFORE,      /* each lag's value while it looks back before the start; then each delay */
  PART_TIME_SLOPES, /* the rates' derivatives by the time, if they use it and have a Jacobian */
  PART_COUNT
} Part;

typedef struct {
  size_t state_count, parameter_count, observed_count, root_count, lag_count;
  const bool *is_count;
  const Kernel *kernels[PART_COUNT];
  Pattern jacobian;

  size_t switch_count, timer_count; /* the first switches, the timers, depend on the time alone */
  Bounds timers;                    /* their outcomes */
  Bounds forcings;                  /* the parts of the rates that depend on the time alone */
  const size_t *surfaces;           /* by switch on the state; equal for those on one surface */
  const Trigger *triggers;          /* their guards are the modes of switches */
  size_t trigger_count;
  const bool *only_triggers; /* by switch: no kernel reads its mode, so only triggers need it */
  const size_t *monitored;   /* the states that the guards and the observed columns read */
  size_t monitored_count;
  const bool *has_before; /* by lag; without one, it keeps its starting value */
} System;
