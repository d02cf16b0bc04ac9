/* Includes the file named by ISA_BODY once for each instruction set. The body marks its functions
 * TARGET, wraps their names in NAMED, and computes with Vector, which holds WIDTH lanes. A vector
 * wider than the processor's would have its comparisons done one lane at a time. */
#pragma once

#include <stdint.h>

#include "kernel/isa.h"
#include "kernel/kernel.h"
#include "kernel/vector.h"

#define WIDTH 2
#define TARGET
#define NAMED(name) name##_base
VECTOR_TYPES;
#include ISA_BODY
#undef WIDTH
#undef TARGET
#undef NAMED

#ifdef __x86_64__
#define WIDTH 4
#define TARGET __attribute__((target("avx2")))
#define NAMED(name) name##_avx2
VECTOR_TYPES;
#include ISA_BODY
#undef WIDTH
#undef TARGET
#undef NAMED

#define WIDTH 8
#define TARGET __attribute__((target("avx512f,avx512dq")))
#define NAMED(name) name##_avx512
VECTOR_TYPES;
#include ISA_BODY
#endif
