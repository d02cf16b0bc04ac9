/* Frequencies combine as the bandwidths of signals do: a sum has the highest of its terms', and a
 * product has the sum of its factors'. A function g(u) has that of u or, if it is higher, the
 * greatest speed of u over the distance in which g changes its shape. */
#include "expr/variation.h"

#include <math.h>

#include "expr/ops.h"

/* A term that varies by less than this share of what its sum does counts only in proportion. */
static const double SLIGHT_TERM = 1e-6;
static const NodeVariation CONSTANT = {{0, 0}, 0}, UNKNOWN = {{-INFINITY, INFINITY}, INFINITY};
static const Interval ONE = {1, 1};

typedef struct {
  Interval range, slope;
  double frequency;
} Operand;

static inline Interval apply(Op op, Interval a, Interval b) {
  if (op == OP_ADD) return interval_add(a, b);
  return op == OP_MUL ? interval_multiply(a, b) : interval_apply(op, a, b, b);
}

static Interval negated(Interval a) {
  return (Interval){-a.high, -a.low};
}

static double least_size(Interval a) {
  return a.low > 0 ? a.low : a.high < 0 ? -a.high : 0;
}

/* Of g(u), given the range of the derivative of g, and the distance in which g changes shape. */
static NodeVariation composed(Operand u, Interval derivative, double distance) {
  if (u.frequency == 0) return CONSTANT;
  return (NodeVariation){apply(OP_MUL, derivative, u.slope),
                         op_max(u.frequency, op_max(-u.slope.low, u.slope.high) / distance)};
}

/* Of a function that is singular at u = 0. */
static NodeVariation singular(Operand u, Interval derivative) {
  return composed(u, derivative, least_size(u.range) / 2);
}

static double frequency_in_sum(Operand term, Interval sum) {
  double weight = (term.range.high - term.range.low) / (SLIGHT_TERM * (sum.high - sum.low));
  return weight < 1 && isfinite(sum.high - sum.low) ? weight * term.frequency : term.frequency;
}

static NodeVariation product(Operand a, Operand b) {
  return (NodeVariation){
      apply(OP_ADD, apply(OP_MUL, a.slope, b.range), apply(OP_MUL, a.range, b.slope)),
      a.frequency + b.frequency};
}

static Operand operand(Interval range, NodeVariation variation) {
  return (Operand){range, variation.slope, variation.frequency};
}

static NodeVariation power(Operand a, Operand b, Interval range) {
  if (b.frequency > 0) {
    Operand log_a = operand(apply(OP_LOG, a.range, ONE), singular(a, apply(OP_DIV, ONE, a.range)));
    return composed(operand(apply(OP_MUL, b.range, log_a.range), product(b, log_a)), range, 1);
  }
  double n = b.range.low;
  Interval derivative = apply(OP_MUL, b.range, apply(OP_POW, a.range, (Interval){n - 1, n - 1}));
  if (n > 0 && n == floor(n))
    return (NodeVariation){apply(OP_MUL, derivative, a.slope), n * a.frequency};
  return composed(a, derivative, least_size(a.range) / (2 + fabs(n)));
}

static NodeVariation either(bool is_a, Operand a, bool is_b, Operand b) {
  Operand taken = is_a ? a : b;
  return is_a || is_b ? (NodeVariation){taken.slope, taken.frequency} : UNKNOWN;
}

static NodeVariation of_operation(Op op, Interval range, Operand a, Operand b, Operand c) {
  const Interval two = {2, 2};
  switch (op) {
  case OP_NEG: return (NodeVariation){negated(a.slope), a.frequency};
  case OP_ADD:
  case OP_SUB:
    return (NodeVariation){apply(op, a.slope, b.slope),
                           op_max(frequency_in_sum(a, range), frequency_in_sum(b, range))};
  case OP_MUL:
  case OP_GATED_MUL: return product(a, b);
  case OP_DIV:
  case OP_GATED_DIV: {
    Interval inverse = apply(OP_DIV, ONE, b.range);
    return product(a, operand(inverse, singular(b, negated(apply(OP_MUL, inverse, inverse)))));
  }
  case OP_POW: return power(a, b, range);
  case OP_EXP: return composed(a, range, 1);
  case OP_LOG: return singular(a, apply(OP_DIV, ONE, a.range));
  case OP_SQRT: return singular(a, apply(OP_DIV, (Interval){0.5, 0.5}, range));
  case OP_SIN: return composed(a, apply(OP_COS, a.range, ONE), 1);
  case OP_COS: return composed(a, negated(apply(OP_SIN, a.range, ONE)), 1);
  case OP_TANH: return composed(a, apply(OP_SUB, ONE, apply(OP_POW, range, two)), 1);
  case OP_ATAN:
    return composed(a, apply(OP_DIV, ONE, apply(OP_ADD, ONE, apply(OP_POW, a.range, two))),
                    op_max(1, least_size(a.range) / 2));
  case OP_ABS:
    return either(a.range.low >= 0, a, a.range.high <= 0,
                  (Operand){range, negated(a.slope), a.frequency});
  case OP_MIN: return either(a.range.high <= b.range.low, a, b.range.high <= a.range.low, b);
  case OP_MAX: return either(a.range.low >= b.range.high, a, b.range.low >= a.range.high, b);
  case OP_SELECT:
    return either(least_size(a.range) > 0, b, a.range.low == 0 && a.range.high == 0, c);
  default: return UNKNOWN;
  }
}

void variation_evaluate(const Bounds *bounds, const Interval *ranges, NodeVariation *variations) {
  for (size_t i = 0; i < bounds->node_count; i++) {
    const Node *node = &bounds->nodes[i];
    Interval range = ranges[i];
    NodeVariation *own = &variations[i];
    if (range.low == range.high) {
      *own = CONSTANT;
    } else if (node->op == OP_TIME) {
      /* A polynomial of degree n then has about n turns in the span. */
      *own = (NodeVariation){ONE, 1 / (range.high - range.low)};
    } else {
      Operand operands[3] = {0};
      for (int k = 0; k < op_arity(node->op); k++)
        operands[k] = operand(ranges[node->operands[k]], variations[node->operands[k]]);
      *own = of_operation(node->op, range, operands[0], operands[1], operands[2]);
      if (!(own->frequency < INFINITY)) *own = UNKNOWN;
    }
  }
}
