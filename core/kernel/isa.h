/* The instruction sets that vector code is built for. All give the same results, bit for bit,
 * because none fuses a multiplication with an addition. */
#pragma once

typedef enum { ISA_BASE, ISA_AVX2, ISA_AVX512 } Isa;

/* The widest that this processor has; EPILUA_ISA=base or avx2 asks for a narrower one. */
Isa isa_best(void);

/* The numbers in one of its vectors. */
static inline unsigned isa_width(void) {
  return 2U << isa_best();
}

/* The version for this processor of a function that kernel/each_isa.h has built. */
#ifdef __x86_64__
#define ISA_CHOOSE(name)                                                                           \
  (isa_best() == ISA_AVX512 ? name##_avx512 : isa_best() == ISA_AVX2 ? name##_avx2 : name##_base)
#else
#define ISA_CHOOSE(name) name##_base
#endif
