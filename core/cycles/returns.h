/* Finds when a sampled trajectory was last near its final state, which suggests its period. */
#pragma once

#include <stddef.h>

typedef struct {
  double lag; /* before the end, in samples */
  double gap; /* the largest difference from the final state, in any component */
} Return;

/* `columns` has `count` samples of each of `size` components in turn. The trajectory is read every
 * `stride` samples or, if that is 0, where it crosses the plane that is normal to it at its end.
 * Fills up to `count` returns, the latest first, and gives their number. */
size_t returns_find(const double *columns, size_t size, size_t count, size_t stride,
                    Return *returns);
