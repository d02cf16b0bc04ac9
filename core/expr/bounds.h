/* Interval arithmetic: what values an expression can take while its leaves stay in ranges. The
 * bounds may be wider than the truth, never narrower (up to rounding). */
#pragma once

#include "base/arena.h"
#include "expr/graph.h"

typedef struct {
  double low, high;
} Interval;

/* Any operation but those on tables; unused operands are ignored. */
Interval interval_apply(Op op, Interval a, Interval b, Interval c);
Interval interval_read_table(Op op, DataTable table, Interval a);

/* Expressions of the time and the parameters alone, copied out of their graph for threads to share.
 */
typedef struct {
  Node *nodes;       /* operands are positions in this list */
  DataTable *tables; /* by position */
  size_t *roots;
  size_t node_count, root_count;
} Bounds;

/* Test `arena->failed`. */
Bounds bounds_compile(Arena *arena, Graph *graph, const Expr *roots, size_t count);
/* Fills `ranges`, which has node_count items; root i is ranges[bounds->roots[i]]. */
void bounds_run(const Bounds *bounds, Interval time, const double *parameters, Interval *ranges);
/* The same for expressions that also use inputs, such as a position. */
void bounds_run_over(const Bounds *bounds, Interval time, const double *parameters,
                     const Interval *inputs, Interval *ranges);
