#include <string.h>

#include "expr/functions.h"
#include "kernel/program.h"

static inline double dot_scalars(const Operand *list, size_t length, const double *slots) {
  double sum = slots[list[0]] * slots[list[1]];
  for (size_t k = 2; k < length; k += 2)
    sum += slots[list[k]] * slots[list[k + 1]];
  return sum;
}

/* Threaded code: each case ends in its own jump, which is predicted better than a shared one. */
void interpret_scalars(const Code *code, const DataTable *tables, double *slots) {
  static const void *const cases[OP_LAST + 1] = {[0 ... OP_SEGMENT - 1] = &&other,
                                                 [OP_SEGMENT... OP_LOOKUP] = &&table,
                                                 [OP_ADD] = &&add,
                                                 [OP_SUB] = &&sub,
                                                 [OP_MUL] = &&mul,
                                                 [OP_DIV] = &&div,
                                                 [OP_POW... OP_GATED_DIV] = &&other,
                                                 [OP_SELECT] = &&select,
                                                 [OP_SUB_FROM] = &&sub_from,
                                                 [OP_OUTPUT] = &&output,
                                                 [OP_END] = &&end,
                                                 [OP_DOT] = &&dot};
  const Instruction *in = code->items;
  double a = slots[in->a];
#define NEXT(value)                                                                                \
  slots[in->result] = a = (value);                                                                 \
  if (!(++in)->chained) a = slots[in->a];                                                          \
  goto *cases[in->op]

  goto *cases[in->op];
add:
  NEXT(a + slots[in->b]);
sub:
  NEXT(a - slots[in->b]);
sub_from:
  NEXT(slots[in->b] - a);
mul:
  NEXT(a * slots[in->b]);
div:
  NEXT(a / slots[in->b]);
select:
  NEXT(slots[a != 0 ? in->b : in->c]);
output:
  NEXT(a);
dot:
  NEXT(dot_scalars(code->lists + in->first, in->length, slots));
table:
  NEXT(op_read_table(in->op, tables[in->b], a));
other:
  NEXT(op_is_function(in->op) && !code->hoisted ? function_apply(in->op, a, slots[in->b])
                                                : op_apply(in->op, a, slots[in->b], 0));
end:;
}

/* For each value of an operand's top bits, the start of its space less what those bits add. */
typedef uintptr_t Origins[2 * SPACE_NODE];

static inline double *offset_from(uintptr_t origin, Operand operand) {
  return (double *)(origin + (uintptr_t)operand * sizeof(double));
}

static inline double *address(const Origins origins, Operand operand) {
  return offset_from(origins[operand >> OFFSET_BITS], operand);
}

static inline void find_origins(Origins origins, const double *const *starts) {
#pragma GCC unroll 16
  for (uintptr_t top = 0; top < (uintptr_t)2 * SPACE_NODE; top++)
    origins[top] = (uintptr_t)starts[top / 2] - (top << OFFSET_BITS) * sizeof(double);
}

#define ISA_BODY "kernel/interpret_blocks.h"
#include "kernel/each_isa.h"

static double call_one(const Frame *frame, int op, uint32_t table, double a, double b) {
  return op_reads_table((Op)op) ? op_read_table((Op)op, frame->kernel->tables[table], a)
                                : op_apply_varying((Op)op, a, b, 0);
}

Call *interpret_call(size_t lanes) {
  if (lanes == 1) return (Call *)call_one;
  return PASSES_VECTORS ? ISA_CHOOSE((Call *)call) : ISA_CHOOSE((Call *)call_in_memory);
}

BlockRun *interpret_blocks(void) {
  return ISA_CHOOSE(run_blocks);
}
