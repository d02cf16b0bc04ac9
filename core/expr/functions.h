/* The elementary functions of values that change during a run. They come from SLEEF (Shibata and
 * Petrogalli, IEEE Transactions on Parallel and Distributed Systems 31, 2020), in the variants that
 * are within one unit in the last place and give the same bits in scalar code and at every vector
 * width. Constants and values that are fixed by the parameters use op_apply, and so agree with
 * Lua's own functions.
 *
 * SLEEF is loaded at first use. Those variants need a processor with fused multiply-add; without
 * that, or without the library, the C library stands in. */
#pragma once

#include "expr/ops.h"

static inline bool op_is_function(Op op) {
  return (op >= OP_EXP && op <= OP_ATAN && op != OP_SQRT) || op == OP_POW;
}

double function_apply(Op op, double a, double b);

/* As op_apply, for a value that changes during a run. */
static inline double op_apply_varying(Op op, double a, double b, double c) {
  return op_is_function(op) ? function_apply(op, a, b) : op_apply(op, a, b, c);
}

/* SLEEF's function for vectors of 4 (AVX2) or 8 (AVX-512) numbers, or NULL. It agrees with
 * function_apply except on the operands that function_is_special picks. */
typedef void VectorFunction(void);
VectorFunction *function_for_vectors(Op op, unsigned width);

/* A small whole power is a product, taken from the left. SLEEF's log1p overflows on huge numbers.
 */
static inline bool function_is_special(Op op, double a, double b) {
  return op == OP_POW ? b == 1 || b == 2 || b == 3 || b == 4 : op == OP_LOG1P && a > 1e300;
}
