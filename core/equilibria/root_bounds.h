/* Where the roots of a characteristic matrix can lie, and how many lie there. */
#pragma once

#include "equilibria/characteristic.h"
#include "linear/eigen.h"

typedef struct {
  Characteristic *c;
  Eigenvalue *poles; /* the eigenvalues of A */
  double radius;     /* no root in the right half-plane is larger */
  double longest;    /* of the delays */
  double *gains;     /* working memory */
} RootBounds;

Status root_bounds_new(Arena *arena, Characteristic *c, RootBounds *bounds);

/* A frequency, of at least `least` > 0, that no root with a real part from `line` up exceeds. */
double root_frequency_bound(RootBounds *bounds, double line, double least);

/* Whether the `known` roots, with the zeros of the totals, are all that lie to the right of
 * `line` < 0. None may lie on it. */
bool roots_are_complete(RootBounds *bounds, double line, const Eigenvalue *known, size_t count);
