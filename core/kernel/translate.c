/* Translates the nodes below some outputs. What depends on parameters alone is hoisted into scalar
 * code, and the rest becomes a dataflow, in which each long chain of sums is one dot product. */
#include <stdlib.h>

#include "kernel/program.h"

enum { FEWEST_TERMS = 4 }; /* of a dot product */

typedef struct {
  uint8_t uses; /* counted up to 2 */
  bool needed;  /* it has a place of its own, and is not only a part of dot products */
  union {
    uint32_t terms;   /* of the chain of sums that ends here */
    uint32_t negated; /* for a fixed value: the slot of its negative, once there is one */
  };
  Operand place;
} Value;

typedef struct {
  const Graph *graph;
  Kernel *kernel;
  Value *values; /* by position */
} Compiler;

/* One term of a dot product: the product of two factors, or else the second alone. */
typedef struct {
  Expr factors[2];
  bool is_product, negative;
} Term;

static bool is_fixed(Node node) {
  return (node.uses & ~USES_PARAMETER) == 0;
}

static Value *value_of(const Compiler *c, Expr expr) {
  return &c->values[graph_position(c->graph, expr)];
}

static bool is_sum(Node node) {
  return (node.op == OP_ADD || node.op == OP_SUB) && !is_fixed(node);
}

/* How many terms an operand brings to the chain of sums that uses it. */
static uint32_t terms_in(const Compiler *c, Expr expr) {
  const Value *value = value_of(c, expr);
  return value->uses == 1 && is_sum(graph_node(c->graph, expr)) ? value->terms : 1;
}

/* Which operand of a sum holds the earlier terms. */
static int earlier_side(const Compiler *c, Node sum) {
  return sum.op == OP_ADD && terms_in(c, sum.operands[1]) > terms_in(c, sum.operands[0]);
}

/* A product with a fixed factor is cheaper to repeat than to keep, and can take a sign for free. */
static Term as_term(const Compiler *c, Expr expr, bool negative) {
  Node node = graph_node(c->graph, expr);
  Term alone = {{EXPR_ONE, expr}, false, negative};
  if (node.op != OP_MUL || is_fixed(node)) return alone;
  for (int k = 0; k < 2; k++)
    if (is_fixed(graph_node(c->graph, node.operands[k])))
      return (Term){{node.operands[k], node.operands[1 - k]}, true, negative};
  if (negative || value_of(c, expr)->uses > 1) return alone;
  return (Term){{node.operands[0], node.operands[1]}, true, false};
}

/* Takes the last term off a chain that has `left` terms. */
static Term take_term(const Compiler *c, Expr *chain, uint32_t left) {
  if (left == 1) return as_term(c, *chain, false);
  Node sum = graph_node(c->graph, *chain);
  int side = earlier_side(c, sum);
  *chain = sum.operands[side];
  return as_term(c, sum.operands[1 - side], sum.op == OP_SUB);
}

static bool is_dot(const Compiler *c, Expr expr) {
  return is_sum(graph_node(c->graph, expr)) && value_of(c, expr)->terms >= FEWEST_TERMS;
}

static void add_use(const Compiler *c, Expr expr) {
  Value *value = value_of(c, expr);
  if (value->uses < 2) value->uses++;
}

/* Finds the kernel's shape, and allocates its lists. */
static void measure(const Compiler *c, const Expr *exprs, size_t count) {
  Kernel *kernel = c->kernel;
  size_t constants = 0, highest[OP_COUNT] = {0};
  for (size_t i = 0; i < count; i++) {
    Node node = graph_node(c->graph, exprs[i]);
    constants += node.op == OP_CONST;
    if (node.index >= highest[node.op]) highest[node.op] = node.index + 1;
    kernel->shape.operations += op_arity(node.op) > 0 && !is_fixed(node);
    for (int k = 0; k < op_arity(node.op); k++)
      add_use(c, node.operands[k]);
  }
  kernel->shape.states = highest[OP_STATE];
  kernel->shape.inputs = highest[OP_INPUT];
  kernel->fixed_count = kernel->shape.parameters = highest[OP_PARAMETER];
  kernel->constants = ARENA_NEW(&kernel->arena, Constant, constants + FIXED_CONSTANTS);
  kernel->tables = ARENA_NEW(&kernel->arena, DataTable, highest[OP_SEGMENT] + highest[OP_LOOKUP]);
}

static void find_dot_products(const Compiler *c, const Expr *exprs, size_t count) {
  for (size_t i = 0; i < count; i++) {
    Node node = graph_node(c->graph, exprs[i]);
    if (is_sum(node)) c->values[i].terms = terms_in(c, node.operands[earlier_side(c, node)]) + 1;
  }
  for (size_t i = count; i-- > 0;) {
    if (!c->values[i].needed) continue;
    Expr expr = exprs[i];
    Node node = graph_node(c->graph, expr);
    uint32_t left = is_dot(c, expr) ? c->values[i].terms : 0;
    for (int k = 0; left == 0 && k < op_arity(node.op); k++)
      value_of(c, node.operands[k])->needed = true;
    for (; left > 0; left--) {
      Term term = take_term(c, &expr, left);
      for (int k = !term.is_product; k < 2; k++)
        value_of(c, term.factors[k])->needed = true;
    }
  }
}

static Operand add_constant(Kernel *kernel, double value) {
  kernel->constants[kernel->constant_count++] = (Constant){(uint32_t)kernel->fixed_count, value};
  return (Operand)kernel->fixed_count++ | SINGLE;
}

static Operand add_fixed(Kernel *kernel, Instruction in) {
  in.result = (Operand)kernel->fixed_count++;
  for (size_t k = 0; k < operand_count(&in); k++)
    in.operands[k] = offset_of(in.operands[k]);
  in.chained =
      kernel->prepare.count > 0 && kernel->prepare.items[kernel->prepare.count - 1].result == in.a;
  code_add(&kernel->prepare, in);
  return in.result | SINGLE;
}

static Operand coefficient_of(const Compiler *c, Term term) {
  if (!term.is_product)
    return fixed_constant(c->kernel, term.negative ? FIXED_MINUS_ONE : FIXED_ONE);
  Value *value = value_of(c, term.factors[0]);
  if (term.negative && !value->negated)
    value->negated = add_fixed(c->kernel, (Instruction){.op = OP_NEG, .a = value->place});
  return term.negative ? value->negated : value->place;
}

static Operand add_dot(const Compiler *c, Expr chain) {
  Dataflow *flow = &c->kernel->flow;
  uint32_t terms = value_of(c, chain)->terms, first = (uint32_t)flow->list_size;
  for (uint32_t k = 0; k < 2 * terms; k++)
    code_add_to_list(flow, 0);
  for (uint32_t left = terms; left > 0 && !flow->failed; left--) {
    Term term = take_term(c, &chain, left);
    flow->lists[first + 2 * left - 2] = coefficient_of(c, term);
    flow->lists[first + 2 * left - 1] = value_of(c, term.factors[1])->place;
  }
  return code_add(flow, (Instruction){.op = OP_DOT, .first = first, .length = 2 * terms});
}

static Operand place(const Compiler *c, Expr expr) {
  Kernel *kernel = c->kernel;
  Node node = graph_node(c->graph, expr);
  switch (node.op) {
  case OP_CONST: return add_constant(kernel, node.value);
  case OP_TIME: return operand_at(SPACE_TIME, 0);
  case OP_STATE: return operand_at(SPACE_STATES, node.index);
  case OP_INPUT: return operand_at(SPACE_INPUTS, node.index);
  case OP_PARAMETER: return node.index | SINGLE;
  default: break;
  }
  if (is_dot(c, expr)) return add_dot(c, expr);
  Instruction in = {.op = node.op};
  for (int k = 0; k < op_arity(node.op); k++)
    in.operands[k] = value_of(c, node.operands[k])->place;
  if (op_reads_table(node.op)) {
    in.b = node.index;
    kernel->tables[in.b] = graph_table(c->graph, node.index);
  } else if (node.op == OP_POW) {
    Node exponent = graph_node(c->graph, node.operands[1]);
    if (exponent.op == OP_CONST && exponent.value == 2) in.op = OP_MUL, in.b = in.a;
  }
  return is_fixed(node) ? add_fixed(kernel, in) : code_add(&kernel->flow, in);
}

bool translate(Kernel *kernel, Graph *graph, const Expr *outputs) {
  size_t count;
  Expr *exprs = graph_reach(graph, outputs, kernel->shape.outputs, &count);
  Compiler c = {graph, kernel, exprs ? calloc(count + 1, sizeof(Value)) : NULL};
  if (c.values) measure(&c, exprs, count);
  bool ok = c.values && !kernel->arena.failed;
  if (ok) {
    for (size_t i = 0; i < kernel->shape.outputs; i++) {
      add_use(&c, outputs[i]);
      value_of(&c, outputs[i])->needed = true;
    }
    find_dot_products(&c, exprs, count);
    add_constant(kernel, 1);
    add_constant(kernel, -1);
    add_constant(kernel, -0.0);
    for (size_t i = 0; i < count; i++)
      if (c.values[i].needed) c.values[i].place = place(&c, exprs[i]);
    for (size_t i = 0; i < kernel->shape.outputs; i++)
      code_add(&kernel->flow, (Instruction){.op = OP_OUTPUT,
                                            .result = operand_at(SPACE_OUTPUTS, i),
                                            .a = value_of(&c, outputs[i])->place});
    code_add(&kernel->prepare, (Instruction){.op = OP_END});
    kernel->prepare.hoisted = true;
  }
  free(c.values);
  free(exprs);
  return ok && !kernel->prepare.failed && !kernel->flow.failed;
}
