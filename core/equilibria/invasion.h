/* Whether a branch of equilibria with no negative state can leave a branch point. */
#pragma once

#include "equilibria/stability.h"

/* False if the eigenvalues that vanish at this state are proved to give no such branch. The state's
 * `eigenvalues` are those from state_stability. */
bool invasion_possible(Linearisation *l, const double *parameters, const double *state,
                       const Eigenvalue *eigenvalues);
