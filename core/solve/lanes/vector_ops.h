/* What the vector code of the lanes shares, as part of a body for kernel/each_isa.h. `v` counts the
 * vectors of a Row, and `at` those of a list of Rows. */

#define AT(rows, at) (((Vector *)(rows))[at])
#define INLINE TARGET static inline __attribute__((always_inline))
#define EACH_VECTOR _Pragma("GCC unroll 4") for (size_t v = 0; v < VECTORS; v++)

/* These two are LARGER and SMALLER as one instruction, which compilers do not find. */
INLINE Vector NAMED(larger)(Vector a, Vector b) {
#if WIDTH == 8
  return _mm512_max_pd(a, b);
#elif WIDTH == 4
  return _mm256_max_pd(a, b);
#else
  return LARGER(a, b);
#endif
}

INLINE Vector NAMED(smaller)(Vector a, Vector b) {
#if WIDTH == 8
  return _mm512_min_pd(a, b);
#elif WIDTH == 4
  return _mm256_min_pd(a, b);
#else
  return SMALLER(a, b);
#endif
}

/* The lanes that a mask for vector v marks. */
INLINE LaneSet NAMED(lanes_of)(Mask mask, size_t v) {
#if WIDTH == 8
  LaneSet bits = _mm512_movepi64_mask((__m512i)mask);
#elif WIDTH == 4
  LaneSet bits = (LaneSet)_mm256_movemask_pd((Vector)mask);
#else
  LaneSet bits = (LaneSet)((mask[0] & 1) | (mask[1] & 2));
#endif
  return bits << v * WIDTH;
}

/* With constant weights, the loop unrolls and its zeros drop out. The first must not be zero. */
INLINE Vector NAMED(weighted)(Row *const *k, const double *weights, size_t count, size_t at) {
  Vector sum = weights[0] * AT(k[0], at);
#pragma GCC unroll 16
  for (size_t j = 1; j < count; j++)
    if (weights[j] != 0) sum += weights[j] * AT(k[j], at);
  return sum;
}
