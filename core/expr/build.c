/* The constructors. They simplify only in ways that keep every finite value the same to the bit. */
#include "expr/ops.h"

static const Expr NOT_SIMPLER = UINT32_MAX;

static bool is_constant(const Graph *graph, Expr expr) {
  return graph->nodes[expr].op == OP_CONST;
}

static bool is_minus_one(const Graph *graph, Expr expr) {
  return is_constant(graph, expr) && graph_node(graph, expr).value == -1;
}

static Expr fold(Graph *graph, Op op, Expr a, Expr b, Expr c) {
  double x = graph_node(graph, a).value;
  if (op_reads_table(op)) return expr_constant(graph, op_read_table(op, graph->tables[c], x));
  return expr_constant(graph,
                       op_apply(op, x, graph_node(graph, b).value, graph_node(graph, c).value));
}

static Expr simplify_sum(Graph *graph, Op op, Expr a, Expr b) {
  if (b == EXPR_ZERO) return a;
  if (a == EXPR_ZERO) return op == OP_ADD ? b : expr_unary(graph, OP_NEG, b);
  if (op == OP_SUB && a == b) return EXPR_ZERO;
  const StoredNode *left = &graph->nodes[a], *right = &graph->nodes[b];
  if (op == OP_ADD && left->op == OP_NEG && left->operands[0] == b) return EXPR_ZERO;
  if (right->op != OP_NEG) return NOT_SIMPLER;
  return expr_binary(graph, op == OP_ADD ? OP_SUB : OP_ADD, a, right->operands[0]);
}

static Expr simplify_product(Graph *graph, Op op, Expr a, Expr b) {
  if (a == EXPR_ZERO || b == EXPR_ZERO) return EXPR_ZERO;
  if (a == EXPR_ONE) return b;
  if (b == EXPR_ONE) return a;
  if (is_minus_one(graph, a)) return expr_unary(graph, OP_NEG, b);
  if (is_minus_one(graph, b)) return expr_unary(graph, OP_NEG, a);
  bool needless_gate = op == OP_GATED_MUL && (is_constant(graph, a) || is_constant(graph, b));
  return needless_gate ? expr_binary(graph, OP_MUL, a, b) : NOT_SIMPLER;
}

static Expr simplify(Graph *graph, Op op, Expr a, Expr b, Expr c) {
  switch (op) {
  case OP_NEG: return graph->nodes[a].op == OP_NEG ? graph->nodes[a].operands[0] : NOT_SIMPLER;
  case OP_ADD:
  case OP_SUB: return simplify_sum(graph, op, a, b);
  case OP_MUL:
  case OP_GATED_MUL: return simplify_product(graph, op, a, b);
  case OP_DIV:
  case OP_GATED_DIV: return a == EXPR_ZERO || b == EXPR_ONE ? a : NOT_SIMPLER;
  case OP_POW: return b == EXPR_ZERO ? EXPR_ONE : b == EXPR_ONE ? a : NOT_SIMPLER;
  case OP_MIN:
  case OP_MAX: return a == b ? a : NOT_SIMPLER;
  case OP_LESS: return a == b ? EXPR_ZERO : NOT_SIMPLER;
  case OP_LESS_EQUAL: return a == b ? EXPR_ONE : NOT_SIMPLER;
  case OP_SELECT:
    if (is_constant(graph, a)) return a != EXPR_ZERO ? b : c;
    return b == c ? b : NOT_SIMPLER;
  default: return NOT_SIMPLER;
  }
}

/* Unused operands are EXPR_ZERO, but for the index of a table, which is `c`. */
static Expr operation(Graph *graph, Op op, Expr a, Expr b, Expr c) {
  if (graph->status != STATUS_OK) return EXPR_ZERO;
  if (is_constant(graph, a) && is_constant(graph, b) && (op_arity(op) < 3 || is_constant(graph, c)))
    return fold(graph, op, a, b, c);
  Expr simpler = simplify(graph, op, a, b, c);
  return simpler == NOT_SIMPLER ? graph_intern(graph, op, a, b, c) : simpler;
}

Expr expr_build(Graph *graph, Node node) {
  int arity = op_arity(node.op);
  if (node.op == OP_CONST) return expr_constant(graph, node.value);
  if (arity == 0) return expr_leaf(graph, node.op, node.index);
  Expr last = op_reads_table(node.op) ? node.index : arity > 2 ? node.operands[2] : EXPR_ZERO;
  return operation(graph, node.op, node.operands[0], arity > 1 ? node.operands[1] : EXPR_ZERO,
                   last);
}

Expr expr_rebuild(Graph *graph, Expr original, Node node) {
  for (int i = 0; i < op_arity(node.op); i++)
    if (node.operands[i] != graph->nodes[original].operands[i]) return expr_build(graph, node);
  return original;
}

Expr expr_leaf(Graph *graph, Op op, uint32_t index) {
  return graph_intern(graph, op, 0, 0, op == OP_TIME ? 0 : index);
}

Expr expr_unary(Graph *graph, Op op, Expr a) {
  return operation(graph, op, a, EXPR_ZERO, EXPR_ZERO);
}

Expr expr_binary(Graph *graph, Op op, Expr a, Expr b) {
  return operation(graph, op, a, b, EXPR_ZERO);
}

Expr expr_select(Graph *graph, Expr condition, Expr if_true, Expr if_false) {
  return operation(graph, OP_SELECT, condition, if_true, if_false);
}
