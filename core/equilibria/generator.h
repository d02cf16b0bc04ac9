/* Estimates of the roots of a characteristic matrix, up to some frequency. */
#pragma once

#include "equilibria/characteristic.h"
#include "linear/eigen.h"

/* How many unknowns the lagged quantities add. */
size_t generator_unknowns(const Characteristic *c, double frequency);

/* The estimates by falling real part, without the zeros of the totals. They live in `arena`. Those
 * above the frequency, or as far to the left, are not accurate. */
Status generator_eigenvalues(Arena *arena, const Characteristic *c, double frequency,
                             Eigenvalue **estimates, size_t *count);
