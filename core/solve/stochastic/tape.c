#include "solve/stochastic/tape.h"

#include <stdlib.h>

#include "expr/functions.h"

static uint32_t place(Tape *tape, Node node, const uint32_t *slot_of) {
  if (node.op == OP_STATE) return node.index;
  if (node.op == OP_TIME) return (uint32_t)tape->time;
  if (node.op == OP_PARAMETER) return (uint32_t)tape->first_parameter + node.index;
  if (node.op == OP_INPUT) return (uint32_t)tape->first_input + node.index;
  if (node.uses & USES_INPUT) node.uses |= USES_TIME;
  uint32_t slot = (uint32_t)tape->slot_count++, operands[3] = {slot, slot, slot};
  tape->uses[slot] = node.uses;
  if (node.op == OP_CONST) {
    tape->constants[slot] = node.value;
    return slot;
  }
  for (int k = 0; k < 3; k++)
    operands[k] =
        slot_of[graph_position(tape->graph, node.operands[k < op_arity(node.op) ? k : 0])];
  tape->instructions[tape->all.count++] = (TapeInstruction){
      node.op, node.uses, slot, operands[0], operands[1], operands[2], node.index};
  return slot;
}

/* The instructions that use one of `any` (all instructions, if it is 0). */
static Indices select_instructions(const Tape *tape, Arena *arena, unsigned any) {
  uint32_t *items = ARENA_NEW(arena, uint32_t, tape->all.count);
  size_t count = 0;
  for (size_t i = 0; items && i < tape->all.count; i++) {
    if (!any || tape->instructions[i].uses & any) items[count++] = (uint32_t)i;
  }
  return (Indices){items, count};
}

Status tape_build(Tape *tape, Arena *arena, Graph *graph, size_t states, size_t parameters,
                  size_t inputs, const Expr *outputs, size_t count) {
  size_t reached, leaves = states + 2 + parameters + inputs;
  Expr *exprs = graph_reach(graph, outputs, count, &reached);
  if (!exprs) return STATUS_NO_MEMORY;
  *tape = (Tape){.graph = graph,
                 .slot_count = leaves,
                 .outside = states,
                 .time = states + 1,
                 .first_parameter = states + 2,
                 .first_input = states + 2 + parameters,
                 .constants = ARENA_NEW(arena, double, leaves + reached),
                 .uses = ARENA_NEW(arena, uint8_t, leaves + reached),
                 .instructions = ARENA_NEW(arena, TapeInstruction, reached),
                 .outputs = ARENA_NEW(arena, uint32_t, count)};
  uint32_t *slot_of = ARENA_NEW(arena, uint32_t, reached);
  if (!arena->failed) {
    for (size_t i = 0; i < states; i++)
      tape->uses[i] = USES_STATE;
    for (size_t i = 0; i < inputs; i++)
      tape->uses[tape->first_input + i] = USES_INPUT | USES_TIME;
    tape->uses[tape->time] = USES_TIME;
    tape->constants[tape->outside] = INFINITY;
    for (size_t i = 0; i < reached; i++)
      slot_of[i] = place(tape, graph_node(graph, exprs[i]), slot_of);
    for (size_t i = 0; i < count; i++)
      tape->outputs[i] = slot_of[graph_position(graph, outputs[i])];
    tape->all = select_instructions(tape, arena, 0);
    tape->varying = select_instructions(tape, arena, USES_STATE | USES_TIME);
    tape->timed = select_instructions(tape, arena, USES_TIME);
  }
  free(exprs);
  return arena->failed ? STATUS_NO_MEMORY : STATUS_OK;
}

void tape_evaluate(const Tape *tape, Indices instructions, double *values) {
  for (size_t i = 0; i < instructions.count; i++) {
    const TapeInstruction *instruction = &tape->instructions[instructions.items[i]];
    double a = values[instruction->a], b = values[instruction->b], result;
    if (instruction->op == OP_MUL) {
      result = a * b;
      if (isnan(result) && (a == 0 || b == 0)) result = 0;
    } else if (instruction->op == OP_ADD) {
      result = a + b;
    } else if (op_reads_table(instruction->op)) {
      result = op_read_table(instruction->op, graph_table(tape->graph, instruction->table), a);
    } else if (op_is_function(instruction->op) && instruction->uses & ~USES_PARAMETER) {
      result = function_apply(instruction->op, a, b); /* as a kernel would */
    } else {
      result = op_apply(instruction->op, a, b, values[instruction->c]);
    }
    values[instruction->result] = result;
  }
}

static bool is_zero(Interval range) {
  return range.low == 0 && range.high == 0;
}

static bool is_jump(const TapeInstruction *instruction) {
  return instruction->op == OP_LESS || instruction->op == OP_LESS_EQUAL ||
         instruction->op == OP_FLOOR || instruction->op == OP_SEGMENT;
}

/* Most rates are sums, products and quotients of positive numbers, which have only one case. */
static Interval bound_instruction(const Tape *tape, const TapeInstruction *instruction, Interval a,
                                  Interval b, Interval c) {
  if (a.low >= 0 && b.low >= 0 && a.high + b.high < INFINITY) {
    if (instruction->op == OP_MUL) return (Interval){a.low * b.low, a.high * b.high};
    if (instruction->op == OP_ADD) return (Interval){a.low + b.low, a.high + b.high};
    if (instruction->op == OP_GATED_DIV && b.low > 0)
      return (Interval){a.low / b.high, a.high / b.low};
  }
  if (instruction->op == OP_MUL && (is_zero(a) || is_zero(b))) return (Interval){0, 0};
  if (op_reads_table(instruction->op))
    return interval_read_table(instruction->op, graph_table(tape->graph, instruction->table), a);
  return interval_apply(instruction->op, a, b, c);
}

bool tape_bound(const Tape *tape, Indices instructions, unsigned ranged, const double *values,
                Interval *ranges) {
  bool jumps = false;
  for (size_t i = 0; i < instructions.count; i++) {
    const TapeInstruction *instruction = &tape->instructions[instructions.items[i]];
    Interval a = tape_range(tape, instruction->a, ranged, values, ranges);
    Interval b = tape_range(tape, instruction->b, ranged, values, ranges);
    Interval c = tape_range(tape, instruction->c, ranged, values, ranges);
    Interval result = bound_instruction(tape, instruction, a, b, c);
    jumps = jumps || (is_jump(instruction) && result.low < result.high);
    ranges[instruction->result] = result;
  }
  return jumps;
}
