/* The Floquet multipliers of the orbit that a Shooting evaluated last. */
#pragma once

#include "cycles/shooting.h"
#include "linear/eigen.h"

/* How many there are, without the trivial multiplier 1 of a free orbit. */
size_t multipliers_count(const PeriodicSystem *system);

/* Gives them by falling modulus. One that is too small to resolve is 0, and one that could not be
 * computed is NaN. `defect` is the relative error in two identities that they must obey. */
Status multipliers_find(const Shooting *shooting, Eigenvalue *multipliers, double *defect);

/* The eigenfunction of the multiplier -1 at each node, with a root mean square of 1. */
Status multipliers_flip_mode(const Shooting *shooting, double *mode);
