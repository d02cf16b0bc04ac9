/* Loop fusion: native code for a caller's own C text, with kernels inlined into it.
 *
 * The text defines a function `entry`, of any type, and includes no header. It may use size_t,
 * int64_t, bool, Frame, KERNEL_LANES and all that kernel/each_isa.h gives to a body. FUSED is
 * defined, and NAMED changes no name. For frames[i] there is an inline function
 *
 *   void kernel<i>(const Frame *frame, size_t v, Vector t, const Vector *states, size_t stride,
 *                  const Vector *inputs, Vector *outputs, size_t output_stride);
 *
 * which evaluates vector number v of the lanes. State j is states[j * stride], and input j is
 * inputs[j * stride]. The text is compiled with -O1, so loops are unrolled only by a pragma. */
#pragma once

#include "kernel/kernel.h"

/* Defines `const char name[]` as the text of a file, so that the same source can be built in and
 * be fused. The path is from the project's root. */
#define EMBED_TEXT(name, path)                                                                     \
  __asm__(".pushsection .rodata\n.globl " #name "\n" #name ":\n.incbin \"" path "\"\n"             \
          ".byte 0\n.popsection");                                                                 \
  extern const char name[]

typedef struct {
  const char *text;
  size_t operations; /* about how many the compiler will find in the text, once it is unrolled */
  size_t copies;     /* how often each kernel is inlined */
  double saved;      /* the rough seconds that the text's own loops save for each run of a kernel */
} FusionText;

typedef struct Fusion Fusion;

/* The frames must have many lanes, and are no longer compiled by themselves. They and the text must
 * outlive the fusion, which lives in `arena`. Test `arena->failed`. */
Fusion *fusion_in(Arena *arena, Frame *const *frames, size_t count, FusionText text);

/* The function `entry`, or NULL while there is no native code. Ask again before each use, since the
 * code depends on which parameters differ between lanes. `runs` counts the runs of the first kernel
 * since the last call, and `expected` those still to come, or is 0 if they are unknown. */
void *fusion_code(Fusion *fusion, size_t runs, double expected);
