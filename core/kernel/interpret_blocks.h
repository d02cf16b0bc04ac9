/* The interpreter over blocks, as a body for kernel/each_isa.h. It is threaded code, like the
 * scalar one. Arithmetic has code for each way of taking its operands, so that it needs no other
 * branch. */
#include "kernel/block_operations.h"
#include "kernel/vector_functions.h"

#define EACH_WAY(DO, op, formula)                                                                  \
  DO(op, formula, 0, 0, 0)                                                                         \
  DO(op, formula, 0, 0, 1)                                                                         \
  DO(op, formula, 0, 1, 0)                                                                         \
  DO(op, formula, 0, 1, 1)                                                                         \
  DO(op, formula, 1, 0, 0)                                                                         \
  DO(op, formula, 1, 0, 1) DO(op, formula, 1, 1, 0) DO(op, formula, 1, 1, 1)
#define EACH_ARITHMETIC(DO, WITH)                                                                  \
  DO(WITH, OP_ADD, a[k] + b)                                                                       \
  DO(WITH, OP_SUB, a[k] - b)                                                                       \
  DO(WITH, OP_SUB_FROM, b - a[k])                                                                  \
  DO(WITH, OP_MUL, a[k] * b)                                                                       \
  DO(WITH, OP_DIV, a[k] / b)                                                                       \
  DO(WITH, OP_GATED_DIV, PICK(a[k] == 0, SPREAD(0.0), a[k] / b))

#define LABEL(op, formula, chained, single_b, stored)                                              \
  [ARITHMETIC_FORM(op, chained, single_b, stored)] = &&op##chained##single_b##stored,
#define HANDLER(op, formula, chained, single_b, stored)                                            \
  op##chained##single_b##stored : if (!(chained)) NAMED(load)(a, origins, in->a, false);           \
  COMPUTE(single_b, address(origins, in->b), formula);                                             \
  FINISH(stored);
/* The empty assembly differs in each use, which keeps the compiler from merging the jumps. */
#define FINISH(stored)                                                                             \
  if (stored) NAMED(store)(a, origins, in->result);                                                \
  next = forms[(++in)->form];                                                                      \
  __asm__ volatile("" : "+r"(next) : "i"(__COUNTER__));                                            \
  goto *next

#define BINARY(formula)                                                                            \
  COMPUTE(in->b &SINGLE, address(origins, in->b), formula);                                        \
  break
#define UNARY(formula)                                                                             \
  EACH_VECTOR a[k] = (formula);                                                                    \
  break
#define AS_CASE(unused, op, formula)                                                               \
  case op: BINARY(formula);

/* Runs any instruction that has no code of its own, and returns whether to store the result. */
INLINE bool NAMED(general)(Vector *a, const Frame *frame, const Code *code, const Origins origins,
                           const Instruction *in) {
  Vector first[VECTORS], second[VECTORS];
  const Vector zero = {0}, one = SPREAD(1.0);
  if (!in->chained && in->op < OP_END) NAMED(load)(a, origins, in->a, in->a & SINGLE);
  switch (in->op) {
    EACH_ARITHMETIC(AS_CASE, )
  case OP_NEG: UNARY(-a[k]);
  case OP_ABS: UNARY(MAGNITUDE(a[k]));
  case OP_MIN: BINARY(PICK((a[k] < b) | (a[k] != a[k]), a[k], b));
  case OP_MAX: BINARY(PICK((a[k] > b) | (a[k] != a[k]), a[k], b));
  case OP_LESS: BINARY(PICK(a[k] < b, one, zero));
  case OP_LESS_EQUAL: BINARY(PICK(a[k] <= b, one, zero));
  case OP_GATED_MUL: BINARY(PICK(a[k] == zero, zero, a[k] * b));
  case OP_SELECT:
    NAMED(load)(second, origins, in->c, in->c & SINGLE);
    BINARY(PICK(a[k] != zero, b, second[k]));
  case OP_SCALED_DOT: NAMED(scaled_dot)(a, origins, code->lists + in->first, in->length); break;
  case OP_OUTPUT:
    if (in->count == KERNEL_LANES) break;
    EACH_VECTOR first[k] = a[k];
    memcpy(address(origins, in->result), first, in->count * sizeof(double));
    EACH_VECTOR a[k] = zero; /* so that no vector need be saved around the call */
    return false;
  default:
    EACH_VECTOR first[k] = a[k];
    if (in->op == OP_POW) NAMED(load)(second, origins, in->b, in->b & SINGLE);
    NAMED(apply)(frame, code, in, first, in->op == OP_POW ? second : first);
    UNARY(first[k]);
  }
  return in->stored;
}

/* NOLINTNEXTLINE(readability-function-size): the macros expand to many short cases */
TARGET LIGHTLY_CHECKED static void NAMED(run_blocks)(const Frame *frame, const Code *code,
                                                     const double *time, const double *states,
                                                     const double *inputs, double *outputs) {
  static const void *const forms[] = {
      [FORM_GENERAL] = &&general,      [FORM_DOT] = &&dot,       [FORM_UNIFORM_DOT] = &&uniform_dot,
      [FORM_MATRIX] = &&matrix,        [FORM_GATHER] = &&gather, [FORM_END] = &&end,
      EACH_ARITHMETIC(EACH_WAY, LABEL)};
  Origins origins;
  find_origins(origins, (const double *[]){frame->fixed, frame->rows, frame->work, time, states,
                                           inputs, outputs});
  Vector a[VECTORS] = {0};
  const Operand *lists = code->lists;
  const Instruction *in = code->items;
  const void *next = forms[in->form];
  goto *next;
  EACH_ARITHMETIC(EACH_WAY, HANDLER);
general:
  FINISH(NAMED(general)(a, frame, code, origins, in));
dot:
  NAMED(dot)(a, origins, lists + in->first, in->length, false);
  FINISH(in->stored);
uniform_dot:
  NAMED(dot)(a, origins, lists + in->first, in->length, true);
  FINISH(in->stored);
matrix:
  NAMED(matrix)(origins, in, lists);
  in += MATRIX_ROWS - 1;
  NAMED(load)(a, origins, in->result, false);
  FINISH(false);
gather:
  NAMED(gather)(a, origins, lists + in->first, in->scattered);
  FINISH(in->stored);
end:;
}
