/* How fast expressions of the time can vary over a span: interval bounds on their derivatives
 * (forward differentiation in interval arithmetic), and a bound on their frequencies. */
#pragma once

#include "expr/bounds.h"

typedef struct {
  Interval slope;
  /* In radians per unit of time: no rise and fall is much shorter than its reciprocal. It is 0 for
   * a constant, and infinite if the span may hold a corner, a jump or a pole. */
  double frequency;
} NodeVariation;

/* `ranges` come from bounds_run over the span. Fills one item for each node. */
void variation_evaluate(const Bounds *bounds, const Interval *ranges, NodeVariation *variations);
