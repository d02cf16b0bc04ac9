/* Global sensitivity: points that fill the unit cube, and the measures taken from them. */
#pragma once

#include <stddef.h>

#include "base/status.h"

enum { RELEASED_SOBOL_DIMENSIONS = 40 };

/* Both write `dimensions` rows of `count` numbers in (0, 1). The first gives GSL's Sobol points,
 * at which version 0.1.0 computed its shares; new designs use sweep/sobol_points.h. The seed of the
 * second must be below 2^32 - 1. */
Status released_sobol_points(size_t dimensions, size_t count, double *points);
Status latin_hypercube(size_t dimensions, size_t count, unsigned long seed, double *points);

/* `data` has `inputs` rows and then the output's, of `count` numbers each, which become their
 * ranks. Gives each input's partial rank correlation with the output; STATUS_SINGULAR if a row is
 * constant, or the inputs depend on each other. */
Status partial_rank_correlations(double *data, size_t inputs, size_t count, double *correlations);

/* `outputs` has inputs + 2 rows of `count`: at the points A, at the points B, then at A with each
 * input in turn taken from B. Writes six rows of `inputs` numbers: the first-order indices, the low
 * and the high ends of their 95% bootstrap intervals, then the same for the total indices. */
Status sobol_indices(const double *outputs, size_t inputs, size_t count, double *estimates);
