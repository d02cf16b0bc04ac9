/* Instruction scheduling and register allocation. The nodes of a dataflow are ordered depth first
 * from the outputs, so that a value is computed just before it is needed. A slot is reused as soon
 * as it is dead, which keeps the blocks in the cache. Nodes that no output needs are dropped. */
#include <dlfcn.h>
#include <stdlib.h>

#include "kernel/isa.h"
#include "kernel/program.h"

typedef struct {
  uint32_t uses_left;
  uint32_t next_operand; /* those before it are placed */
  uint32_t slot;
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

static bool is_hoisted(const Scheduler *s, Instruction *in) {
  const Operand *operands = operands_of(s->flow, in);
  for (size_t k = operand_count(in); k-- > 0;) {
    const Value *value = value_of(s, operands[k]);
    if (value ? !value->hoisted : space_of(operands[k]) > SPACE_ROWS) return false;
  }
  return in->op != OP_OUTPUT;
}

static void swap_operands(Instruction *in) {
  Operand first = in->a;
  in->a = in->b;
  in->b = first;
  if (in->op == OP_SUB) in->op = OP_SUB_FROM;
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
    if (*k < count)
      s->stack[depth++] = block_of(operands[*k]);
    else
      emit(s, s->stack[--depth]);
  }
}

/* From timings of an AMD Zen 5; only the ratios between the ways of running a kernel matter. */
static bool is_uniform(const Operand *list, size_t length) {
  for (size_t k = 2; k < length; k++)
    if ((list[k] ^ list[k - 2]) >> OFFSET_BITS) return false;
  return true;
}

static void choose_forms(const Code *code) {
  for (Instruction *in = code->items; in < code->items + code->count; in++) {
    if (in->op == OP_DOT || in->op == OP_SCALED_DOT)
      in->form = is_uniform(code->lists + in->first, in->length / 2 * 2);
    if (in->op < OP_ADD || in->op > OP_SUB_FROM) continue;
    if (in->a & SINGLE && (in->op == OP_ADD || in->op == OP_MUL || in->op == OP_SUB))
      swap_operands(in);
    if (!(in->a & SINGLE))
      in->form = (uint8_t)FORM(in->op, in->chained, (in->b & SINGLE) != 0, in->stored);
  }
}

double seconds_to_interpret(const Code *code, size_t block) {
  double vectors = block == 1 ? 0 : KERNEL_LANES / (double)isa_width();
  double instruction = 0.9e-9 + vectors * 0.3e-9, operand = 0.2e-9 + vectors * 0.05e-9;
  return (double)code->count * instruction + (double)code->list_size * operand;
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
  Program *program = s.program;
  bool ok = program && !scratch.failed;
  if (ok) {
    count_uses(&s);
    for (uint32_t i = 0; i < flow->count; i++)
      if (flow->items[i].op == OP_OUTPUT) place(&s, i);
    if (block > 1) choose_forms(&program->run);
    program->prepare.hoisted = true;
    program->serial = serial++;
    program->seconds = seconds_to_interpret(&program->run, block);
    code_add(&program->prepare, (Instruction){.op = OP_END});
    code_add(&program->run, (Instruction){.op = OP_END});
  }
  arena_free(&scratch);
  if (ok && !program->prepare.failed && !program->run.failed) return program;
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
