/* Turns the nodes below some outputs into two lists of instructions: one for what depends on
 * parameters alone, and one for the rest. */
#include <stdlib.h>

#include "expr/ops.h"
#include "kernel/program.h"

enum { KEPT = UINT32_MAX };

typedef struct {
  const Graph *graph;
  Kernel *kernel;
  uint32_t *slot_of;  /* by position */
  uint32_t *last_use; /* by position; KEPT when the slot must never be reused */
  uint32_t *free_slots;
  size_t free_count, table_count;
} Compiler;

static bool changes_each_run(Node node) {
  return (node.uses & ~USES_PARAMETER) != 0;
}

static void measure(Kernel *kernel, const Graph *graph, const Expr *exprs, size_t count) {
  size_t of_kind[OP_COUNT] = {0}, highest[OP_COUNT] = {0}, hoisted = 0;
  for (size_t i = 0; i < count; i++) {
    Node node = graph_node(graph, exprs[i]);
    of_kind[node.op]++;
    if (node.index >= highest[node.op]) highest[node.op] = node.index + 1;
    if (op_arity(node.op) > 0) ++*(changes_each_run(node) ? &kernel->shape.operations : &hoisted);
  }
  kernel->shape.states = highest[OP_STATE];
  kernel->shape.inputs = highest[OP_INPUT];
  kernel->shape.parameters = highest[OP_PARAMETER];
  kernel->first_state = 1;
  kernel->first_input = kernel->first_state + kernel->shape.states;
  kernel->first_parameter = kernel->first_input + kernel->shape.inputs;
  kernel->slot_count = kernel->first_parameter + kernel->shape.parameters;

  Arena *arena = &kernel->arena;
  kernel->prepare.items = ARENA_NEW(arena, Instruction, hoisted + 1);
  kernel->run.items = ARENA_NEW(arena, Instruction, kernel->shape.operations + 1);
  kernel->constants = ARENA_NEW(arena, Constant, of_kind[OP_CONST]);
  kernel->tables = ARENA_NEW(arena, DataTable, of_kind[OP_SEGMENT] + of_kind[OP_LOOKUP]);
  kernel->outputs = ARENA_NEW(arena, uint32_t, kernel->shape.outputs);
  kernel->native = ARENA_NEW(arena, Native, 2);
}

static void find_last_uses(Compiler *c, const Expr *exprs, size_t count) {
  for (size_t i = 0; i < count; i++) {
    Node node = graph_node(c->graph, exprs[i]);
    if (op_arity(node.op) == 0 || !changes_each_run(node)) c->last_use[i] = KEPT;
    for (int k = 0; k < op_arity(node.op); k++) {
      uint32_t *use = &c->last_use[graph_position(c->graph, node.operands[k])];
      if (*use != KEPT) *use = (uint32_t)i;
    }
  }
}

static uint32_t place_leaf(Kernel *kernel, Node node) {
  switch (node.op) {
  case OP_TIME: return 0;
  case OP_STATE: return (uint32_t)kernel->first_state + node.index;
  case OP_INPUT: return (uint32_t)kernel->first_input + node.index;
  case OP_PARAMETER: return (uint32_t)kernel->first_parameter + node.index;
  default:
    kernel->constants[kernel->constant_count++] =
        (Constant){(uint32_t)kernel->slot_count, node.value};
    return (uint32_t)kernel->slot_count++;
  }
}

/* Slots are reused as soon as they are dead, which keeps a frame of many lanes in the cache. */
static uint32_t emit(Compiler *c, Node node, size_t position) {
  uint32_t slots[3] = {0};
  for (int k = 0; k < op_arity(node.op); k++) {
    size_t operand = graph_position(c->graph, node.operands[k]);
    slots[k] = c->slot_of[operand];
    if (c->last_use[operand] != position) continue;
    c->last_use[operand] = KEPT;
    c->free_slots[c->free_count++] = slots[k];
  }
  Instruction instruction = {node.op, 0, slots[0], slots[1], slots[2]};
  if (node.op == OP_SEGMENT || node.op == OP_LOOKUP) {
    instruction.c = (uint32_t)c->table_count;
    c->kernel->tables[c->table_count++] = graph_table(c->graph, node.index);
  } else if (node.op == OP_POW) {
    Node exponent = graph_node(c->graph, node.operands[1]);
    if (exponent.op == OP_CONST && exponent.value == 2)
      instruction = (Instruction){OP_MUL, 0, slots[0], slots[0], 0};
  }
  bool each_run = changes_each_run(node);
  instruction.result = each_run && c->free_count > 0 ? c->free_slots[--c->free_count]
                                                     : (uint32_t)c->kernel->slot_count++;
  Code *code = each_run ? &c->kernel->run : &c->kernel->prepare;
  code->items[code->count++] = instruction;
  return instruction.result;
}

static bool translate(Kernel *kernel, const Graph *graph, const Expr *outputs, const Expr *exprs,
                      size_t count) {
  Arena scratch = {0};
  Compiler c = {.graph = graph, .kernel = kernel};
  c.slot_of = ARENA_NEW(&scratch, uint32_t, count);
  c.last_use = ARENA_NEW(&scratch, uint32_t, count);
  c.free_slots = ARENA_NEW(&scratch, uint32_t, count);
  measure(kernel, graph, exprs, count);
  bool ok = !scratch.failed && !kernel->arena.failed;
  if (ok) {
    for (size_t i = 0; i < kernel->shape.outputs; i++)
      c.last_use[graph_position(graph, outputs[i])] = KEPT;
    find_last_uses(&c, exprs, count);
    for (size_t i = 0; i < count; i++) {
      Node node = graph_node(graph, exprs[i]);
      c.slot_of[i] = op_arity(node.op) == 0 ? place_leaf(kernel, node) : emit(&c, node, i);
    }
    for (size_t i = 0; i < kernel->shape.outputs; i++)
      kernel->outputs[i] = c.slot_of[graph_position(graph, outputs[i])];
    kernel->prepare.items[kernel->prepare.count].op = OP_END;
    kernel->run.items[kernel->run.count].op = OP_END;
  }
  arena_free(&scratch);
  return ok;
}

Kernel *kernel_compile(Graph *graph, const Expr *outputs, size_t count) {
  Kernel *kernel = calloc(1, sizeof *kernel);
  if (!kernel) return NULL;
  kernel->shape.outputs = count;
  size_t reached;
  Expr *exprs = graph_reach(graph, outputs, count, &reached);
  bool ok = exprs && translate(kernel, graph, outputs, exprs, reached);
  free(exprs);
  if (ok) return kernel;
  kernel_free(kernel);
  return NULL;
}

void kernel_free(Kernel *kernel) {
  if (!kernel) return;
  for (size_t i = 0; kernel->native && i < 2; i++)
    native_release(&kernel->native[i]);
  arena_free(&kernel->arena);
  free(kernel);
}

KernelShape kernel_shape(const Kernel *kernel) {
  return kernel->shape;
}
