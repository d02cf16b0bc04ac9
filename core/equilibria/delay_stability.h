/* The linear stability of an equilibrium of a model with delays. */
#pragma once

#include "equilibria/delay_roots.h"
#include "equilibria/stability.h"

typedef struct {
  /* Its outputs are the slopes, then the delays, and then a flag that is 1 if the state lies on a
   * corner of a rate that compares the present with the past. */
  Frame *frame;
  DelayedSlopes slopes;
  const double *totals; /* see delay_roots */
  size_t total_count;
  double *work; /* room for the states and for 4 sets of outputs */
} DelayLinearisation;

/* Sets the slopes and the delays at a state, and returns whether they are all defined. */
bool delay_linearise(DelayLinearisation *d, const double *parameters, const double *state);

/* Finds the roots, and sets the counts of `stability` that grow and that are neutral. `at_rest`, if
 * it is not NULL, shows how much cancels in each slope. */
Status delay_stability(DelayLinearisation *d, const Linearisation *at_rest,
                       const double *parameters, const double *state, size_t decaying,
                       DelayRoots *roots, Stability *stability);
