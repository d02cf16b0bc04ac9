/* Keeps the digits of rates such as 1 - exp(-b * I) when I is tiny. */
#pragma once

#include "expr/graph.h"

/* Rewrites `roots` in place, so that a value near 1 is never formed only to have 1 taken from it,
 * or its logarithm taken. It adds no comparison, and so no event for a solver. */
Status expr_make_precise(Graph *graph, Expr *roots, size_t count);
