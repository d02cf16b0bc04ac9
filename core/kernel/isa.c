#include "kernel/isa.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "epilua relies on NaN and on exact rounding; build it without -ffast-math or -Ofast"
#endif

static Isa best = ISA_BASE;

static void detect(void) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) best = ISA_AVX2;
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) best = ISA_AVX512;
#endif
  const char *asked = getenv("EPILUA_ISA");
  if (asked && strcmp(asked, "base") == 0) best = ISA_BASE;
  if (asked && strcmp(asked, "avx2") == 0 && best > ISA_AVX2) best = ISA_AVX2;
}

Isa isa_best(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, detect);
  return best;
}
