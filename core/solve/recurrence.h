/* Models in discrete time. For one thread; it never calls Lua. */
#pragma once

#include "base/status.h"
#include "kernel/kernel.h"
#include "solve/failure.h"
#include "solve/schedule.h"

typedef struct {
  /* Its outputs are the next states, the observed values, and the triggers. */
  const Kernel *kernel;
  size_t state_count, observed_count, trigger_count, parameter_count;
  const bool *is_count;
  const size_t *trigger_actions;
  Schedule schedule;
  double from;
  const double *times; /* rising, each a whole number of steps after `from` */
  size_t time_count;
  const size_t *peak_columns; /* their sum is watched at every step */
  size_t peak_count;
} Recurrence;

typedef struct {
  double *rows; /* the caller's: the states and the observed values at each time */
  double peak, peak_time;
  Failure failure;
} Iterates;

/* A model that cannot be followed gives STATUS_OK and a failure. */
Status recurrence_run(const Recurrence *recurrence, const double *parameters, const double *start,
                      Iterates *iterates);
