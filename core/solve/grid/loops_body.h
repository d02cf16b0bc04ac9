/* The loops of solve/grid/loops.h, as a body for kernel/each_isa.h. */

#define Unaligned NAMED(Unaligned)
typedef double Unaligned __attribute__((vector_size(WIDTH * 8), may_alias, aligned(8)));

#define INLINE TARGET static inline __attribute__((always_inline))

/* The same as LARGER and SMALLER, in one instruction. */
#undef MAX
#undef MIN
#if WIDTH == 8
#define MAX _mm512_max_pd
#define MIN _mm512_min_pd
#elif WIDTH == 4
#define MAX _mm256_max_pd
#define MIN _mm256_min_pd
#elif defined(__x86_64__)
#define MAX _mm_max_pd
#define MIN _mm_min_pd
#else
#define MAX LARGER
#define MIN SMALLER
#endif

/* These move the first `lanes` numbers of a vector. The others are read as 0. */
INLINE Vector NAMED(load)(const double *from, size_t lanes) {
  if (lanes == WIDTH) return *(const Unaligned *)from;
#if WIDTH == 8
  return _mm512_maskz_loadu_pd((__mmask8)((1U << lanes) - 1), from);
#else
  Vector part = {*from};
  if (WIDTH > 2 && lanes > 1) part[1] = from[1];
  if (WIDTH > 2 && lanes > 2) part[WIDTH / 2] = from[2];
  return part;
#endif
}

INLINE void NAMED(store)(double *to, size_t lanes, Vector value) {
  if (lanes == WIDTH) {
    *(Unaligned *)to = value;
    return;
  }
#if WIDTH == 8
  _mm512_mask_storeu_pd(to, (__mmask8)((1U << lanes) - 1), value);
#else
  *to = value[0];
  if (WIDTH > 2 && lanes > 1) to[1] = value[1];
  if (WIDTH > 2 && lanes > 2) to[2] = value[WIDTH / 2];
#endif
}

/* Runs the statements for each vector of `n` items, the last of which may be partial. In them, LOAD
 * and STORE take the start of an array. */
#define EACH(n, ...)                                                                               \
  do {                                                                                             \
    size_t i = 0, lanes = WIDTH;                                                                   \
    for (; i + WIDTH <= (n); i += WIDTH) {                                                         \
      __VA_ARGS__;                                                                                 \
    }                                                                                              \
    lanes = (n) % WIDTH;                                                                           \
    if (lanes > 0) {                                                                               \
      __VA_ARGS__;                                                                                 \
    }                                                                                              \
  } while (0)
#define LOAD(array) NAMED(load)((array) + i, lanes)
#define STORE(array, value) NAMED(store)((array) + i, lanes, value)
#define PREFETCH(array) __builtin_prefetch((array) + i + PREFETCH_DISTANCE, 0, 2)
#define ZERO SPREAD(0.0)

INLINE void NAMED(merge)(Extent *extent, Vector low, Vector high) {
#if WIDTH == 8
  low = SPREAD(_mm512_reduce_min_pd(low)), high = SPREAD(_mm512_reduce_max_pd(high));
#endif
  Extent merged = *extent;
  for (size_t k = 0; k < (WIDTH == 8 ? 1 : WIDTH); k++) {
    merged.low = low[k] < merged.low ? low[k] : merged.low;
    merged.high = high[k] > merged.high ? high[k] : merged.high;
  }
  *extent = merged;
}

/* Inlined with a constant `count`, which keeps the terms and weights in registers. */
INLINE void NAMED(combine_terms)(const Combination *c, size_t count, size_t item, size_t n,
                                 double least, double *out) {
  const double *terms[MOST_TERMS], *base = c->base ? c->base + item : NULL, scale = c->scale;
  double weights[MOST_TERMS];
#pragma GCC unroll 7
  for (size_t j = 0; j < count; j++)
    terms[j] = c->terms[j] + item, weights[j] = c->weights[j];
  EACH(n, {
    Vector sum = weights[0] * LOAD(terms[0]);
    _Pragma("GCC unroll 7") for (size_t j = 1; j < count; j++) sum += weights[j] * LOAD(terms[j]);
    sum = base ? LOAD(base) + scale * sum : scale * sum;
    if (base) PREFETCH(base), PREFETCH(terms[count - 1]), PREFETCH(out);
    STORE(out, MAX(SPREAD(least), sum));
  });
}

TARGET static void NAMED(combine)(const Combination *c, size_t item, size_t n, double least,
                                  double *out) {
#pragma GCC unroll 7
  for (size_t count = 1; count <= MOST_TERMS; count++)
    if (c->count == count) NAMED(combine_terms)(c, count, item, n, least, out);
}

TARGET static void NAMED(chebyshev)(const ChebyshevStage *stage, size_t item, size_t n,
                                    const double *slope) {
  const ChebyshevStage s = *stage;
  EACH(n, {
    Vector y = LOAD(s.y + item);
    STORE(s.out + item, y + s.mu * (LOAD(s.old + item) - y) + s.nu * (LOAD(s.older + item) - y) +
                            s.push * (LOAD(slope) - s.a * LOAD(s.f + item)));
  });
}

TARGET static void NAMED(copy)(double *to, const double *from, size_t n) {
  EACH(n, STORE(to, LOAD(from)));
}

TARGET static void NAMED(fill)(double *values, size_t n, double value) {
  EACH(n, STORE(values, SPREAD(value)));
}

TARGET static double NAMED(sum)(const double *values, size_t n) {
  Vector sums[PARTIAL_SUMS / WIDTH] = {0};
  size_t i = 0;
  for (; i + PARTIAL_SUMS <= n; i += PARTIAL_SUMS)
#pragma GCC unroll 8
    for (size_t k = 0; k < PARTIAL_SUMS / WIDTH; k++)
      sums[k] += NAMED(load)(values + i + k * WIDTH, WIDTH);
  double total = 0;
  for (size_t k = 0; k < PARTIAL_SUMS; k++)
    total += sums[k / WIDTH][k % WIDTH] + (i + k < n ? values[i + k] : 0);
  return total;
}

TARGET static void NAMED(widen)(Extent *extent, const double *values, size_t n) {
  Vector low = ZERO, high = ZERO;
  EACH(n, {
    Vector value = LOAD(values), finite = PICK(value <= DBL_MAX, value, ZERO);
    low = MIN(value, low), high = MAX(finite, high);
  });
  NAMED(merge)(extent, low, high);
}

/* Division is slow, so it is done only if a ratio may reach the bound. */
TARGET static double NAMED(error_ratios)(double *error, const double *y, const double *next,
                                         size_t n, double atol, double rtol, double bound) {
  Vector low = ZERO, high = ZERO, infinite = SPREAD((double)INFINITY);
  Extent extent = {0, 0};
#define TOLERANCE (atol + rtol * MAX(MAGNITUDE(LOAD(next)), MAGNITUDE(LOAD(y))))
#define SIZE (MAGNITUDE(LOAD(error)) + 0 * LOAD(next)) /* NaN if `next` is not finite */
  EACH(n, low = MIN(MAX(0.99 * bound * TOLERANCE - SIZE, -infinite), low));
  NAMED(merge)(&extent, low, high);
  if (extent.low == 0) return 0;
  EACH(n, {
    Vector ratio = MIN(SIZE / TOLERANCE, infinite);
    high = MAX(ratio, high);
    STORE(error, ratio);
  });
  NAMED(merge)(&extent, low, high);
  return extent.high;
}

TARGET static bool NAMED(survey)(const double *values, double *peaks, size_t n, double above,
                                 double below, Extent *extent) {
  Vector low = ZERO, high = ZERO, nearest = SPREAD(below);
  EACH(n, {
    Vector value = LOAD(values), size = MAGNITUDE(value);
    Vector inside = PICK(value > above, value, SPREAD(below));
    inside = PICK(value != 0, inside, SPREAD(below));
    low = MIN(value, low), high = MAX(value, high), nearest = MIN(inside, nearest);
    if (peaks) STORE(peaks, MAX(size, LOAD(peaks)));
  });
  NAMED(merge)(extent, low, high);
  bool any = false;
  for (size_t k = 0; k < WIDTH; k++)
    any |= nearest[k] < below;
  return any;
}

TARGET static void NAMED(face_means)(const double *d, const double *beside, size_t n, bool harmonic,
                                     double scale, double *faces) {
  EACH(n, {
    Vector a = LOAD(d), b = LOAD(beside);
    Vector mean = (a + b) / 2;
    if (harmonic) mean = PICK(a == b, a, a * b / mean);
    STORE(faces, scale * mean);
  });
}

/* Inlined with constant `axes` and `uniform`. */
INLINE void NAMED(diffuse_with)(Stencil s, Conductance c, size_t axes, bool uniform,
                                const double *u, double *rates) {
  EACH(s.count, {
    Vector own = LOAD(u), rate = LOAD(rates);
    _Pragma("GCC unroll 2") for (size_t a = 0; a < axes; a++) {
      Vector behind = LOAD(u + s.before[a]) - own, ahead = LOAD(u + s.after[a]) - own;
      rate += uniform ? c.uniform[a] * (behind + ahead)
                      : LOAD(c.faces[a] + s.first + s.before[a]) * behind +
                            LOAD(c.faces[a] + s.first) * ahead;
    }
    STORE(rates, rate);
  });
}

TARGET static void NAMED(diffuse)(const Stencil *s, const Conductance *c, const double *values,
                                  double *rates) {
  bool line = s->before[1] == 0 && s->after[1] == 0;
  if (line && c->faces[0])
    NAMED(diffuse_with)(*s, *c, 1, false, values + s->first, rates);
  else if (line)
    NAMED(diffuse_with)(*s, *c, 1, true, values + s->first, rates);
  else if (c->faces[0])
    NAMED(diffuse_with)(*s, *c, 2, false, values + s->first, rates);
  else
    NAMED(diffuse_with)(*s, *c, 2, true, values + s->first, rates);
}

/* Third-order upwind, with the limiter of Koren (1993). */
TARGET static void NAMED(upwind_faces)(const double *values, size_t n, double *faces) {
  EACH(n, {
    Vector own = LOAD(values), behind = own - LOAD(values - 1), ahead = LOAD(values + 1) - own;
    Vector back = MAGNITUDE(behind), front = MAGNITUDE(ahead);
    Vector least = MIN(back, front), smooth = (back + 2 * front) * (1.0 / 6);
    Vector rise = MIN(smooth, least);
    Vector up = PICK(ahead > 0, rise, ZERO), down = PICK(ahead > 0, ZERO, rise);
    STORE(faces, own + PICK(behind > 0, up, -down));
  });
}

static const Loops *NAMED(loops)(void) {
  static const Loops loops = {NAMED(combine),      NAMED(chebyshev),   NAMED(copy),
                              NAMED(fill),         NAMED(sum),         NAMED(widen),
                              NAMED(error_ratios), NAMED(survey),      NAMED(face_means),
                              NAMED(diffuse),      NAMED(upwind_faces)};
  return &loops;
}
