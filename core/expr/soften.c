#include "expr/soften.h"

#include "expr/precise.h"

static bool is_logarithm(const Graph *g, Expr expr) {
  Node node = graph_node(g, expr);
  return node.op == OP_LOG && (node.uses & USES_STATE);
}

static Expr soften(Graph *g, Expr original, Node node, void *keeps_divisions) {
  if (node.op == OP_MUL && is_logarithm(g, node.operands[0]) != is_logarithm(g, node.operands[1])) {
    bool first = is_logarithm(g, node.operands[0]);
    return expr_binary(g, OP_GATED_MUL, node.operands[first], node.operands[!first]);
  }
  bool rooted = node.op == OP_SQRT || node.op == OP_POW;
  if (!rooted && (node.op != OP_DIV || *(bool *)keeps_divisions))
    return expr_rebuild(g, original, node);
  Expr a = node.operands[0], b = node.operands[1];
  if (!(graph_node(g, rooted ? a : b).uses & (USES_STATE | USES_INPUT)))
    return expr_rebuild(g, original, node);
  if (!rooted) return expr_binary(g, OP_GATED_DIV, a, b);
  Expr clamped = expr_binary(g, OP_MAX, a, EXPR_ZERO);
  if (node.op == OP_SQRT) return expr_unary(g, OP_SQRT, clamped);
  /* A whole power of a negative number is defined. */
  Expr fractional = expr_binary(g, OP_SUB, b, expr_unary(g, OP_FLOOR, b));
  return expr_binary(g, OP_POW, expr_select(g, fractional, clamped, a), b);
}

Status expr_soften(Graph *graph, Expr *roots, size_t count) {
  Status status = expr_make_precise(graph, roots, count);
  return status == STATUS_OK ? graph_rewrite(graph, roots, count, soften, &(bool){false}) : status;
}

Status expr_soften_but_divisions(Graph *graph, Expr *roots, size_t count) {
  Status status = expr_make_precise(graph, roots, count);
  if (status != STATUS_OK ||
      !(graph_has_op(graph, OP_LOG) || graph_has_op(graph, OP_SQRT) || graph_has_op(graph, OP_POW)))
    return status;
  return graph_rewrite(graph, roots, count, soften, &(bool){true});
}

void graph_gate_divisions(Graph *graph, bool gated) {
  graph->gates_divisions = gated;
}
