/* Instruction scheduling and register allocation. The nodes of a dataflow are ordered depth first
 * from the outputs, so that a value is computed just before it is needed. A slot is reused as soon
 * as it is dead, which keeps the blocks in the cache. Nodes that no output needs are dropped. */
#include <dlfcn.h>
#include <stdlib.h>

#include "kernel/program.h"

typedef struct {
  uint32_t uses_left;
  uint32_t next_operand; /* those before it are placed */
  uint32_t slot;
  uint32_t next_row; /* the next in a ring of the rows of a matrix, counted from 1 */
  bool placed, hoisted;
} Value;

typedef struct {
  const Dataflow *flow;
  Program *program;
  size_t block;
  Value *values;
  uint32_t *free_slots, *stack;
  size_t free_count;
} Scheduler;

static Value *value_of(const Scheduler *s, Operand operand) {
  return space_of(operand) == SPACE_NODE ? &s->values[block_of(operand)] : NULL;
}

static void count_uses(const Scheduler *s) {
  const Dataflow *flow = s->flow;
  for (size_t i = flow->count; i-- > 0;) {
    Instruction *in = &flow->items[i];
    if (in->op != OP_OUTPUT && s->values[i].uses_left == 0) continue;
    const Operand *operands = operands_of(flow, in);
    for (size_t k = operand_count(in); k-- > 0;)
      if (value_of(s, operands[k])) value_of(s, operands[k])->uses_left++;
  }
}

/* Links the dot products that multiply the same blocks, MATRIX_ROWS to a ring. The stack serves as
 * a hash table of the first node of each open ring. */
static void find_matrices(const Scheduler *s) {
  const Dataflow *flow = s->flow;
  for (uint32_t i = 0; i < flow->count; i++) {
    const Instruction *in = &flow->items[i];
    if (s->values[i].uses_left == 0 || !same_matrix(flow, in, in)) continue;
    uint64_t hash = 0;
    for (size_t k = 1; k < in->length; k += 2)
      hash = (hash + flow->lists[in->first + k]) * 0x9e3779b97f4a7c15;
    uint32_t *open = &s->stack[(hash >> 32) % flow->count], rows = 1;
    if (!*open || !same_matrix(flow, &flow->items[*open - 1], in)) *open = i + 1;
    s->values[i].next_row = *open == i + 1 ? *open : s->values[*open - 1].next_row;
    s->values[*open - 1].next_row = i + 1;
    for (uint32_t row = s->values[i].next_row; row != i + 1; row = s->values[row - 1].next_row)
      rows++;
    if (rows == MATRIX_ROWS) *open = 0;
  }
}

static bool is_hoisted(const Scheduler *s, Instruction *in) {
  const Operand *operands = operands_of(s->flow, in);
  for (size_t k = operand_count(in); k-- > 0;) {
    const Value *value = value_of(s, operands[k]);
    if (value ? !value->hoisted : space_of(operands[k]) > SPACE_ROWS) return false;
  }
  return in->op != OP_OUTPUT;
}

/* Makes `in` read the result of `before` from the accumulator, if its operands allow that. */
static void chain(Instruction *before, Instruction *in, bool is_only_use) {
  if (in->op > OP_END) return;
  bool can_swap = in->op == OP_ADD || in->op == OP_MUL || in->op == OP_SUB;
  if (can_swap && in->a != before->result && in->b == before->result) swap_operands(in);
  in->chained = in->a == before->result;
  if (in->chained && is_only_use) before->stored = false;
}

static void emit(Scheduler *s, uint32_t node) {
  Value *value = &s->values[node];
  value->placed = true;
  value->hoisted = is_hoisted(s, &s->flow->items[node]);
  Code *code = value->hoisted ? &s->program->prepare : &s->program->run;
  Operand *operands = code_copy(code, s->flow, s->flow->items[node]);
  if (!operands) return;
  Instruction *in = &code->items[code->count - 1], *before = code->count > 1 ? in - 1 : NULL;
  size_t reads_of_latest = 0;
  bool frees_latest = false;
  for (size_t k = 0, count = operand_count(in); k < count; k++) {
    Value *source = value_of(s, operands[k]);
    if (!source) continue;
    Operand slot = operand_at(SPACE_WORK, source->slot);
    operands[k] = slot + (operands[k] & (SINGLE | (KERNEL_LANES - 1)));
    bool dies = --source->uses_left == 0 && !source->hoisted;
    if (dies) s->free_slots[s->free_count++] = source->slot;
    if (before && before->result == slot) reads_of_latest++, frees_latest |= dies;
  }
  in->stored = true;
  if (before) chain(before, in, frees_latest && reads_of_latest == 1);
  if (in->op != OP_OUTPUT) {
    bool reuses = !value->hoisted && s->free_count > 0;
    value->slot = reuses ? s->free_slots[--s->free_count] : (uint32_t)s->program->work;
    if (!reuses) s->program->work += s->block;
    in->result = operand_at(SPACE_WORK, value->slot);
  } else if (before && !before->stored && (s->block == 1 || in->count == KERNEL_LANES)) {
    before->result = in->result;
    before->stored = true;
    code->count--;
  }
}

static void place(Scheduler *s, uint32_t output) {
  size_t depth = 0;
  s->stack[depth++] = output;
  while (depth > 0) {
    uint32_t node = s->stack[depth - 1], *k = &s->values[node].next_operand;
    Instruction *in = &s->flow->items[node];
    const Operand *operands = operands_of(s->flow, in);
    size_t count = operand_count(in);
    while (*k < count && (!value_of(s, operands[*k]) || value_of(s, operands[*k])->placed))
      ++*k;
    if (*k < count) {
      s->stack[depth++] = block_of(operands[*k]);
      continue;
    }
    depth--;
    for (uint32_t row = node + 1; row > 0 && !s->values[row - 1].placed;
         row = s->values[row - 1].next_row)
      emit(s, row - 1);
  }
}

static int compare_keys(const void *a, const void *b) {
  uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
  return (left > right) - (left < right);
}

static void place_outputs(Scheduler *s, uint64_t *keys) {
  size_t count = 0;
  for (uint32_t i = 0; i < s->flow->count; i++)
    if (s->flow->items[i].op == OP_OUTPUT) keys[count++] = (uint64_t)s->flow->items[i].b << 32 | i;
  qsort(keys, count, sizeof *keys, compare_keys);
  for (size_t k = 0; k < count; k++)
    place(s, (uint32_t)keys[k]);
}

Program *schedule(const Dataflow *flow, size_t block) {
  static atomic_size_t serial;
  Arena scratch = {0};
  Scheduler s = {.flow = flow,
                 .program = flow->failed ? NULL : calloc(1, sizeof(Program)),
                 .block = block,
                 .values = ARENA_NEW(&scratch, Value, flow->count),
                 .free_slots = ARENA_NEW(&scratch, uint32_t, flow->count),
                 .stack = ARENA_NEW(&scratch, uint32_t, flow->count)};
  uint64_t *keys = ARENA_NEW(&scratch, uint64_t, flow->count);
  Program *program = s.program;
  bool ok = program && !scratch.failed;
  if (ok) {
    count_uses(&s);
    if (block > 1) find_matrices(&s);
    place_outputs(&s, keys);
    program->prepare.hoisted = true;
    program->serial = serial++;
    program->seconds = seconds_to_interpret(&program->run, block);
    code_add(&program->prepare, (Instruction){.op = OP_END});
    code_add(&program->run, (Instruction){.op = OP_END});
    ok = !program->prepare.failed && !program->run.failed;
  }
  arena_free(&scratch);
  if (ok && block > 1) {
    choose_forms(&program->prepare);
    choose_forms(&program->run);
  }
  if (ok) return program;
  program_free(program);
  return NULL;
}

void program_free(Program *program) {
  if (!program) return;
  program_free(program->next);
  for (Native *native = &program->native, *next; native; native = next) {
    next = native->next;
    if (native->library) dlclose(native->library);
    free(native->key);
    if (native != &program->native) free(native);
  }
  code_free(&program->prepare);
  code_free(&program->run);
  free(program->varies);
  free(program);
}
