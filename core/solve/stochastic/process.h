/* What is worked out once for all the runs of an ensemble. Threads share it. */
#pragma once

#include "solve/stochastic/ensemble.h"
#include "solve/stochastic/tape.h"

/* How the exact method treats a slot of the tape. */
enum {
  ROLE_KEPT = 1,    /* its value is kept exact after each event */
  ROLE_WATCHED = 2, /* it is kept, and also has an interval, for the bounded slots that read it */
  ROLE_BOUNDED = 4, /* it is part of a rate, and its value is computed only on demand */
  ROLE_TIMED = 8,   /* it uses the time, and is part of a guard or an integrand */
  ROLE_SUM = 16,    /* it is kept, and is a sum of counts */
  ROLE_READ = 32    /* it is an output, or an operand of something other than such a sum */
};

/* What an event puts out of date. */
typedef struct {
  Indices sums;        /* pairs of a slot and its change, as an int32_t */
  Indices kept, timed; /* instructions with those roles */
  Indices rates;       /* flows whose rates are kept */
  Indices watched;     /* slots */
} Dependents;

/* What a watched slot puts out of date when it leaves its interval. */
typedef struct {
  Indices instructions, rates;
} BoundDependents;

typedef struct Process {
  Arena arena;
  JumpModel model;
  Tape tape;
  const uint32_t *rates, *integrands, *guards;   /* slots of the tape */
  Trigger *triggers;                             /* the model's, with those slots as their guards */
  Kernel *rate_kernel;                           /* only if the runs can go in lanes */
  Kernel *drift_product, *noise_product;         /* only for an SDE; see sde_step.c */
  Dependents *dependents, everything;            /* `dependents` is by flow */
  BoundDependents *bound_dependents, all_bounds; /* `bound_dependents` is by slot */
  Indices *rate_instructions;  /* by flow: the bounded instructions that give its rate */
  uint8_t *roles;              /* by slot */
  bool direct;                 /* every rate is kept exact, as it is in lanes */
  bool timed;                  /* whether a rate or a guard uses the time */
  bool timed_integrals;        /* whether an integrand does */
  bool triggers_read_counters; /* whether a trigger reads an accumulated column */
  double span;
  double instant;         /* the shortest time worth telling apart */
  double negligible_rate; /* one that would cause no event in any number of runs */
} Process;

/* Call process_free after a failure too. */
Status process_init(Process *process, const JumpModel *model, size_t runs);
void process_free(Process *process);

/* rewrite.c: rewrites rates in place, into the form that suits single events. */
Status rates_rewrite(Graph *graph, Expr *roots, size_t count);
/* roles.c, and then dependencies.c */
Status process_assign_roles(Process *process);
Status process_find_dependents(Process *process);
/* sde_step.c */
Status sde_compile_products(Process *process);
