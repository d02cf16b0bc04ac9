/* Rewrites a kernel of one lane so that each instruction computes a block of a group's members.
 * Operands that do not already lie side by side are gathered, once and for all if they are fixed.
 * Each member keeps its own order of operations, so no result changes. */
#include <string.h>

#include "kernel/group.h"
#include "kernel/program.h"

enum { CACHE_BITS = 14, FEWEST_ROWS = 4 };

typedef struct {
  const Kernel *kernel;
  Dataflow flow;
  Operand *place;    /* by node of the kernel: its number in the new dataflow */
  uint32_t *gathers; /* by hash: an earlier gather, counted from 1 */
  size_t gather_mask;
  Operand *terms; /* of the dot product being built */
} Packer;

static Operand moved(const Packer *p, Operand operand) {
  return space_of(operand) == SPACE_NODE ? p->place[block_of(operand)] : operand & ~(Operand)SINGLE;
}

/* Whether `width` numbers may be read from here, of which the first `count` are in one block. The
 * frame's own arrays are padded for this, but the caller's are not. */
static bool can_read(const Packer *p, Operand first, size_t count, size_t width) {
  switch (space_of(first)) {
  case SPACE_NODE: return first % KERNEL_LANES + count <= KERNEL_LANES;
  case SPACE_STATES: return offset_of(first) + width <= p->kernel->shape.states;
  case SPACE_INPUTS: return offset_of(first) + width <= p->kernel->shape.inputs;
  default: return space_of(first) == SPACE_FIXED;
  }
}

/* Finds one operand that reads these numbers, either side by side or by broadcasting. */
static bool read_at_once(const Packer *p, const Operand *list, size_t count, size_t width,
                         Operand *operand) {
  bool same = true, adjacent = can_read(p, list[0], count, width);
  for (size_t i = 1; i < count; i++) {
    same &= list[i] == list[0];
    adjacent &= list[i] == list[0] + i;
  }
  bool chains = space_of(list[0]) == SPACE_NODE && list[0] % KERNEL_LANES == 0;
  *operand = adjacent && (count > 1 || chains) ? list[0] : list[0] | SINGLE;
  return same || adjacent;
}

/* Adds the gather whose list has just been written, unless a recent one is the same. */
static Operand add_gather(Packer *p, Instruction in) {
  Dataflow *flow = &p->flow;
  if (flow->failed) return 0;
  const Operand *list = flow->lists + in.first;
  uint64_t hash = 0;
  for (size_t k = 0; k < in.length; k++)
    hash = (hash + list[k]) * 0x9e3779b97f4a7c15;
  uint32_t *known = &p->gathers[hash >> (64 - CACHE_BITS) & p->gather_mask];
  const Instruction *earlier = *known ? &flow->items[*known - 1] : NULL;
  if (earlier && earlier->scattered == in.scattered &&
      memcmp(flow->lists + earlier->first, list, in.length * sizeof *list) == 0) {
    flow->list_size = in.first;
    return operand_at(SPACE_NODE, (size_t)(*known - 1) * KERNEL_LANES);
  }
  *known = (uint32_t)flow->count + 1;
  return code_add(flow, in);
}

static Operand gather(Packer *p, const Operand *list, size_t count) {
  Operand operand;
  if (read_at_once(p, list, count, KERNEL_LANES, &operand)) return operand;
  Instruction in = {.op = OP_GATHER, .first = (uint32_t)p->flow.list_size};
  for (size_t at = 0; at < KERNEL_LANES; at += RUN_LENGTH) {
    size_t left = at >= count ? 0 : count - at < RUN_LENGTH ? count - at : RUN_LENGTH;
    operand = list[0] | SINGLE;
    if (left == 0 || read_at_once(p, list + at, left, RUN_LENGTH, &operand)) {
      code_add_to_list(&p->flow, operand);
      continue;
    }
    in.scattered |= 1U << (at / RUN_LENGTH);
    for (size_t i = 0; i < RUN_LENGTH; i++)
      code_add_to_list(&p->flow, list[i < left ? at + i : at] | SINGLE);
  }
  in.length = (uint32_t)p->flow.list_size - in.first;
  return add_gather(p, in);
}

/* A short dot product is padded with -0 * 1, which changes no sum. */
static Operand gather_operand(Packer *p, const uint32_t *members, size_t count, size_t k) {
  const Dataflow *from = &p->kernel->flow;
  Operand list[KERNEL_LANES] = {0};
  for (size_t i = 0; i < count; i++) {
    Instruction *in = &from->items[members[i]];
    bool padding = in->op == OP_DOT && k >= in->length;
    list[i] = moved(p, padding ? fixed_constant(p->kernel, k % 2 ? FIXED_ONE : FIXED_MINUS_ZERO)
                               : operands_of(from, in)[k]);
  }
  return gather(p, list, count);
}

static void add_block(Packer *p, const uint32_t *members, size_t count) {
  const Instruction *nodes = p->kernel->flow.items;
  Instruction in = nodes[members[0]];
  in.count = (uint8_t)count;
  for (size_t i = 0; in.op == OP_DOT && i < count; i++)
    if (nodes[members[i]].length > in.length) in.length = nodes[members[i]].length;
  Operand *operands = in.op == OP_DOT ? p->terms : in.operands;
  for (size_t k = 0; k < operand_count(&in); k++)
    operands[k] = gather_operand(p, members, count, k);
  if (in.op == OP_DOT) in.first = (uint32_t)p->flow.list_size;
  for (size_t k = 0; in.op == OP_DOT && k < in.length; k++)
    code_add_to_list(&p->flow, operands[k]);
  Operand block = code_add(&p->flow, in);
  for (uint32_t i = 0; i < count; i++)
    p->place[members[i]] = block + i;
}

/* Judges by the first and last terms, since a wrong answer only costs time. */
static bool same_vector(const Dataflow *flow, const Instruction *a, const Instruction *b) {
  if (a->op != OP_DOT) return false;
  const Operand *x = flow->lists + a->first, *y = flow->lists + b->first;
  return x[1] == y[1] && x[a->length - 1] == y[b->length - 1];
}

/* The rows of one matrix product get blocks of their own, since they can then broadcast the vector.
 * Otherwise a block is as full as can be. */
static size_t block_size(const Dataflow *flow, Group group, size_t at) {
  size_t most = group.count - at < KERNEL_LANES ? group.count - at : KERNEL_LANES, rows = 1;
  const Instruction *first = &flow->items[group.members[at]];
  while (rows < most && same_vector(flow, first, &flow->items[group.members[at + rows]]))
    rows++;
  bool continues = at > 0 && same_vector(flow, first, &flow->items[group.members[at - 1]]);
  return rows >= FEWEST_ROWS || continues ? rows : most;
}

/* How many outputs from this one on are a whole block, in order; 0 if they are not. */
static size_t whole_block_at(const Packer *p, const Instruction *output, size_t left) {
  Operand first = moved(p, output->a);
  if (space_of(first) != SPACE_NODE || first % KERNEL_LANES != 0) return 0;
  size_t count = p->flow.items ? p->flow.items[block_of(first)].count : 0;
  for (size_t i = 1; i < count; i++)
    if (i >= left || moved(p, output[i].a) != first + i) return 0;
  return count >= FEWEST_MEMBERS ? count : 0;
}

static void add_outputs(Packer *p) {
  size_t total = p->kernel->shape.outputs;
  const Instruction *outputs = p->kernel->flow.items + p->kernel->flow.count - total;
  for (size_t at = 0, count; at < total && !p->flow.failed; at += count) {
    count = whole_block_at(p, outputs + at, total - at);
    for (bool whole = count > 0; !whole && count < KERNEL_LANES && at + count < total; count++)
      if (whole_block_at(p, outputs + at + count, total - at - count)) break;
    Operand list[KERNEL_LANES] = {0};
    for (size_t i = 0; i < count; i++)
      list[i] = moved(p, outputs[at + i].a);
    Instruction in = {.op = OP_OUTPUT, .count = (uint8_t)count, .result = outputs[at].result};
    in.a = gather(p, list, count);
    in.b = outputs[at].b;
    code_add(&p->flow, in);
  }
}

Program *pack_program(const Kernel *kernel) {
  Arena arena = {0};
  size_t longest = 0;
  for (const Instruction *in = kernel->flow.items; in < kernel->flow.items + kernel->flow.count;
       in++)
    if (operand_count(in) > longest) longest = operand_count(in);
  size_t group_count, cache_size = 1 << CACHE_BITS;
  while (cache_size > kernel->flow.count + kernel->flow.list_size)
    cache_size /= 2;
  const Group *groups = group_nodes(&arena, &kernel->flow, &group_count);
  Packer p = {.kernel = kernel,
              .place = ARENA_NEW(&arena, Operand, kernel->flow.count),
              .gathers = ARENA_NEW(&arena, uint32_t, cache_size),
              .gather_mask = cache_size - 1,
              .terms = ARENA_NEW(&arena, Operand, longest)};
  p.flow.failed = arena.failed;
  for (size_t g = group_count; g-- > 0;)
    for (size_t at = 0, count; at < groups[g].count && !p.flow.failed; at += count) {
      count = block_size(&kernel->flow, groups[g], at);
      add_block(&p, groups[g].members + at, count);
    }
  add_outputs(&p);
  arena_free(&arena);
  p.flow.failed |= p.flow.count > MOST_BLOCKS;
  Program *program = schedule(&p.flow, KERNEL_LANES);
  code_free(&p.flow);
  return program;
}
