#include "expr/functions.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

#include "base/library.h"

#define SLEEF_LIBRARY "libsleef.so.3"

static struct {
  union {
    double (*unary)(double);
    double (*binary)(double, double);
  } scalar;
  VectorFunction *vector[2];
} functions[OP_POW + 1];

static atomic_bool loaded;

static bool has_fused_multiply_add(void) {
#ifdef __x86_64__
  return __builtin_cpu_supports("fma") && __builtin_cpu_supports("avx2");
#else
  return true; /* SLEEF has these variants only for the architectures that all do */
#endif
}

static bool find(void *library, Op op, const char *variant, void *function) {
  char name[64];
  snprintf(name, sizeof name, "Sleef_finz_%s%s", op_names[op], variant);
  return library_find(library, name, function);
}

static void load(void) {
  void *library = has_fused_multiply_add() ? library_open(SLEEF_LIBRARY) : NULL;
  for (Op op = OP_EXP; library && op <= OP_POW; op++) {
    if (!op_is_function(op) || !find(library, op, "d1_u10purecfma", &functions[op].scalar))
      continue;
    find(library, op, "d4_u10avx2", &functions[op].vector[0]);
    find(library, op, "d8_u10avx512f", &functions[op].vector[1]);
  }
  atomic_store_explicit(&loaded, true, memory_order_release);
}

static inline void require_library(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  if (!atomic_load_explicit(&loaded, memory_order_acquire)) pthread_once(&once, load);
}

double function_apply(Op op, double a, double b) {
  if (function_is_special(op, a, b)) {
    if (op == OP_LOG1P) return log1p(a);
    return b == 1 ? a : b == 2 ? a * a : b == 3 ? a * a * a : a * a * a * a;
  }
  require_library();
  if (!functions[op].scalar.unary) return op_apply(op, a, b, 0);
  return op == OP_POW ? functions[op].scalar.binary(a, b) : functions[op].scalar.unary(a);
}

VectorFunction *function_for_vectors(Op op, unsigned width) {
  require_library();
  return width >= 4 ? functions[op].vector[width / 8] : NULL;
}
