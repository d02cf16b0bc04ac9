#include "solve/stochastic/circuit.h"

#include <stdlib.h>

#include "expr/ops.h"

static uint32_t place(Circuit *circuit, Node node, const uint32_t *slot_of) {
  if (node.op == OP_STATE) return node.index;
  if (node.op == OP_TIME) return (uint32_t)circuit->time;
  if (node.op == OP_PARAMETER) return (uint32_t)circuit->first_parameter + node.index;
  if (node.op == OP_INPUT) return (uint32_t)circuit->first_input + node.index;
  if (node.uses & USES_INPUT) node.uses |= USES_TIME;
  uint32_t slot = (uint32_t)circuit->slot_count++, operands[3] = {slot, slot, slot};
  circuit->uses[slot] = node.uses;
  if (node.op == OP_CONST) {
    circuit->blank[slot] = node.value;
    return slot;
  }
  for (int k = 0; k < 3; k++)
    operands[k] =
        slot_of[graph_position(circuit->graph, node.operands[k < op_arity(node.op) ? k : 0])];
  circuit->gates[circuit->all.count++] =
      (Gate){node.op, node.uses, slot, operands[0], operands[1], operands[2], node.index};
  return slot;
}

/* The gates that use one of `any` (all gates, if it is 0) and none of `none`. */
static Indices select_gates(const Circuit *circuit, Arena *arena, unsigned any, unsigned none) {
  uint32_t *items = ARENA_NEW(arena, uint32_t, circuit->all.count);
  size_t count = 0;
  for (size_t i = 0; items && i < circuit->all.count; i++) {
    unsigned uses = circuit->gates[i].uses;
    if ((!any || uses & any) && !(uses & none)) items[count++] = (uint32_t)i;
  }
  return (Indices){items, count};
}

Status circuit_build(Circuit *circuit, Arena *arena, Graph *graph, size_t states, size_t parameters,
                     size_t inputs, const Expr *outputs, size_t count) {
  size_t reached, leaves = states + 2 + parameters + inputs;
  Expr *exprs = graph_reach(graph, outputs, count, &reached);
  if (!exprs) return STATUS_NO_MEMORY;
  *circuit = (Circuit){.graph = graph,
                       .slot_count = leaves,
                       .outside = states,
                       .time = states + 1,
                       .first_parameter = states + 2,
                       .first_input = states + 2 + parameters,
                       .blank = ARENA_NEW(arena, double, leaves + reached),
                       .uses = ARENA_NEW(arena, uint8_t, leaves + reached),
                       .gates = ARENA_NEW(arena, Gate, reached),
                       .outputs = ARENA_NEW(arena, uint32_t, count)};
  uint32_t *slot_of = ARENA_NEW(arena, uint32_t, reached);
  if (!arena->failed) {
    for (size_t i = 0; i < states; i++)
      circuit->uses[i] = USES_STATE;
    for (size_t i = 0; i < inputs; i++)
      circuit->uses[circuit->first_input + i] = USES_INPUT | USES_TIME;
    circuit->uses[circuit->time] = USES_TIME;
    circuit->blank[circuit->outside] = INFINITY;
    for (size_t i = 0; i < reached; i++)
      slot_of[i] = place(circuit, graph_node(graph, exprs[i]), slot_of);
    for (size_t i = 0; i < count; i++)
      circuit->outputs[i] = slot_of[graph_position(graph, outputs[i])];
    circuit->all = select_gates(circuit, arena, 0, 0);
    circuit->varying = select_gates(circuit, arena, USES_STATE | USES_TIME, 0);
    circuit->counted = select_gates(circuit, arena, USES_STATE, USES_TIME);
    circuit->timed = select_gates(circuit, arena, USES_TIME, 0);
  }
  free(exprs);
  return arena->failed ? STATUS_NO_MEMORY : STATUS_OK;
}

static bool reads_table(const Gate *gate) {
  return gate->op == OP_SEGMENT || gate->op == OP_LOOKUP;
}

void circuit_evaluate(const Circuit *circuit, Indices gates, double *values) {
  for (size_t i = 0; i < gates.count; i++) {
    const Gate *gate = &circuit->gates[gates.items[i]];
    double a = values[gate->a], b = values[gate->b], result;
    if (gate->op == OP_MUL) {
      result = a * b;
      if (isnan(result) && (a == 0 || b == 0)) result = 0;
    } else if (gate->op == OP_ADD) {
      result = a + b;
    } else if (reads_table(gate)) {
      result = op_read_table(gate->op, graph_table(circuit->graph, gate->table), a);
    } else {
      result = op_apply(gate->op, a, b, values[gate->c]);
    }
    values[gate->result] = result;
  }
}

static bool is_zero(Interval range) {
  return range.low == 0 && range.high == 0;
}

static bool is_jump(const Gate *gate) {
  return gate->op == OP_LESS || gate->op == OP_LESS_EQUAL || gate->op == OP_FLOOR ||
         gate->op == OP_SEGMENT;
}

/* Rates are mostly sums, products and quotients of positive numbers, which need no case analysis.
 */
static Interval bound_gate(const Circuit *circuit, const Gate *gate, Interval a, Interval b,
                           Interval c) {
  if (a.low >= 0 && b.low >= 0 && a.high + b.high < INFINITY) {
    if (gate->op == OP_MUL) return (Interval){a.low * b.low, a.high * b.high};
    if (gate->op == OP_ADD) return (Interval){a.low + b.low, a.high + b.high};
    if (gate->op == OP_GATED_DIV && b.low > 0) return (Interval){a.low / b.high, a.high / b.low};
  }
  if (gate->op == OP_MUL && (is_zero(a) || is_zero(b))) return (Interval){0, 0};
  if (reads_table(gate))
    return interval_read_table(gate->op, graph_table(circuit->graph, gate->table), a);
  return interval_apply(gate->op, a, b, c);
}

bool circuit_bound(const Circuit *circuit, Indices gates, unsigned loose, const double *values,
                   Interval *ranges) {
  bool jumps = false;
  for (size_t i = 0; i < gates.count; i++) {
    const Gate *gate = &circuit->gates[gates.items[i]];
    Interval a = circuit_range(circuit, gate->a, loose, values, ranges);
    Interval b = circuit_range(circuit, gate->b, loose, values, ranges);
    Interval c = circuit_range(circuit, gate->c, loose, values, ranges);
    Interval result = bound_gate(circuit, gate, a, b, c);
    jumps = jumps || (is_jump(gate) && result.low < result.high);
    ranges[gate->result] = result;
  }
  return jumps;
}
