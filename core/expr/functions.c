#include "expr/functions.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

#include "base/library.h"

#define SLEEF_LIBRARY "libsleef.so.3"

_Atomic(LibraryFunction *) library_functions[OP_COUNT][3];
struct PowerTables power_tables;
static atomic_bool loaded;

static bool has_fused_multiply_add(void) {
#ifdef __x86_64__
  return __builtin_cpu_supports("fma") && __builtin_cpu_supports("avx2");
#else
  return true; /* SLEEF has these variants only for the architectures that all do */
#endif
}

static void find_functions(void *library, Op op) {
  static const struct {
    int width;
    const char *target;
  } VARIANTS[] = {{1, "purecfma"}, {4, "avx2"}, {8, "avx512f"}};
  for (size_t k = 0; k < 3; k++) {
    char name[64];
    snprintf(name, sizeof name, "Sleef_finz_%sd%d_u%d%s", op_names[op], VARIANTS[k].width,
             op == OP_SIN || op == OP_COS ? 35 : 10, VARIANTS[k].target);
    LibraryFunction *function;
    if (!library_find(library, name, &function)) return;
    library_functions[op][k] = function;
  }
}

/* By the series of artanh and exp, since logl and expl differ between processors. */
static void fill_power_tables(void) {
  for (int i = 0; i < POWER_CELLS; i++) {
    long double s = (i + 0.5L) / (2 * POWER_CELLS + i + 0.5L), logarithm = 0, power = 1;
    long double exponent = ((long double)LOG_2_SHORT + LOG_2_REST) * i / POWER_CELLS;
    for (int n = 22; n > 0; n--) {
      logarithm = 2.0L / (2 * n - 1) + s * s * logarithm;
      power = 1 + power * (exponent / n);
    }
    logarithm *= s;
    power_tables.log_short[i] = floor((double)logarithm * 0x1p16) * 0x1p-16;
    power_tables.log_rest[i] = (double)(logarithm - power_tables.log_short[i]);
    power_tables.exp_short[i] = (double)power;
    power_tables.exp_rest[i] = (double)(power - power_tables.exp_short[i]);
  }
}

static void load(void) {
  void *library = has_fused_multiply_add() ? library_open(SLEEF_LIBRARY) : NULL;
  for (Op op = OP_EXP; library && op <= OP_ATAN; op++)
    if (op_is_function(op)) find_functions(library, op);
  fill_power_tables();
  loaded = true;
}

void functions_load(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  if (!loaded) pthread_once(&once, load);
}

typedef union {
  double number;
  int64_t bits;
} Pun;

#define Vector double
#define Mask int64_t
#define INLINE static inline
#define NAMED(name) name
#define AS_BITS(x) ((Pun){.number = (x)}.bits)
#define AS_NUMBER(x) ((Pun){.bits = (x)}.number)
#define LOOK_UP(table, index) (table)[index]
#include "expr/power_body.h"

double function_apply(Op op, double a, double b) {
  if (op == OP_POW && IS_SMALL_POWER(b))
    return b == 1 ? a : b == 2 ? a * a : b == 3 ? a * a * a : a * a * a * a;
  functions_load();
  if (op == OP_POW) {
    int64_t usual;
    double result = power(a, b, &usual);
    return usual ? result : pow(a, b);
  }
  double (*function)(double) = (double (*)(double))library_functions[op][0];
  return function ? function(a) : op_apply(op, a, b, 0);
}
