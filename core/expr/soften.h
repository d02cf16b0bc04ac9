/* Makes rates safe to integrate near an empty compartment. */
#pragma once

#include "expr/graph.h"

/* Rewrites `roots` in place so that, where the state is involved, 0 / 0 and 0 log 0 are 0, and so
 * is a root of a negative number. The solver must check for itself that such a number is only
 * rounding error. It applies expr_make_precise too. */
Status expr_soften(Graph *graph, Expr *roots, size_t count);

/* To soften a division copies all that is built on it, which is most of a large model. So rates
 * that are only to be compiled can keep their divisions, and be read while the graph gates them
 * all: graph_node then gives OP_GATED_DIV for each that expr_soften would have replaced. */
Status expr_soften_but_divisions(Graph *graph, Expr *roots, size_t count);
void graph_gate_divisions(Graph *graph, bool gated);
