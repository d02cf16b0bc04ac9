/* Interval arithmetic (Moore, Interval Analysis, 1966): an interval that holds every value of an
 * expression while its leaves stay within theirs. It may be wider than the true range, but apart
 * from rounding it is never narrower. A quotient 0 / 0 counts as 0, as it does in the solvers. */
#pragma once

#include <math.h>

#include "base/arena.h"
#include "expr/graph.h"

typedef struct {
  double low, high;
} Interval;

/* Any operation but those on tables; unused operands are ignored. */
Interval interval_apply(Op op, Interval a, Interval b, Interval c);
Interval interval_read_table(Op op, DataTable table, Interval a);

/* The commonest operations, which are quick unless a NaN turns up. */
static inline Interval interval_add(Interval a, Interval b) {
  Interval sum = {a.low + b.low, a.high + b.high};
  return sum.low <= sum.high ? sum : interval_apply(OP_ADD, a, b, b);
}

static inline Interval interval_subtract(Interval a, Interval b) {
  return interval_add(a, (Interval){-b.high, -b.low});
}

static inline Interval interval_multiply(Interval a, Interval b) {
  double p = a.low * b.low, q = a.low * b.high, r = a.high * b.low, s = a.high * b.high;
  if (isnan(p + q + r + s)) return interval_apply(OP_MUL, a, b, b);
  double low = p < q ? p : q, high = p > q ? p : q, least = r < s ? r : s, most = r > s ? r : s;
  return (Interval){low < least ? low : least, high > most ? high : most};
}

/* Expressions copied out of their graph, so that threads can share them. */
typedef struct {
  Node *nodes;       /* operands are positions in this list */
  DataTable *tables; /* by position */
  size_t *roots;
  size_t node_count, root_count;
} Bounds;

/* Test `arena->failed`. */
Bounds bounds_compile(Arena *arena, Graph *graph, const Expr *roots, size_t count);

/* What is known of the leaves. A state or an input with no list may have any value. */
typedef struct {
  Interval time;
  const double *parameters; /* read only if there are no parameter_ranges */
  const Interval *parameter_ranges, *states, *inputs;
} LeafRanges;

/* Fills `ranges`, which has node_count items; root i is ranges[bounds->roots[i]]. */
void bounds_evaluate(const Bounds *bounds, const LeafRanges *leaves, Interval *ranges);
/* The same for expressions of the time and the parameters alone. */
void bounds_run(const Bounds *bounds, Interval time, const double *parameters, Interval *ranges);
/* The same for expressions that also use inputs, such as a position. */
void bounds_run_over(const Bounds *bounds, Interval time, const double *parameters,
                     const Interval *inputs, Interval *ranges);
