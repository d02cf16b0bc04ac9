/* What is worked out once for all the runs of an ensemble. Threads share it. */
#pragma once

#include "solve/stochastic/ensemble.h"
#include "solve/stochastic/tape.h"

/* What an event puts out of date: instructions without time, instructions with time, and the rates
 * of flows. */
typedef struct {
  Indices counted, timed, rates;
} Dependents;

typedef struct Process {
  Arena arena;
  JumpModel model;
  Tape tape;
  const uint32_t *rates, *integrands, *guards; /* slots of the tape */
  Trigger *triggers;                           /* the model's, with those slots as their guards */
  Kernel *rate_kernel;                         /* only if the runs can go in lanes */
  Dependents *dependents, everything;          /* `dependents` is by flow */
  size_t leaves;                               /* a power of 2, no less than the flows */
  bool timed;                                  /* whether a rate or a guard uses the time */
  bool timed_integrals;                        /* whether an integrand does */
  bool triggers_read_counters;                 /* whether a trigger reads an accumulated column */
  double span;
  double instant;         /* the shortest time worth telling apart */
  double negligible_rate; /* one that would cause no event in any number of runs */
} Process;

/* Call process_free after a failure too. */
Status process_init(Process *process, const JumpModel *model, size_t runs);
void process_free(Process *process);

/* rewrite.c: rewrites rates in place, into the form that suits single events. */
Status rates_rewrite(Graph *graph, Expr *roots, size_t count);
/* dependencies.c */
Status process_find_dependents(Process *process);
