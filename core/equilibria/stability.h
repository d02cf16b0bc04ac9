/* The linear stability of an equilibrium, within its conserved totals. */
#pragma once

#include "kernel/kernel.h"
#include "linear/eigen.h"

typedef struct {
  /* Its outputs are the Jacobian's entries, then a number that is NaN where a rate is 0 / 0, then
   * the relative distance to the nearest switch at which a rate jumps. */
  Frame *frame;
  Pattern jacobian;
  /* The production and destruction terms of equilibria/log_system.h. Their slopes show how much
   * cancels in each entry of the Jacobian. */
  Frame *terms;
  Pattern term_slopes;
  size_t equation_count;
  /* The number of independent states. `row_of` gives each state's place among them, or `dimension`
   * if it has none. Row i of `basis` is the derivative of state i in the independent ones. */
  size_t dimension;
  const size_t *row_of;
  const double *basis;
  bool discrete;    /* the rates are the changes in one step of a map */
  bool has_corners; /* a rate has min, max, abs or a condition, so its slopes may jump */
  double *matrix;   /* the result of `linearise`: dimension by dimension */
  double *work;     /* room for the states and for 4 sets of outputs; `linearise` leaves the entries
                       first */
  double jump_distance; /* at the last state that was linearised */
} Linearisation;

/* A slope up to this comes only from the tiny values that stand in for empty states. */
#define NO_SLOPE 1e-100

/* Why the Jacobian does not decide: a rate is 0 / 0, jumps, or has no finite slope. */
typedef enum { SMOOTH, SINGULAR_LIMIT, SINGULAR_JUMP, SINGULAR_SLOPE } Singularity;

typedef struct {
  Singularity singularity;
  /* How many eigenvalues grow, how many neither grow nor decay, and how many of those do not rotate
   * either. An infinite slope can still show that some grow. */
  size_t growing, neutral, stationary;
  bool unresolved; /* with delays: more may grow than were found */
} Stability;

/* Corrects `count` slopes at a state of `size` values, some of which may be zero, to their limits
 * from inside. They are the first of the prepared frame's `stride` outputs, and are followed by
 * room for 3 more sets of outputs and for a state. */
void take_limits(Frame *frame, size_t size, size_t count, size_t stride, const double *state,
                 double *slopes);
/* For the slope of each rate in each state, the sum of the sizes of its terms. NULL if memory runs
 * out. */
double *slope_term_sizes(Arena *arena, const Linearisation *l, const double *parameters,
                         const double *state);

/* Fills the matrix if it returns SMOOTH, and also if `steep` is set: infinite slopes are then
 * replaced by very large ones. */
Singularity linearise(Linearisation *l, const double *parameters, const double *state, bool *steep);

/* Both fill `eigenvalues`, which for a map are its multipliers, unless there is a singularity. A
 * growth rate that is within its entry of `errors` cannot be told from zero. */
Status matrix_stability(const double *matrix, size_t size, Eigenvalue *eigenvalues, double *errors,
                        Stability *stability);
Status state_stability(Linearisation *l, const double *parameters, const double *state,
                       Eigenvalue *eigenvalues, double *errors, Stability *stability);

/* The real part; for a multiplier, its modulus minus 1. */
double growth_rate(Eigenvalue z, bool discrete);
