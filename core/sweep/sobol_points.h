/* Scrambled Sobol points, with direction numbers that are chosen for the size of the sample. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/status.h"

/* Writes `dimensions` rows of `count` numbers in (0, 1), where `count` is below 2^32. The seed
 * chooses the scrambling. The points do not depend on how the C library rounds. */
Status sobol_points(size_t dimensions, size_t count, uint64_t seed, double *points);
