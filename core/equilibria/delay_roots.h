/* The rightmost characteristic roots of a linear delay equation. */
#pragma once

#include "equilibria/characteristic.h"
#include "linear/eigen.h"

/* The most unknowns that the lagged quantities of one irreducible block may add. */
enum { DELAY_MOST_UNKNOWNS = 600 };

typedef struct {
  /* The caller gives room for `capacity` roots, and for the rounding error of each. */
  Eigenvalue *roots;
  double *errors;
  size_t capacity, count;
  /* If so, the roots are all that lie to the right of some line in the left half-plane, or they
   * fill the room. If not, they are some that grow. */
  bool resolved;
} DelayRoots;

/* Finds the roots by falling real part: all that do not decay, and at most about `decaying` more.
 * Each of the `total_count` rows w of `totals` has w Delta(0) = 0; its root at 0 is left out. */
Status delay_roots(const DelayedSlopes *slopes, const double *totals, size_t total_count,
                   size_t decaying, DelayRoots *result);
