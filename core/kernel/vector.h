/* Vectors of WIDTH lanes, for the bodies of kernel/each_isa.h and for generated code alike. */
#pragma once

#define Vector NAMED(Vector)
#define Mask NAMED(Mask) /* all ones or all zeros in each lane, as a comparison gives */
#define VECTORS (KERNEL_LANES / WIDTH)
#define VECTOR_TYPES                                                                               \
  typedef double Vector __attribute__((vector_size(WIDTH * 8), may_alias));                        \
  typedef int64_t Mask __attribute__((vector_size(WIDTH * 8)))

#define SPREAD(number) ((number) - (Vector){0})
#define PICK(mask, a, b) ((Vector)(((mask) & (Mask)(a)) | (~(mask) & (Mask)(b))))
#define MAGNITUDE(a) ((Vector)((Mask)(a)&INT64_MAX))
/* Both give b if either is NaN. */
#define LARGER(a, b) PICK((a) > (b), a, b)
#define SMALLER(a, b) PICK((a) < (b), a, b)
