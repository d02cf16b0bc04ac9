/* Translates the nodes below some outputs. What depends on parameters alone is hoisted into scalar
 * code, and the rest becomes a dataflow, in which each long chain of sums is one dot product. */
#include <stdlib.h>

#include "expr/functions.h"
#include "kernel/program.h"

enum { FEWEST_TERMS = 5 }; /* of a dot product */
enum { NEGATIVES = 64 };   /* how many are remembered */

enum {
  USED = 1,
  SHARED = 2,
  CHANGES = 4, /* it is not fixed by the parameters */
  IS_SUM = 8,  /* an addition or subtraction that changes */
  NEEDED = 16, /* it has a place of its own, and is not only a part of dot products */
  IS_DOT = 32
};

/* Until the places are known, a list holds a term as two positions. The factor has these flags. */
enum { NEGATIVE = 1 << 30, NO_FACTOR = 1 << 29, POSITION = NO_FACTOR - 1 };

typedef struct {
  const Graph *graph;
  Kernel *kernel;
  const Expr *exprs;
  size_t count;
  uint8_t *flags; /* by position */
  Operand *place; /* by position; for a dot product that is not yet placed, where its list ends */
  struct {
    Operand of, is;
  } negatives[NEGATIVES];
} Compiler;

/* The node at a position, with positions for its operands. */
static inline Node node_at(const Compiler *c, size_t position) {
  Node node = graph_node(c->graph, c->exprs[position]);
  for (int k = 0; k < op_arity(node.op); k++)
    node.operands[k] = (Expr)graph_position(c->graph, node.operands[k]);
  return node;
}

static void add_use(const Compiler *c, size_t position) {
  c->flags[position] |= c->flags[position] & USED ? SHARED : USED;
}

/* Finds the kernel's shape, and allocates its lists. */
static void measure(const Compiler *c) {
  Kernel *kernel = c->kernel;
  size_t constants = 0, operations = 0, highest[OP_COUNT] = {0};
  for (size_t i = 0; i < c->count; i++) {
    Node node = node_at(c, i);
    constants += node.op == OP_CONST;
    if (node.index >= highest[node.op]) highest[node.op] = node.index + 1;
    for (int k = 0; k < op_arity(node.op); k++)
      add_use(c, node.operands[k]);
    if (!(node.uses & ~USES_PARAMETER)) continue;
    c->flags[i] = node.op == OP_ADD || node.op == OP_SUB ? CHANGES | IS_SUM : CHANGES;
    operations += op_arity(node.op) > 0;
  }
  kernel->shape.operations = operations;
  kernel->shape.states = highest[OP_STATE];
  kernel->shape.inputs = highest[OP_INPUT];
  kernel->fixed_count = kernel->shape.parameters = highest[OP_PARAMETER];
  kernel->constants = ARENA_NEW(&kernel->arena, Constant, constants + FIXED_CONSTANTS);
  kernel->tables = ARENA_NEW(&kernel->arena, DataTable, highest[OP_SEGMENT] + highest[OP_LOOKUP]);
}

/* Which operand of a sum holds the earlier terms of a chain; -1 if neither does. */
static int earlier_side(const Compiler *c, Node sum) {
  bool first = (c->flags[sum.operands[0]] & (IS_SUM | SHARED)) == IS_SUM;
  bool second = (c->flags[sum.operands[1]] & (IS_SUM | SHARED)) == IS_SUM && sum.op == OP_ADD;
  return first && second ? sum.operands[1] < sum.operands[0] : first ? 0 : second ? 1 : -1;
}

/* A product with a fixed factor is cheaper to repeat than to keep, and can take a sign for free. */
static void list_term(const Compiler *c, uint32_t term, bool negative) {
  Node node = node_at(c, term);
  uint32_t factor = NO_FACTOR;
  if (node.op == OP_MUL && c->flags[term] & CHANGES) {
    int side = !(c->flags[node.operands[1]] & CHANGES);
    if (!(c->flags[node.operands[side]] & CHANGES) || !(negative || c->flags[term] & SHARED))
      factor = node.operands[side], term = node.operands[1 - side];
  }
  code_add_to_list(&c->kernel->flow, term);
  code_add_to_list(&c->kernel->flow, negative ? factor | NEGATIVE : factor);
}

/* Lists the terms of the chain that ends in this sum, unless they are few. The list is written
 * backwards, and is followed by its length. */
static bool list_terms(const Compiler *c, size_t position) {
  Dataflow *flow = &c->kernel->flow;
  size_t first = flow->list_size;
  for (Node sum = node_at(c, position);;) {
    int side = earlier_side(c, sum);
    list_term(c, sum.operands[side != 1], sum.op == OP_SUB);
    if (side < 0) {
      list_term(c, sum.operands[0], false);
      break;
    }
    sum = node_at(c, sum.operands[side]);
  }
  size_t length = flow->list_size - first;
  if (length / 2 < FEWEST_TERMS) flow->list_size = first;
  if (length / 2 < FEWEST_TERMS || flow->failed) return false;
  for (size_t k = first; k < first + length; k++)
    if (!(flow->lists[k] & NO_FACTOR)) c->flags[flow->lists[k] & POSITION] |= NEEDED;
  c->place[position] = (Operand)flow->list_size;
  code_add_to_list(flow, (Operand)length);
  return true;
}

static void find_needed(const Compiler *c) {
  for (size_t i = c->count; i-- > 0;) {
    if (!(c->flags[i] & NEEDED)) continue;
    if (c->flags[i] & IS_SUM && list_terms(c, i)) {
      c->flags[i] |= IS_DOT;
      continue;
    }
    Node node = node_at(c, i);
    for (int k = 0; k < op_arity(node.op); k++)
      c->flags[node.operands[k]] |= NEEDED;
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

static Operand place_factor(Compiler *c, uint32_t factor) {
  if (factor & NO_FACTOR)
    return fixed_constant(c->kernel, factor & NEGATIVE ? FIXED_MINUS_ONE : FIXED_ONE);
  Operand place = c->place[factor & POSITION];
  if (!(factor & NEGATIVE)) return place;
  size_t k = place % NEGATIVES;
  if (c->negatives[k].of != place)
    c->negatives[k].is = add_fixed(c->kernel, (Instruction){.op = OP_NEG, .a = place});
  c->negatives[k].of = place;
  return c->negatives[k].is;
}

static Operand add_dot(Compiler *c, uint32_t end) {
  Dataflow *flow = &c->kernel->flow;
  uint32_t length = flow->lists[end], *list = flow->lists + end - length;
  for (uint32_t k = 0; k < length / 2; k++) {
    Operand last = list[length - 1 - k];
    list[length - 1 - k] = list[k];
    list[k] = last;
  }
  for (uint32_t k = 0; k < length; k++)
    list[k] = place_factor(c, list[k]);
  return code_add(flow, (Instruction){.op = OP_DOT, .first = end - length, .length = length});
}

static Operand place(Compiler *c, size_t position) {
  if (c->flags[position] & IS_DOT) return add_dot(c, c->place[position]);
  Kernel *kernel = c->kernel;
  Node node = node_at(c, position);
  switch (node.op) {
  case OP_CONST: return add_constant(kernel, node.value);
  case OP_TIME: return operand_at(SPACE_TIME, 0);
  case OP_STATE: return operand_at(SPACE_STATES, node.index);
  case OP_INPUT: return operand_at(SPACE_INPUTS, node.index);
  case OP_PARAMETER: return node.index | SINGLE;
  default: break;
  }
  Instruction in = {.op = node.op};
  for (int k = 0; k < op_arity(node.op); k++)
    in.operands[k] = c->place[node.operands[k]];
  if (op_reads_table(node.op)) {
    in.b = node.index;
    kernel->tables[in.b] = graph_table(c->graph, node.index);
  } else if (node.op == OP_POW) {
    Node exponent = node_at(c, node.operands[1]);
    if (exponent.op == OP_CONST && IS_SMALL_POWER(exponent.value) && c->flags[position] & CHANGES) {
      Operand power = in.a;
      for (int n = (int)exponent.value; n > 1; n--)
        power = code_add(&kernel->flow, (Instruction){.op = OP_MUL, .a = power, .b = in.a});
      return power;
    }
  }
  return c->flags[position] & CHANGES ? code_add(&kernel->flow, in) : add_fixed(kernel, in);
}

/* An output is ranked by the latest of the shared values that it directly needs, which are mostly
 * flows. */
static void rank_outputs(const Compiler *c) {
  Dataflow *flow = &c->kernel->flow;
  uint32_t *ranks = flow->failed ? NULL : calloc(flow->count + 1, sizeof *ranks);
  if (!ranks) return;
  for (size_t i = 0; i < c->count; i++)
    if ((c->flags[i] & (SHARED | NEEDED)) == (SHARED | NEEDED) &&
        space_of(c->place[i]) == SPACE_NODE)
      ranks[block_of(c->place[i])] = block_of(c->place[i]) + 1;
  for (uint32_t i = 0; i < flow->count; i++) {
    Instruction *in = &flow->items[i];
    const Operand *operands = operands_of(flow, in);
    for (size_t k = operand_count(in); k-- > 0 && ranks[i] <= i;)
      if (space_of(operands[k]) == SPACE_NODE && ranks[block_of(operands[k])] > ranks[i])
        ranks[i] = ranks[block_of(operands[k])];
    if (in->op == OP_OUTPUT) in->b = ranks[i];
  }
  free(ranks);
}

static void write_code(Compiler *c, const Expr *outputs) {
  Kernel *kernel = c->kernel;
  kernel->prepare.hoisted = true;
  add_constant(kernel, 1);
  add_constant(kernel, -1);
  add_constant(kernel, -0.0);
  for (size_t i = 0; i < c->count && !kernel->flow.failed; i++)
    if (c->flags[i] & NEEDED) c->place[i] = place(c, i);
  for (size_t i = 0; i < kernel->shape.outputs; i++)
    code_add(&kernel->flow, (Instruction){.op = OP_OUTPUT,
                                          .result = operand_at(SPACE_OUTPUTS, i),
                                          .a = c->place[graph_position(c->graph, outputs[i])]});
  rank_outputs(c);
  code_add(&kernel->prepare, (Instruction){.op = OP_END});
}

bool translate(Kernel *kernel, Graph *graph, const Expr *outputs) {
  Compiler c = {.graph = graph, .kernel = kernel};
  Expr *exprs = graph_reach(graph, outputs, kernel->shape.outputs, &c.count);
  if (!exprs) return false;
  Arena scratch = {0};
  c.exprs = exprs;
  c.flags = ARENA_NEW(&scratch, uint8_t, c.count);
  c.place = ARENA_NEW(&scratch, Operand, c.count);
  if (!scratch.failed) measure(&c);
  bool ok = !scratch.failed && !kernel->arena.failed;
  if (ok) {
    for (size_t i = 0; i < kernel->shape.outputs; i++) {
      add_use(&c, graph_position(graph, outputs[i]));
      c.flags[graph_position(graph, outputs[i])] |= NEEDED;
    }
    find_needed(&c);
    write_code(&c, outputs);
  }
  arena_free(&scratch);
  free(exprs);
  return ok && !kernel->prepare.failed && !kernel->flow.failed &&
         kernel->flow.count <= MOST_BLOCKS + kernel->shape.outputs;
}
