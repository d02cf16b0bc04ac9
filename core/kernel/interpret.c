#include "expr/ops.h"
#include "kernel/program.h"

static double apply(const Instruction *in, const DataTable *tables, const double *slots,
                    size_t stride) {
  double a = slots[in->a * stride];
  if (in->op == OP_SEGMENT || in->op == OP_LOOKUP) return op_read_table(in->op, tables[in->b], a);
  return op_apply(in->op, a, slots[in->b * stride], slots[in->c * stride]);
}

void interpret_one(Code code, const DataTable *tables, double *slots) {
  for (const Instruction *in = code.items; in < code.items + code.count; in++) {
    if (in->op == OP_MUL)
      slots[in->result] = slots[in->a] * slots[in->b];
    else if (in->op == OP_ADD)
      slots[in->result] = slots[in->a] + slots[in->b];
    else if (in->op == OP_SUB)
      slots[in->result] = slots[in->a] - slots[in->b];
    else
      slots[in->result] = apply(in, tables, slots, 1);
  }
}

typedef double Lanes __attribute__((vector_size(KERNEL_LANES * sizeof(double)), aligned(64)));

void interpret_lanes(Code code, const DataTable *tables, double *slots) {
  Lanes *wide = (Lanes *)slots;
  for (const Instruction *in = code.items; in < code.items + code.count; in++) {
    switch (in->op) {
    case OP_ADD: wide[in->result] = wide[in->a] + wide[in->b]; break;
    case OP_SUB: wide[in->result] = wide[in->a] - wide[in->b]; break;
    case OP_MUL: wide[in->result] = wide[in->a] * wide[in->b]; break;
    case OP_DIV: wide[in->result] = wide[in->a] / wide[in->b]; break;
    default:
      for (size_t lane = 0; lane < KERNEL_LANES; lane++)
        slots[(size_t)in->result * KERNEL_LANES + lane] =
            apply(in, tables, slots + lane, KERNEL_LANES);
    }
  }
}
