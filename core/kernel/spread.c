/* Rewrites a kernel for many lanes, by uniformity analysis: a fixed value gets a block only if it
 * depends on a parameter that differs between the lanes. The others are broadcast. */
#include <stdlib.h>
#include <string.h>

#include "kernel/program.h"

enum { MOST_PROGRAMS = 32 }; /* of one kernel */

typedef struct {
  Dataflow flow;
  Operand *fixed; /* by slot: where the value now is */
  size_t hoisted; /* the nodes that come before those of the kernel's dataflow */
} Spreader;

static void add_hoisted(Spreader *s, Instruction in) {
  bool varies = false;
  for (size_t k = 0; k < operand_count(&in); k++) {
    in.operands[k] = s->fixed[in.operands[k]];
    varies |= !(in.operands[k] & SINGLE);
  }
  in.count = KERNEL_LANES;
  in.chained = false;
  if (varies) s->fixed[in.result] = code_add(&s->flow, in);
}

static Operand spread_operand(const Spreader *s, Operand operand) {
  Space space = space_of(operand);
  if (space == SPACE_FIXED) return s->fixed[offset_of(operand)];
  if (space == SPACE_NODE) return operand + (Operand)s->hoisted * KERNEL_LANES;
  return operand_at(space, offset_of(operand) * KERNEL_LANES);
}

/* The single factor of a hoisted product, with its other factor in `scale`; 0 if it has none. */
static Operand single_factor(const Spreader *s, Operand product, Operand *scale) {
  if (space_of(product) != SPACE_NODE || block_of(product) >= s->hoisted) return 0;
  const Instruction *in = &s->flow.items[block_of(product)];
  if (in->op != OP_MUL || !((in->a | in->b) & SINGLE)) return 0;
  *scale = in->a & SINGLE ? in->b : in->a;
  return in->a & SINGLE ? in->a : in->b;
}

/* With beta swept, a row of beta * C[i][j] * x[j] would need a block for each coefficient. It is
 * faster to multiply again than to fetch those from memory. This changes the latest node. */
static void factor_out_scale(Spreader *s) {
  Instruction *dot = &s->flow.items[s->flow.count - 1];
  Operand *list = s->flow.lists + dot->first, scale = 0, other = 0;
  for (size_t k = 0; k < dot->length; k += 2)
    if (!single_factor(s, list[k], k == 0 ? &scale : &other) || (k > 0 && other != scale)) return;
  for (size_t k = 0; k < dot->length; k += 2)
    list[k] = single_factor(s, list[k], &scale);
  dot->op = OP_SCALED_DOT;
  dot->length++;
  code_add_to_list(&s->flow, scale);
}

static Program *spread(const Kernel *kernel, const bool *varies) {
  Spreader s = {.fixed = malloc(kernel->fixed_count * sizeof(Operand))};
  if (!s.fixed) return NULL;
  for (size_t i = 0; i < kernel->fixed_count; i++)
    s.fixed[i] = i < kernel->shape.parameters && varies[i]
                     ? operand_at(SPACE_ROWS, i * KERNEL_LANES)
                     : (Operand)i | SINGLE;
  for (const Instruction *in = kernel->prepare.items; in->op != OP_END; in++)
    add_hoisted(&s, *in);
  s.hoisted = s.flow.count;
  for (size_t i = 0; i < kernel->flow.count; i++) {
    Instruction in = kernel->flow.items[i];
    in.count = KERNEL_LANES;
    if (in.op == OP_OUTPUT) in.result = spread_operand(&s, in.result);
    Operand *operands = code_copy(&s.flow, &kernel->flow, in);
    for (size_t k = 0; operands && k < operand_count(&in); k++)
      operands[k] = spread_operand(&s, operands[k]);
    if (operands && in.op == OP_DOT) factor_out_scale(&s);
  }
  KernelShape shape = kernel->shape;
  s.flow.failed |= s.flow.count + shape.parameters + shape.states + shape.inputs > MOST_BLOCKS;
  Program *program = schedule(&s.flow, KERNEL_LANES);
  code_free(&s.flow);
  free(s.fixed);
  return program;
}

Program *spread_program(const Kernel *kernel, const bool *varies) {
  size_t size = kernel->shape.parameters, older = 0;
  pthread_mutex_lock(&kernel->shared->lock);
  Program **link = &kernel->shared->spread;
  for (; *link && memcmp((*link)->varies, varies, size) != 0; older++)
    link = &(*link)->next;
  if (!*link && older < MOST_PROGRAMS) {
    bool *copy = malloc(size + 1);
    *link = copy ? spread(kernel, varies) : NULL;
    if (*link)
      (*link)->varies = memcpy(copy, varies, size);
    else
      free(copy);
  }
  Program *program = *link;
  pthread_mutex_unlock(&kernel->shared->lock);
  return program;
}
