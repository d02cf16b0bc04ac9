/* The operations that are not inlined, on one vector, as a part of the interpreter's body for
 * kernel/each_isa.h. They have the bits of op_apply_varying. */

INLINE Vector NAMED(look_up)(const double *table, Mask indices) {
  Vector values = {0};
  EACH_LANE values[lane] = table[indices[lane]];
  return values;
}

#define AS_BITS(x) ((Mask)(x))
#define AS_NUMBER(x) ((Vector)(x))
#define LOOK_UP NAMED(look_up)
#include "expr/power_body.h"

TARGET __attribute__((noinline)) static Vector NAMED(call_power)(Vector a, Vector b) {
  Mask small = IS_SMALL_POWER(b), done = small;
  Vector result = a;
  if (small[0]) {
    for (int n = 2; n <= 4; n++)
      result = PICK(b >= (double)n, result * a, result);
  } else {
    functions_load();
    result = NAMED(power)(a, b, &done);
    done &= ~small;
  }
  int64_t all_done = -1;
  EACH_LANE all_done &= done[lane];
  for (size_t lane = 0; !all_done && lane < WIDTH; lane++)
    if (!done[lane]) result[lane] = function_apply(OP_POW, a[lane], b[lane]);
  return result;
}

/* This also loads the library, whose vector functions later calls then find. */
TARGET __attribute__((noinline)) static Vector NAMED(call_each_lane)(const Frame *frame, Op op,
                                                                     uint32_t table, Vector a) {
  for (size_t lane = 0; lane < WIDTH; lane++)
    a[lane] = op_reads_table(op) ? op_read_table(op, frame->kernel->tables[table], a[lane])
                                 : op_apply_varying(op, a[lane], 0, 0);
  return a;
}

TARGET static Vector NAMED(call)(const Frame *frame, int op, uint32_t table, Vector a, Vector b) {
  LibraryFunction *function =
      WIDTH >= 4 && PASSES_VECTORS ? library_functions[op][WIDTH / 4] : NULL;
  if (function) return ((Vector(*)(Vector))function)(a);
  if (op == OP_POW) return NAMED(call_power)(a, b);
  if (op != OP_SQRT) return NAMED(call_each_lane)(frame, (Op)op, table, a);
  EACH_LANE a[lane] = sqrt(a[lane]);
  return a;
}

TARGET static void NAMED(call_in_memory)(const Frame *frame, int op, uint32_t table, Vector *a,
                                         const Vector *b) {
  *a = NAMED(call)(frame, op, table, *a, *b);
}

INLINE void NAMED(apply)(const Frame *frame, const Code *code, const Instruction *in, Vector *a,
                         const Vector *b) {
  for (size_t k = 0; k * WIDTH < in->count; k++) {
    if (!code->hoisted || !op_is_function(in->op))
      a[k] = NAMED(call)(frame, in->op, in->b, a[k], b[k]);
    else
      for (size_t lane = 0; lane < WIDTH; lane++)
        a[k][lane] = op_apply(in->op, a[k][lane], b[k][lane], 0);
  }
}
