/* Makes rates safe to integrate near an empty compartment. */
#pragma once

#include "expr/graph.h"

/* Rewrites `roots` in place so that, where the state is involved, 0 / 0 and 0 log 0 are 0, and so
 * is a root of a negative number. The solver must check for itself that such a number is only
 * rounding error. It applies expr_make_precise too. */
Status expr_soften(Graph *graph, Expr *roots, size_t count);
