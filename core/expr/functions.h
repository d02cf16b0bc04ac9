/* The elementary functions of values that change during a run. They give the same bits in scalar
 * code and at every vector width. Constants and values that are fixed by the parameters use
 * op_apply instead, and so agree with Lua's own functions.
 *
 * Powers are in power_body.h. The rest come from SLEEF (Shibata and Petrogalli, IEEE Transactions
 * on Parallel and Distributed Systems 31, 2020), and are within one unit in the last place, or 3.5
 * for the sine and cosine. SLEEF is loaded at first use. These variants of it need a processor with
 * fused multiply-add; without that, or without the library, the C library stands in. */
#pragma once

#include "expr/ops.h"

static inline bool op_is_function(Op op) {
  return op == OP_EXP || op == OP_LOG || (op >= OP_SIN && op <= OP_ATAN) || op == OP_POW;
}

double function_apply(Op op, double a, double b);

/* As op_apply, for a value that changes during a run. */
static inline double op_apply_varying(Op op, double a, double b, double c) {
  return op_is_function(op) ? function_apply(op, a, b) : op_apply(op, a, b, c);
}

/* These powers are products, taken from the left. For numbers and vectors alike. */
#define IS_SMALL_POWER(n) (((n) == 1) | ((n) == 2) | ((n) == 3) | ((n) == 4))

/* What follows is for vector code, and is filled in by functions_load. */
void functions_load(void);

/* By operation: SLEEF's function of 1, 4 (AVX2) and 8 (AVX-512) numbers, or NULL. */
typedef void LibraryFunction(void);
extern _Atomic(LibraryFunction *) library_functions[OP_COUNT][3];

/* The logarithms of the cells' centres, and the powers 2^(i / POWER_CELLS), each in two parts. The
 * short part of a logarithm is a multiple of 2^-16. */
enum { POWER_BITS = 7, POWER_CELLS = 1 << POWER_BITS };
#define LOG_2_SHORT 0x1.62e4p-1
#define LOG_2_REST 0x1.7f7d1cf79abcap-20
extern struct PowerTables {
  double log_short[POWER_CELLS], log_rest[POWER_CELLS], exp_short[POWER_CELLS],
      exp_rest[POWER_CELLS];
} power_tables;
