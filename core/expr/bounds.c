#include "expr/bounds.h"

#include <stdlib.h>

#include "expr/functions.h"

static const Interval EVERYTHING = {-INFINITY, INFINITY};

static Interval hull(Interval a, Interval b) {
  return (Interval){fmin(a.low, b.low), fmax(a.high, b.high)};
}

static bool holds(Interval a, double x) {
  return a.low <= x && x <= a.high;
}

/* For an operation that is monotone in each operand. */
static Interval from_corners(Op op, Interval a, Interval b) {
  Interval range = {INFINITY, -INFINITY};
  int across = a.low == a.high ? 1 : 2, down = op_arity(op) == 1 || b.low == b.high ? 1 : 2;
  for (int i = 0; i < across; i++) {
    for (int j = 0; j < down; j++) {
      double x = i ? a.high : a.low, y = j ? b.high : b.low, value = op_apply(op, x, y, 0);
      if (isnan(value)) {
        /* An infinite end is never reached, so 0 times it is 0. For infinity over infinity, the
         * other corners already span all that is possible. */
        bool scales = op == OP_MUL || op == OP_GATED_MUL || op == OP_DIV || op == OP_GATED_DIV;
        if (!scales || isnan(x) || isnan(y)) return EVERYTHING;
        value = 0;
      }
      range.low = value < range.low ? value : range.low;
      range.high = value > range.high ? value : range.high;
    }
  }
  return range;
}

static Interval wave(Op op, Interval a) {
  if (!(a.high - a.low < 2 * M_PI)) return (Interval){-1, 1};
  Interval range = from_corners(op, a, a);
  double crest = op == OP_SIN ? M_PI / 2 : 0;
  for (int half = 0; half < 2; half++) {
    double phase = crest + half * M_PI;
    if (phase + 2 * M_PI * ceil((a.low - phase) / (2 * M_PI)) <= a.high)
      range = hull(range, half ? (Interval){-1, -1} : (Interval){1, 1});
  }
  return range;
}

static Interval power(Interval a, Interval b) {
  if (a.low < 0 && b.low != b.high) return EVERYTHING;
  Interval range = from_corners(OP_POW, a, b);
  if (a.low >= 0 || a.high < 0) return range;
  return b.low < 0 ? EVERYTHING : hull(range, (Interval){0, 0});
}

static Interval quotient(Op op, Interval a, Interval b) {
  if (b.low < 0 && b.high >= 0 && (a.low != 0 || a.high != 0)) return EVERYTHING;
  return from_corners(op, a, b.low == 0 ? (Interval){0, fabs(b.high)} : b); /* never by -0 */
}

Interval interval_apply(Op op, Interval a, Interval b, Interval c) {
  if (op == OP_LESS && a.low <= a.high && b.low <= b.high)
    return (Interval){a.high < b.low, a.low < b.high};
  bool a_is_zero = a.low == 0 && a.high == 0;
  if (op == OP_SELECT) return a_is_zero ? c : holds(a, 0) ? hull(b, c) : b;
  if (a_is_zero && (op == OP_GATED_MUL || op == OP_GATED_DIV)) return a;
  if (op_arity(op) == 1) b = a;
  if (a.low == a.high && b.low == b.high) return from_corners(op, a, b);
  switch (op) {
  case OP_SIN:
  case OP_COS: return wave(op, a);
  case OP_ABS: return (Interval){fmax(0, fmax(a.low, -a.high)), fmax(-a.low, a.high)};
  case OP_POW: return power(a, b);
  case OP_DIV:
  case OP_GATED_DIV: return quotient(op, a, b);
  default: return from_corners(op, a, b);
  }
}

Interval interval_read_table(Op op, DataTable table, Interval a) {
  if (isnan(a.low) || isnan(a.high)) return EVERYTHING;
  Interval ends = {op_read_table(op, table, a.low), op_read_table(op, table, a.high)};
  if (op == OP_SEGMENT) return ends;
  Interval range = {ends.high, ends.high};
  double last = (double)(table.count - 1);
  for (size_t i = (size_t)fmin(fmax(a.low, 0), last); i <= (size_t)fmin(fmax(a.high, 0), last); i++)
    range = hull(range, (Interval){table.values[i], table.values[i]});
  return range;
}

Bounds bounds_compile(Arena *arena, Graph *graph, const Expr *roots, size_t count) {
  Bounds bounds = {.root_count = count, .roots = ARENA_NEW(arena, size_t, count)};
  Expr *exprs = graph_reach(graph, roots, count, &bounds.node_count);
  arena->failed |= !exprs;
  bounds.nodes = ARENA_NEW(arena, Node, bounds.node_count);
  bounds.tables = ARENA_NEW(arena, DataTable, bounds.node_count);
  for (size_t i = 0; exprs && !arena->failed && i < bounds.node_count; i++) {
    Node node = graph_node(graph, exprs[i]);
    for (int k = 0; k < op_arity(node.op); k++)
      node.operands[k] = (Expr)graph_position(graph, node.operands[k]);
    if (op_reads_table(node.op)) bounds.tables[i] = graph_table(graph, node.index);
    bounds.nodes[i] = node;
  }
  for (size_t i = 0; !arena->failed && i < count; i++)
    bounds.roots[i] = graph_position(graph, roots[i]);
  free(exprs);
  return bounds;
}

/* At one time, a function must have the kernel's value to the last bit, or the two would disagree
 * on whether a switch has flipped. */
static Interval node_range(const Node *node, Interval a, Interval b, Interval c) {
  bool at_point = a.low == a.high && (node->op != OP_POW || b.low == b.high);
  if (!op_is_function(node->op) || !(node->uses & ~USES_PARAMETER) || !at_point)
    return interval_apply(node->op, a, b, c);
  double value = function_apply(node->op, a.low, b.low);
  return isnan(value) ? EVERYTHING : (Interval){value, value};
}

void bounds_evaluate(const Bounds *bounds, const LeafRanges *leaves, Interval *ranges) {
  for (size_t i = 0; i < bounds->node_count; i++) {
    const Node *node = &bounds->nodes[i];
    const Expr *operands = node->operands;
    switch (node->op) {
    case OP_CONST: ranges[i] = (Interval){node->value, node->value}; break;
    case OP_TIME: ranges[i] = leaves->time; break;
    case OP_PARAMETER:
      ranges[i] = leaves->parameter_ranges ? leaves->parameter_ranges[node->index]
                                           : (Interval){leaves->parameters[node->index],
                                                        leaves->parameters[node->index]};
      break;
    case OP_STATE: ranges[i] = leaves->states ? leaves->states[node->index] : EVERYTHING; break;
    case OP_INPUT: ranges[i] = leaves->inputs ? leaves->inputs[node->index] : EVERYTHING; break;
    case OP_SEGMENT:
    case OP_LOOKUP:
      ranges[i] = interval_read_table(node->op, bounds->tables[i], ranges[operands[0]]);
      break;
    case OP_ADD: ranges[i] = interval_add(ranges[operands[0]], ranges[operands[1]]); break;
    case OP_SUB: ranges[i] = interval_subtract(ranges[operands[0]], ranges[operands[1]]); break;
    case OP_MUL: ranges[i] = interval_multiply(ranges[operands[0]], ranges[operands[1]]); break;
    default:
      ranges[i] =
          node->op == OP_DIV && operands[0] == operands[1]
              ? (Interval){1, 1}
              : node_range(node, ranges[operands[0]], ranges[operands[1]], ranges[operands[2]]);
    }
  }
}

void bounds_run_over(const Bounds *bounds, Interval time, const double *parameters,
                     const Interval *inputs, Interval *ranges) {
  bounds_evaluate(bounds, &(LeafRanges){time, parameters, .inputs = inputs}, ranges);
}

void bounds_run(const Bounds *bounds, Interval time, const double *parameters, Interval *ranges) {
  bounds_run_over(bounds, time, parameters, NULL, ranges);
}
