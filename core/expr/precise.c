/* Avoids catastrophic cancellation in u - 1 and log(u) for u near 1, by rewriting them with expm1
 * and log1p (Higham, "Accuracy and Stability of Numerical Algorithms", 2002, chapter 1). The
 * function minus_one gives u - 1 without that subtraction, such as expm1(x) for u = exp(x), or else
 * NONE. */
#include "expr/precise.h"

static const Expr NONE = UINT32_MAX;
enum { MOST_VISITS = 200 }; /* nodes searched for one subtraction; it bounds the recursion */

typedef struct {
  Graph *graph;
  int visits;
} Search;

static Expr minus_one(Search *s, Expr u);

/* `near` where `margin` is positive, and elsewhere `far`, which has no cancellation there. */
static Expr guarded(Graph *g, Expr margin, Expr near, Expr far) {
  return expr_select(g, expr_binary(g, OP_MAX, margin, EXPR_ZERO), near, far);
}

static Expr within_half(Graph *g, Expr d) {
  return expr_binary(g, OP_SUB, expr_constant(g, 0.5), expr_unary(g, OP_ABS, d));
}

static Expr subtract_one(Graph *g, Expr u) {
  return expr_binary(g, OP_SUB, u, EXPR_ONE);
}

/* What `whole`, a sum or a product, has besides `part`. */
static Expr other_operand(const Graph *g, Expr whole, Op op, Expr part) {
  Node node = graph_node(g, whole);
  if (node.op != op) return NONE;
  return node.operands[0] == part   ? node.operands[1]
         : node.operands[1] == part ? node.operands[0]
                                    : NONE;
}

// NOLINTBEGIN(misc-no-recursion)
static Expr power_minus_one(Search *s, Expr u, Expr base, Expr exponent) {
  Graph *g = s->graph;
  Expr d = minus_one(s, base);
  if (d == NONE && !(graph_node(g, exponent).uses & (USES_STATE | USES_INPUT))) return NONE;
  Expr logarithm = d == NONE ? expr_unary(g, OP_LOG, base) : expr_unary(g, OP_LOG1P, d);
  Expr near = expr_unary(g, OP_EXPM1, expr_binary(g, OP_MUL, exponent, logarithm));
  /* 1 + d is exact from -1 to -0.5, but d itself may have lost a tiny base. */
  Expr margin = d == NONE ? base : expr_binary(g, OP_ADD, d, expr_constant(g, 0.5));
  Expr far = subtract_one(g, u);
  if (d != NONE && graph_node(g, exponent).uses & (USES_STATE | USES_INPUT)) {
    Expr scaled = expr_binary(g, OP_MUL, exponent, expr_unary(g, OP_LOG, base));
    far = guarded(g, base, expr_unary(g, OP_EXPM1, scaled), far);
  }
  return guarded(g, margin, near, far);
}

static Expr quotient_minus_one(Search *s, Expr u, Expr a, Expr b) {
  Graph *g = s->graph;
  Expr rest = other_operand(g, a, OP_ADD, b);
  if (rest != NONE) return expr_binary(g, OP_DIV, rest, b);
  /* Where the sum is 0, the quotient is 0 / 0, which must stay as the caller treats it. */
  rest = other_operand(g, b, OP_ADD, a);
  if (rest != NONE)
    return expr_select(g, b, expr_unary(g, OP_NEG, expr_binary(g, OP_DIV, rest, b)),
                       subtract_one(g, u));
  Expr da = minus_one(s, a), db = da == NONE ? NONE : minus_one(s, b);
  if (db == NONE) return NONE;
  Expr near = expr_binary(g, OP_DIV, expr_binary(g, OP_SUB, da, db), b);
  return guarded(g, within_half(g, db), near, subtract_one(g, u));
}

static Expr minus_one(Search *s, Expr u) {
  if (u == EXPR_ONE) return EXPR_ZERO;
  if (++s->visits > MOST_VISITS) return NONE;
  Graph *g = s->graph;
  Node node = graph_node(g, u);
  Expr a = node.operands[0], b = node.operands[1], da, db;
  switch (node.op) {
  case OP_EXP: return expr_unary(g, OP_EXPM1, a);
  case OP_POW: return power_minus_one(s, u, a, b);
  case OP_DIV: return quotient_minus_one(s, u, a, b);
  case OP_SQRT:
    da = minus_one(s, a);
    return da == NONE ? NONE : expr_binary(g, OP_DIV, da, expr_binary(g, OP_ADD, EXPR_ONE, u));
  case OP_ADD:
    if (a == EXPR_ONE || b == EXPR_ONE) return a == EXPR_ONE ? b : a;
    if ((db = minus_one(s, b)) != NONE) return expr_binary(g, OP_ADD, a, db);
    /* fall through */
  case OP_SUB: da = minus_one(s, a); return da == NONE ? NONE : expr_binary(g, node.op, da, b);
  case OP_MUL:
    da = minus_one(s, a);
    db = da == NONE ? NONE : minus_one(s, b);
    if (db == NONE) return NONE;
    return guarded(g, within_half(g, da), expr_binary(g, OP_ADD, da, expr_binary(g, OP_MUL, a, db)),
                   subtract_one(g, u));
  default: return NONE;
  }
}
// NOLINTEND(misc-no-recursion)

/* a - b, where one is the other times something near 1: 1 - exp(x), or S - S * exp(x). */
static Expr difference(Search *s, Expr a, Expr b) {
  Graph *g = s->graph;
  for (int turned = 0; turned < 2; turned++) {
    Expr unit = turned ? b : a, multiple = turned ? a : b;
    Expr factor = unit == EXPR_ONE ? multiple : other_operand(g, multiple, OP_MUL, unit);
    Expr d = factor == NONE ? NONE : minus_one(s, factor);
    if (d != NONE) return expr_binary(g, OP_MUL, unit, turned ? d : expr_unary(g, OP_NEG, d));
  }
  return NONE;
}

static Expr logarithm(Search *s, Expr u) {
  Graph *g = s->graph;
  Expr d = minus_one(s, u);
  if (d == NONE) return NONE;
  Node node = graph_node(g, u);
  Expr near = expr_unary(g, OP_LOG1P, d);
  bool plain = (node.op == OP_ADD || node.op == OP_SUB) &&
               (node.operands[0] == EXPR_ONE || node.operands[1] == EXPR_ONE);
  return plain ? near : guarded(g, within_half(g, d), near, expr_unary(g, OP_LOG, u));
}

static Expr make_precise(Graph *g, Expr original, Node node, void *context) {
  (void)context;
  Search search = {g, 0};
  Expr better = node.op == OP_SUB   ? difference(&search, node.operands[0], node.operands[1])
                : node.op == OP_LOG ? logarithm(&search, node.operands[0])
                                    : NONE;
  return better == NONE ? expr_rebuild(g, original, node) : better;
}

/* Whether make_precise could change any node of the graph. No node is looked at twice. */
static bool may_cancel(Graph *g) {
  for (; g->known_precise < graph_size(g); g->known_precise++) {
    Node node = graph_node(g, (Expr)g->known_precise);
    if (node.op == OP_LOG) return true;
    for (int k = 0; node.op == OP_SUB && k < 2; k++) {
      Expr unit = node.operands[k];
      if (unit == EXPR_ONE || other_operand(g, node.operands[!k], OP_MUL, unit) != NONE)
        return true;
    }
  }
  return false;
}

Status expr_make_precise(Graph *graph, Expr *roots, size_t count) {
  if (count == 0 || !may_cancel(graph)) return graph_status(graph);
  return graph_rewrite(graph, roots, count, make_precise, NULL);
}
