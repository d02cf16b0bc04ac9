/* Reverse-mode automatic differentiation (Griewank and Walther, "Evaluating Derivatives", 2008),
 * one output y at a time: the adjoint dy/du of a node u is the sum of dy/dv * dv/du over the nodes
 * v that use it. A row costs as much as the part of the graph that it reaches, so a sparse model
 * has a cheap Jacobian and a long sum stays linear. */
#include "expr/derive.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/interrupt.h"
#include "expr/ops.h"

typedef struct {
  Expr value;  /* d output / d this node */
  bool varies; /* a variable lies below this node */
  bool is_variable;
  bool gated; /* value is 0 on a branch not taken, where the node itself may be NaN */
} Adjoint;

static Expr times(Graph *g, Adjoint adjoint, Expr factor) {
  return expr_binary(g, adjoint.gated ? OP_GATED_MUL : OP_MUL, adjoint.value, factor);
}

static Expr over(Graph *g, Adjoint adjoint, Expr divisor) {
  return expr_binary(g, adjoint.gated ? OP_GATED_DIV : OP_DIV, adjoint.value, divisor);
}

static Expr negated(Graph *g, Expr a) {
  return expr_unary(g, OP_NEG, a);
}

static Expr only_if(Graph *g, Expr condition, bool wanted, Expr value) {
  return expr_select(g, condition, wanted ? value : EXPR_ZERO, wanted ? EXPR_ZERO : value);
}

/* Both are gated so that they are 0, not NaN, at 0 ^ b. */
static Expr power_slope(Graph *g, Expr self, Expr a, Expr b, int operand) {
  if (operand == 1) return expr_binary(g, OP_GATED_MUL, self, expr_unary(g, OP_LOG, a));
  Expr lower = expr_binary(g, OP_POW, a, expr_binary(g, OP_SUB, b, EXPR_ONE));
  return expr_binary(g, OP_GATED_MUL, b, lower);
}

/* What `self` passes down to one of its operands. */
static Expr pull_back(Graph *g, Expr self, Adjoint up, int operand) {
  Node node = graph_node(g, self);
  Expr a = node.operands[0], b = node.operands[1];
  switch (node.op) {
  case OP_NEG: return negated(g, up.value);
  case OP_EXP: return times(g, up, self);
  case OP_LOG: return over(g, up, a);
  case OP_EXPM1: return times(g, up, expr_unary(g, OP_EXP, a));
  case OP_LOG1P: return over(g, up, expr_binary(g, OP_ADD, EXPR_ONE, a));
  case OP_SQRT: return over(g, up, expr_binary(g, OP_MUL, expr_constant(g, 2), self));
  case OP_SIN: return times(g, up, expr_unary(g, OP_COS, a));
  case OP_COS: return negated(g, times(g, up, expr_unary(g, OP_SIN, a)));
  case OP_TANH:
    return times(g, up, expr_binary(g, OP_SUB, EXPR_ONE, expr_binary(g, OP_MUL, self, self)));
  case OP_ATAN: return over(g, up, expr_binary(g, OP_ADD, EXPR_ONE, expr_binary(g, OP_MUL, a, a)));
  case OP_ABS:
    return expr_select(g, expr_binary(g, OP_LESS, a, EXPR_ZERO), negated(g, up.value), up.value);
  case OP_ADD: return up.value;
  case OP_SUB: return operand == 0 ? up.value : negated(g, up.value);
  case OP_MUL:
  case OP_GATED_MUL: return times(g, up, operand == 0 ? b : a);
  case OP_DIV:
  case OP_GATED_DIV:
    if (operand == 0) return over(g, up, b);
    return negated(g, times(g, up, expr_binary(g, node.op, self, b)));
  case OP_POW: return times(g, up, power_slope(g, self, a, b, operand));
  /* At a tie the slope is that of the operand written first, unless it is a constant: this makes
   * max(0, I) rise with I at 0, as it does for counts. */
  case OP_MIN:
  case OP_MAX: {
    Op test = graph_node(g, a).uses & USES_STATE ? OP_LESS_EQUAL : OP_LESS;
    Expr first = node.op == OP_MIN ? expr_binary(g, test, a, b) : expr_binary(g, test, b, a);
    return only_if(g, first, operand == 0, up.value);
  }
  case OP_SELECT: return operand == 0 ? EXPR_ZERO : only_if(g, a, operand == 1, up.value);
  default: return EXPR_ZERO;
  }
}

static bool gates_operands(Op op) {
  return op == OP_SELECT || op == OP_MIN || op == OP_MAX || op == OP_GATED_MUL ||
         op == OP_GATED_DIV;
}

static void propagate(Graph *g, const Expr *exprs, Adjoint *adjoints, size_t count) {
  for (size_t i = count; i-- > 0;) {
    if (adjoints[i].value == EXPR_ZERO || adjoints[i].is_variable) continue;
    Node node = graph_node(g, exprs[i]);
    for (int k = 0; k < op_arity(node.op); k++) {
      Adjoint *down = &adjoints[graph_position(g, node.operands[k])];
      if (!down->varies) continue;
      down->value = expr_binary(g, OP_ADD, down->value, pull_back(g, exprs[i], adjoints[i], k));
      down->gated |= adjoints[i].gated || gates_operands(node.op);
    }
  }
}

typedef struct {
  Graph *graph;
  const uint32_t *column_of; /* by node: its column plus one, or 0 */
  bool *is_defined;          /* by column plus one */
  SparseJacobian *jacobian;
  size_t capacity;
} Builder;

static int compare_columns(const void *a, const void *b) {
  uint32_t left = ((const JacobianEntry *)a)->column, right = ((const JacobianEntry *)b)->column;
  return (left > right) - (left < right);
}

static Status collect_row(Builder *builder, uint32_t row, const Expr *exprs,
                          const Adjoint *adjoints, size_t count) {
  SparseJacobian *jacobian = builder->jacobian;
  size_t first = jacobian->count;
  if (first > JACOBIAN_MAX_ENTRIES) return STATUS_TOO_LARGE;
  if (!array_reserve(&jacobian->entries, &builder->capacity, first + count, sizeof(JacobianEntry)))
    return STATUS_NO_MEMORY;
  for (size_t i = 0; i < count; i++) {
    uint32_t column = builder->column_of[exprs[i]];
    if (adjoints[i].is_variable && adjoints[i].value != EXPR_ZERO)
      jacobian->entries[jacobian->count++] = (JacobianEntry){row, column - 1, adjoints[i].value};
  }
  qsort(jacobian->entries + first, jacobian->count - first, sizeof(JacobianEntry), compare_columns);
  return graph_status(builder->graph);
}

static Status add_row(Builder *builder, uint32_t row, Expr output) {
  Graph *g = builder->graph;
  size_t count;
  bool *is_defined = &builder->is_defined[builder->column_of[output]];
  bool is_variable =
      builder->column_of[output] && (*is_defined || op_arity(graph_node(g, output).op) == 0);
  *is_defined = true;
  if (is_variable)
    return collect_row(builder, row, &output, &(Adjoint){.value = EXPR_ONE, .is_variable = true},
                       1);
  Expr *exprs = graph_reach_within(g, &output, 1, builder->column_of, &count);
  Adjoint *adjoints = exprs ? calloc(count, sizeof *adjoints) : NULL;
  Status status = STATUS_NO_MEMORY;
  if (adjoints) {
    for (size_t i = 0; i < count; i++) {
      Node node = graph_node(g, exprs[i]);
      adjoints[i].varies = adjoints[i].is_variable =
          builder->column_of[exprs[i]] && exprs[i] != output;
      for (int k = 0; k < op_arity(node.op) && !adjoints[i].varies; k++)
        adjoints[i].varies |= adjoints[graph_position(g, node.operands[k])].varies;
    }
    adjoints[count - 1].value = EXPR_ONE;
    propagate(g, exprs, adjoints, count);
    status = collect_row(builder, row, exprs, adjoints, count);
  }
  free(adjoints);
  free(exprs);
  return status;
}

Status expr_jacobian(Graph *graph, const Expr *outputs, size_t output_count, const Expr *variables,
                     size_t variable_count, SparseJacobian *jacobian) {
  *jacobian = (SparseJacobian){0};
  uint32_t *column_of = calloc(graph_size(graph), sizeof *column_of);
  bool *is_defined = calloc(variable_count + 1, sizeof *is_defined);
  Status status = column_of && is_defined ? STATUS_OK : STATUS_NO_MEMORY;
  for (size_t j = 0; column_of && j < variable_count; j++)
    column_of[variables[j]] = (uint32_t)j + 1;
  Builder builder = {graph, column_of, is_defined, jacobian, 0};
  for (uint32_t row = 0; row < output_count && status == STATUS_OK; row++)
    status = interrupt_requested() ? STATUS_INTERRUPTED : add_row(&builder, row, outputs[row]);
  free(is_defined);
  free(column_of);
  return status;
}

/* A node with w variables below it and u users gives w u entries, or w + u as an intermediate. */
enum { LEAST_SAVING = 32 };

Expr *expr_intermediates(Graph *graph, const Expr *outputs, size_t output_count,
                         const Expr *variables, size_t variable_count, size_t *count) {
  size_t reached;
  Expr *exprs = graph_reach(graph, outputs, output_count, &reached);
  struct {
    uint32_t users, width; /* a variable counts once for each path to it */
  } *of = exprs ? calloc(reached + 1, sizeof *of) : NULL;
  if (!of) {
    free(exprs);
    return NULL;
  }
  for (size_t j = 0; j < variable_count; j++) {
    size_t at = graph_position(graph, variables[j]);
    if (at < reached && exprs[at] == variables[j]) of[at].width = 1;
  }
  for (size_t i = 0; i < output_count; i++)
    of[graph_position(graph, outputs[i])].users++;
  for (size_t i = 0; i < reached; i++) {
    Node node = graph_node(graph, exprs[i]);
    for (int k = 0; k < op_arity(node.op); k++)
      of[graph_position(graph, node.operands[k])].users++;
  }
  *count = 0;
  for (size_t i = 0; i < reached; i++) {
    Node node = graph_node(graph, exprs[i]);
    uint64_t width = of[i].width, users = of[i].users;
    for (int k = 0; k < op_arity(node.op); k++)
      width += of[graph_position(graph, node.operands[k])].width;
    bool is_intermediate = width * users > width + users + LEAST_SAVING;
    of[i].width = is_intermediate ? 1 : (uint32_t)width;
    if (is_intermediate) exprs[(*count)++] = exprs[i];
  }
  free(of);
  return exprs;
}
