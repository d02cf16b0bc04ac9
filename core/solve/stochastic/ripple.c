/* The dependency graph: what must be computed again after an event of each flow. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "solve/stochastic/process.h"

/* Past this many indices in all, an event simply brings everything up to date. */
enum { MOST_STORED = 16000000, WORD = 64 };

/* For each slot, the items that read it: items[first[slot]] up to items[first[slot + 1]]. */
typedef struct {
  uint32_t *first, *items;
} Readers;

typedef struct {
  Process *process;
  Readers gates, flows;
  double *shift;     /* by slot: its change, or NaN if that depends on the counts */
  uint64_t *waiting; /* one bit a gate */
  uint32_t *counted, *timed, *rates;
  Ripple found;
} Search;

/* Item i reads slots[i * each] and the `each - 1` after it. */
static Readers find_readers(Arena *arena, size_t slot_count, const uint32_t *slots, size_t count,
                            size_t each) {
  Readers readers = {ARENA_NEW(arena, uint32_t, slot_count + 2),
                     ARENA_NEW(arena, uint32_t, count * each)};
  if (arena->failed) return readers;
  for (size_t i = 0; i < count * each; i++)
    readers.first[slots[i] + 2]++;
  for (size_t slot = 0; slot < slot_count; slot++)
    readers.first[slot + 2] += readers.first[slot + 1];
  for (size_t i = 0; i < count * each; i++)
    readers.items[readers.first[slots[i] + 1]++] = (uint32_t)(i / each);
  return readers;
}

static void disturb(Search *search, size_t slot, double shift) {
  search->shift[slot] = shift;
  for (uint32_t i = search->gates.first[slot]; i < search->gates.first[slot + 1]; i++)
    search->waiting[search->gates.items[i] / WORD] |= 1ULL << search->gates.items[i] % WORD;
  for (uint32_t i = search->flows.first[slot]; i < search->flows.first[slot + 1]; i++)
    search->rates[search->found.rates.count++] = search->flows.items[i];
}

/* A total such as S + I + R stays the same when someone moves within it, and so does all that
 * depends on it alone. */
static void visit(Search *search, size_t index) {
  const Gate *gate = &search->process->circuit.gates[index];
  double a = search->shift[gate->a], b = search->shift[gate->b];
  double shift = gate->op == OP_ADD ? a + b : gate->op == OP_SUB ? a - b : NAN;
  if (gate->uses & USES_TIME) {
    search->timed[search->found.timed.count++] = (uint32_t)index;
    disturb(search, gate->result, NAN);
  } else if (shift != 0) {
    search->counted[search->found.counted.count++] = (uint32_t)index;
    disturb(search, gate->result, shift);
  }
}

static void follow(Search *search, Flow flow) {
  const Circuit *circuit = &search->process->circuit;
  search->found = (Ripple){{search->counted, 0}, {search->timed, 0}, {search->rates, 0}};
  if (flow.from != circuit->outside) disturb(search, flow.from, -1);
  if (flow.to != circuit->outside) disturb(search, flow.to, 1);
  for (size_t word = 0; word * WORD < circuit->all.count; word++) {
    while (search->waiting[word]) {
      size_t bit = (size_t)__builtin_ctzll(search->waiting[word]);
      search->waiting[word] &= ~(1ULL << bit);
      visit(search, word * WORD + bit);
    }
  }
  search->shift[flow.from] = search->shift[flow.to] = 0;
  for (size_t i = 0; i < search->found.counted.count; i++)
    search->shift[circuit->gates[search->counted[i]].result] = 0;
  for (size_t i = 0; i < search->found.timed.count; i++)
    search->shift[circuit->gates[search->timed[i]].result] = 0;
}

static Indices keep(Arena *arena, Indices found, Indices everything, size_t *stored) {
  if (found.count == everything.count) return everything;
  uint32_t *items = ARENA_NEW(arena, uint32_t, found.count);
  if (items) memcpy(items, found.items, found.count * sizeof *items);
  *stored += found.count;
  return (Indices){items, found.count};
}

static Search new_search(Process *process, Arena *scratch) {
  const Circuit *circuit = &process->circuit;
  size_t gates = circuit->all.count, flows = process->model.flow_count;
  uint32_t *operands = ARENA_NEW(scratch, uint32_t, 3 * gates);
  for (size_t i = 0; operands && i < gates; i++) {
    const Gate *gate = &circuit->gates[i];
    memcpy(operands + 3 * i, (uint32_t[]){gate->a, gate->b, gate->c}, 3 * sizeof *operands);
  }
  return (Search){.process = process,
                  .gates = find_readers(scratch, circuit->slot_count, operands, gates, 3),
                  .flows = find_readers(scratch, circuit->slot_count, process->rates, flows, 1),
                  .shift = ARENA_NEW(scratch, double, circuit->slot_count),
                  .waiting = ARENA_NEW(scratch, uint64_t, gates / WORD + 1),
                  .counted = ARENA_NEW(scratch, uint32_t, gates),
                  .timed = ARENA_NEW(scratch, uint32_t, gates),
                  .rates = ARENA_NEW(scratch, uint32_t, flows)};
}

Status process_find_ripples(Process *process) {
  Arena scratch = {0}, *arena = &process->arena;
  Search search = new_search(process, &scratch);
  size_t flows = process->model.flow_count, stored = 0;
  uint32_t *every_flow = ARENA_NEW(arena, uint32_t, flows);
  process->ripples = ARENA_NEW(arena, Ripple, flows);
  process->everything =
      (Ripple){process->circuit.counted, process->circuit.timed, {every_flow, flows}};
  const Ripple *all = &process->everything;
  for (size_t j = 0; j < flows && !scratch.failed && !arena->failed; j++) {
    every_flow[j] = (uint32_t)j;
    process->ripples[j] = *all;
    if (stored > MOST_STORED) continue;
    follow(&search, process->model.flows[j]);
    process->ripples[j] = (Ripple){keep(arena, search.found.counted, all->counted, &stored),
                                   keep(arena, search.found.timed, all->timed, &stored),
                                   keep(arena, search.found.rates, all->rates, &stored)};
  }
  bool failed = scratch.failed || arena->failed;
  arena_free(&scratch);
  return failed ? STATUS_NO_MEMORY : STATUS_OK;
}
