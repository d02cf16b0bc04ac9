/* Many random runs of a model in which each flow moves one individual at a time, or of stochastic
 * differential equations. Run number r depends only on the model, the seed and r. */
#pragma once

#include "kernel/kernel.h"
#include "solve/events/events.h"

/* Whole numbers up to this one are exact, and so are their sums over a few compartments. */
#define JUMP_MOST_COUNT 1e15

/* Compartments, or `states` for the outside world. */
typedef struct {
  uint32_t from, to;
} Flow;

/* An accumulated column: the events of some flows or, if there are none, the next integral. */
typedef struct {
  const size_t *flows;
  size_t count;
} Counter;

/* In stochastic differential equations, a flow may have either sign. Those that fluctuate as events
 * do come first, and the coefficients of the noise come last. All but these make up the drift. */
typedef struct {
  size_t event_count, noise_count;
  const size_t *sources; /* the Wiener process of each noise term, in ascending order */
  const bool *is_count;  /* by compartment: it is kept from going below 0, whatever the noise */
  double step;           /* 0 for steps that are chosen by the tolerance */
} Sde;

typedef struct {
  Graph *graph;
  size_t states, parameters;
  const double *start, *values; /* counts; parameters */
  const Flow *flows;
  const Expr *exprs; /* the flows' rates, the integrals' rates, then the triggers, whose inputs are
                        the counters */
  const Sde *sde;    /* NULL unless the counts are continuous */
  size_t flow_count, integral_count, trigger_count;
  const Counter *counters;
  size_t counter_count;
  const Kernel *observed;
  Schedule schedule;
  const Trigger *triggers; /* their guards are indices into `exprs` */
  double from, to;
  const double *times; /* of the outputs, ascending */
  size_t time_count;
  double tolerance;   /* of the steps; 0 for the exact method */
  double most_events; /* in one run */
} JumpModel;

typedef enum {
  FAULT_NONE,
  FAULT_RATE,     /* flow `index` has the negative or non-finite rate `value` */
  FAULT_EMPTY,    /* flow `index` took from an empty compartment */
  FAULT_OVERFLOW, /* compartment `index` passed JUMP_MOST_COUNT */
  FAULT_ENDLESS,  /* too many events; flow `index` is the fastest, with the rate `value` */
  FAULT_INTEGRAL, /* integral `index` is not finite */
  FAULT_GUARD,    /* the guard of trigger `index` is NaN */
  FAULT_TRIGGERS, /* triggers set each other off without end */
  FAULT_COUNT,    /* an intervention gave compartment `index` the impossible count `value` */
  FAULT_STEP,     /* the fixed step is unstable for the rate `value` */
} FaultKind;

typedef struct {
  FaultKind kind;
  size_t run, index;
  double time, value;
} Fault;

typedef struct {
  uint64_t seed;
  size_t runs;         /* in the whole ensemble */
  size_t first, count; /* the runs to make now */
  size_t threads;
  EventLog *logs; /* NULL, or one for each of those runs; see path_record_stop */
} Share;

/* The columns of a result: compartments, accumulated columns, observed columns. */
static inline size_t ensemble_columns(const JumpModel *model) {
  return model->states + model->counter_count + kernel_shape(model->observed).outputs;
}

/* Fills results[(run - first) * times * columns + time * columns + column]. When a run fails, the
 * status is STATUS_CALLBACK_FAILED, and `fault` describes the first run that does. */
Status ensemble_run(const JumpModel *model, Share share, double *results, Fault *fault);
