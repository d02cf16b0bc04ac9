/* Maximum likelihood for a state-space model. */
#pragma once

#include "fit/particle/filtered.h"

/* The arrays are by item of a point. The perturbations of one pass through the data add up to a
 * standard deviation that falls geometrically from `first_sd` to `last_sd`. */
typedef struct {
  size_t iterations;
  const double *first_sd, *last_sd;
  const bool *at_start; /* it is perturbed only at the start of a pass, as suits an initial value */
} Cooling;

/* Each filter is one search, from its own point. After each pass, the mean of a search's points and
 * then the log-likelihood of the perturbed model go to
 * trace[(search * iterations + iteration) * (size of a point + 1)]. */
Status iterated_filtering(const StateSpace *space, FilterRun run, Cooling cooling, double *trace);
