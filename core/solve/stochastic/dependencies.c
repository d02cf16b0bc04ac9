/* The dependency graph of Gibson and Bruck (2000), over single instructions: what each event, and
 * each new interval, puts out of date. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "solve/stochastic/process.h"

/* Past this many indices in all, a change simply brings everything up to date. */
enum { MOST_STORED = 32000000, BLOCK = 4096 };

/* For each slot, the items that read it: items[first[slot]] up to items[first[slot + 1]]. */
typedef struct {
  uint32_t *first, *items;
} Readers;

typedef struct {
  uint32_t *items;
  size_t count;
} List;

typedef struct {
  Process *process;
  const Tape *tape;
  Readers exact_readers, bounded_readers, flows;
  uint32_t *operands; /* three slots for each instruction */
  uint32_t *writer;   /* by slot: its instruction, or UINT32_MAX */
  bool *seen;         /* by instruction */
  double *shift;      /* by slot: its change, or NaN if that depends on the counts */
  List found, sums, kept, timed, rates, changed;
  List room; /* what is left of the latest block of stored indices */
  size_t stored;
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

static void append(List *list, size_t item) {
  list->items[list->count++] = (uint32_t)item;
}

static void reach(Search *search, uint32_t instruction, unsigned roles) {
  if (instruction == UINT32_MAX || search->seen[instruction]) return;
  if (!(search->process->roles[search->tape->instructions[instruction].result] & roles)) return;
  search->seen[instruction] = true;
  append(&search->found, instruction);
}

static void reach_readers(Search *search, size_t slot, unsigned roles) {
  Readers readers = roles == ROLE_BOUNDED ? search->bounded_readers : search->exact_readers;
  for (uint32_t i = readers.first[slot]; i < readers.first[slot + 1]; i++)
    reach(search, readers.items[i], roles);
}

static int ascending(const void *a, const void *b) {
  return (*(const uint32_t *)a > *(const uint32_t *)b) -
         (*(const uint32_t *)a < *(const uint32_t *)b);
}

/* Extends `found` over the readers, or else the operands, that have one of `roles`, and sorts it.
 */
static void close_over(Search *search, bool readers, unsigned roles) {
  List *found = &search->found;
  for (size_t i = 0; i < found->count; i++) {
    if (readers) reach_readers(search, search->tape->instructions[found->items[i]].result, roles);
    for (size_t k = 0; !readers && k < 3; k++)
      reach(search, search->writer[search->operands[3 * (size_t)found->items[i] + k]], roles);
  }
  for (size_t i = 0; i < found->count; i++)
    search->seen[found->items[i]] = false;
  qsort(found->items, found->count, sizeof *found->items, ascending);
}

static void add_rates(Search *search, size_t slot) {
  for (uint32_t i = search->flows.first[slot]; i < search->flows.first[slot + 1]; i++)
    append(&search->rates, search->flows.items[i]);
}

/* Copies a list, and empties it. */
static Indices keep(Search *search, List *list) {
  size_t count = list->count;
  List *room = &search->room;
  list->count = 0;
  if (count > room->count)
    *room = (List){ARENA_NEW(&search->process->arena, uint32_t, count + BLOCK), count + BLOCK};
  if (!room->items) return (Indices){0};
  Indices kept = {memcpy(room->items, list->items, count * sizeof *list->items), count};
  room->items += count, room->count -= count, search->stored += count;
  return kept;
}

static void change(Search *search, size_t slot, double shift) {
  search->shift[slot] = shift;
  add_rates(search, slot);
  if (search->process->roles[slot] & ROLE_WATCHED) append(&search->changed, slot);
}

/* A total such as S + I + R stays the same when someone moves within it, and so does all that
 * depends on it alone. */
static void visit(Search *search, size_t index) {
  const TapeInstruction *instruction = &search->tape->instructions[index];
  double a = search->shift[instruction->a], b = search->shift[instruction->b];
  double shift = instruction->op == OP_ADD ? a + b : instruction->op == OP_SUB ? a - b : NAN;
  if (a == 0 && b == 0 && search->shift[instruction->c] == 0) return;
  if (instruction->uses & USES_TIME) {
    append(&search->timed, index);
    search->shift[instruction->result] = NAN;
  } else if (shift != 0) {
    uint8_t roles = search->process->roles[instruction->result];
    if (!(roles & ROLE_SUM)) append(&search->kept, index);
    if (roles & ROLE_SUM && roles & ROLE_READ) {
      append(&search->sums, instruction->result);
      append(&search->sums, (uint32_t)(int32_t)shift);
    }
    change(search, instruction->result, shift);
  }
}

static Dependents keep_dependents(Search *search) {
  return (Dependents){keep(search, &search->sums), keep(search, &search->kept),
                      keep(search, &search->timed), keep(search, &search->rates),
                      keep(search, &search->changed)};
}

static Dependents dependents_of(Search *search, Flow flow) {
  for (int side = 0; side < 2; side++) {
    size_t slot = side ? flow.to : flow.from;
    if (slot == search->tape->outside) continue;
    change(search, slot, side ? 1 : -1);
    reach_readers(search, slot, ROLE_KEPT | ROLE_TIMED);
  }
  close_over(search, true, ROLE_KEPT | ROLE_TIMED);
  for (size_t i = 0; i < search->found.count; i++)
    visit(search, search->found.items[i]);
  search->shift[flow.from] = search->shift[flow.to] = 0;
  while (search->found.count > 0)
    search->shift[search->tape->instructions[search->found.items[--search->found.count]].result] =
        0;
  return keep_dependents(search);
}

static BoundDependents bounds_reading(Search *search, size_t slot) {
  reach_readers(search, slot, ROLE_BOUNDED);
  close_over(search, true, ROLE_BOUNDED);
  for (size_t i = 0; i < search->found.count; i++)
    add_rates(search, search->tape->instructions[search->found.items[i]].result);
  return (BoundDependents){keep(search, &search->found), keep(search, &search->rates)};
}

static Indices operands_of(Search *search, size_t slot) {
  reach(search, search->writer[slot], ROLE_BOUNDED);
  close_over(search, false, ROLE_BOUNDED);
  return keep(search, &search->found);
}

static void list_everything(Search *search) {
  Process *process = search->process;
  for (size_t i = 0; i < search->tape->all.count; i++) {
    uint8_t roles = process->roles[search->tape->instructions[i].result];
    if (roles & ROLE_KEPT) append(&search->kept, i);
    if (roles & ROLE_TIMED) append(&search->timed, i);
    if (roles & ROLE_BOUNDED) append(&search->found, i);
  }
  for (size_t slot = 0; slot < search->tape->slot_count; slot++)
    if (process->roles[slot] & ROLE_WATCHED) append(&search->changed, slot);
  for (size_t j = 0; j < process->model.flow_count; j++)
    append(&search->rates, j);
  process->everything = keep_dependents(search);
  process->all_bounds = (BoundDependents){keep(search, &search->found), process->everything.rates};
}

static void list_dependents(Search *search) {
  Process *process = search->process;
  const JumpModel *model = &process->model;
  list_everything(search);
  for (size_t j = 0; j < model->flow_count; j++)
    process->dependents[j] =
        search->stored > MOST_STORED ? process->everything : dependents_of(search, model->flows[j]);
  for (size_t j = 0; j < model->flow_count; j++)
    process->rate_instructions[j] = search->stored > MOST_STORED
                                        ? process->all_bounds.instructions
                                        : operands_of(search, process->rates[j]);
  for (size_t slot = 0; slot < search->tape->slot_count; slot++)
    if (search->process->roles[slot] & ROLE_WATCHED)
      process->bound_dependents[slot] =
          search->stored > MOST_STORED ? process->all_bounds : bounds_reading(search, slot);
}

/* The other instructions are filed under the outside world, which nothing reads. */
static Readers readers_with(const Search *search, Arena *scratch, unsigned roles) {
  const Tape *tape = search->tape;
  uint32_t *operands = ARENA_NEW(scratch, uint32_t, 3 * tape->all.count);
  if (!operands) return (Readers){0};
  for (size_t i = 0; i < 3 * tape->all.count; i++)
    operands[i] = search->process->roles[tape->instructions[i / 3].result] & roles
                      ? search->operands[i]
                      : (uint32_t)tape->outside;
  return find_readers(scratch, tape->slot_count, operands, tape->all.count, 3);
}

static Search new_search(Process *process, Arena *scratch) {
  const Tape *tape = &process->tape;
  size_t slots = tape->slot_count, count = tape->all.count, flows = process->model.flow_count;
  Search search = {.process = process,
                   .tape = tape,
                   .flows = find_readers(scratch, slots, process->rates, flows, 1),
                   .operands = ARENA_NEW(scratch, uint32_t, 3 * count),
                   .writer = ARENA_NEW(scratch, uint32_t, slots),
                   .seen = ARENA_NEW(scratch, bool, count),
                   .shift = ARENA_NEW(scratch, double, slots),
                   .found = {ARENA_NEW(scratch, uint32_t, count), 0},
                   .sums = {ARENA_NEW(scratch, uint32_t, 2 * count), 0},
                   .kept = {ARENA_NEW(scratch, uint32_t, count), 0},
                   .timed = {ARENA_NEW(scratch, uint32_t, count), 0},
                   .rates = {ARENA_NEW(scratch, uint32_t, flows), 0},
                   .changed = {ARENA_NEW(scratch, uint32_t, slots), 0}};
  if (scratch->failed) return search;
  memset(search.writer, 0xff, slots * sizeof *search.writer);
  for (size_t i = 0; i < count; i++) {
    const TapeInstruction *instruction = &tape->instructions[i];
    memcpy(search.operands + 3 * i, (uint32_t[]){instruction->a, instruction->b, instruction->c},
           3 * sizeof *search.operands);
    search.writer[instruction->result] = (uint32_t)i;
  }
  search.exact_readers = readers_with(&search, scratch, ROLE_KEPT | ROLE_TIMED);
  search.bounded_readers = readers_with(&search, scratch, ROLE_BOUNDED);
  return search;
}

Status process_find_dependents(Process *process) {
  Arena scratch = {0}, *arena = &process->arena;
  size_t slots = process->tape.slot_count, flows = process->model.flow_count;
  Search search = new_search(process, &scratch);
  process->dependents = ARENA_NEW(arena, Dependents, flows);
  process->rate_instructions = ARENA_NEW(arena, Indices, flows);
  process->bound_dependents = ARENA_NEW(arena, BoundDependents, slots);
  if (!scratch.failed && !arena->failed) list_dependents(&search);
  bool failed = scratch.failed || arena->failed;
  arena_free(&scratch);
  return failed ? STATUS_NO_MEMORY : STATUS_OK;
}
