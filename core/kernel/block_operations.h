/* The operations of the interpreter over blocks, as a part of its body for kernel/each_isa.h. `a`
 * is the accumulator. */

#define Unaligned NAMED(Unaligned)
typedef double Unaligned __attribute__((vector_size(WIDTH * 8), may_alias, aligned(8)));

/* With every check in every copy of a loop, a build with sanitizers would take minutes. So there
 * the loops are not unrolled, and only their accesses to memory are checked. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define UNROLLED
#define LIGHTLY_CHECKED __attribute__((no_sanitize("undefined")))
#else
#define UNROLLED _Pragma("GCC unroll 16")
#define LIGHTLY_CHECKED
#endif
#define INLINE TARGET LIGHTLY_CHECKED static inline __attribute__((always_inline))
#define EACH_VECTOR UNROLLED for (size_t k = 0; k < VECTORS; k++)
#define EACH_LANE UNROLLED for (size_t lane = 0; lane < WIDTH; lane++)
#define BLOCK(operand) ((Unaligned *)address(origins, operand))

INLINE void NAMED(load)(Vector *to, const Origins origins, Operand operand, bool single) {
  if (single) {
    Vector value = SPREAD(*address(origins, operand));
    EACH_VECTOR to[k] = value;
  } else {
    const Unaligned *from = BLOCK(operand);
    EACH_VECTOR to[k] = from[k];
  }
}

/* Sets the accumulator to a formula, in which `b` is a vector of the numbers at `place`. */
#define COMPUTE(single, place, formula)                                                            \
  if (single) {                                                                                    \
    Vector b = SPREAD(*(place));                                                                   \
    EACH_VECTOR a[k] = (formula);                                                                  \
  } else {                                                                                         \
    const Unaligned *from = (const Unaligned *)(place);                                            \
    EACH_VECTOR {                                                                                  \
      Vector b = from[k];                                                                          \
      a[k] = (formula);                                                                            \
    }                                                                                              \
  }
INLINE void NAMED(store)(const Vector *a, const Origins origins, Operand result) {
  Unaligned *to = BLOCK(result);
  EACH_VECTOR to[k] = a[k];
}

INLINE void NAMED(add_term)(Vector *a, bool single_x, const double *x, bool single_y,
                            const double *y) {
  if (single_x) {
    Vector factor = SPREAD(*x);
    COMPUTE(single_y, y, a[k] + factor * b);
  } else {
    COMPUTE(single_y, y, a[k] + ((const Unaligned *)x)[k] * b);
  }
}

/* The sums start from -0, since adding to that changes no number, not even a zero's sign. */
INLINE void NAMED(dot)(Vector *a, const Origins origins, const Operand *list, size_t length,
                       bool uniform) {
  const Operand *end = list + length;
  EACH_VECTOR a[k] = SPREAD(-0.0);
  uintptr_t x = origins[list[0] >> OFFSET_BITS], y = origins[list[1] >> OFFSET_BITS];
  bool single_x = list[0] & SINGLE, single_y = list[1] & SINGLE;
#define UNIFORM_TERMS(first, second)                                                               \
  if (uniform && single_x == (first) && single_y == (second))                                      \
    for (; list < end; list += 2)                                                                  \
  NAMED(add_term)(a, first, offset_from(x, list[0]), second, offset_from(y, list[1]))
  UNIFORM_TERMS(true, false);
  UNIFORM_TERMS(false, true);
  UNIFORM_TERMS(false, false);
  for (; list < end; list += 2)
    NAMED(add_term)
  (a, list[0] & SINGLE, address(origins, list[0]), list[1] & SINGLE, address(origins, list[1]));
}

INLINE void NAMED(scaled_dot)(Vector *a, const Origins origins, const Operand *list,
                              size_t length) {
  Vector scale[VECTORS];
  NAMED(load)(scale, origins, list[length - 1], false);
  EACH_VECTOR a[k] = SPREAD(-0.0);
  for (size_t at = 0; at + 1 < length; at += 2) {
    Vector factor = SPREAD(*offset_from(origins[SINGLE >> OFFSET_BITS], list[at]));
    COMPUTE(list[at + 1] & SINGLE, address(origins, list[at + 1]), a[k] + scale[k] * factor * b);
  }
}

/* Each vector is loaded once for all the rows. A pass takes as many as leave the sums in registers.
 * The rows are stored even if they need not be, and the last is then read back. */
INLINE void NAMED(matrix)(const Origins origins, const Instruction *in, const Operand *lists) {
  enum { PASS = WIDTH == 8 ? 4 : 2 };
#define EACH_ROW UNROLLED for (size_t row = 0; row < MATRIX_ROWS; row++)
#define EACH_IN_PASS UNROLLED for (size_t k = 0; k < PASS; k++)
  const Operand *list = lists + in->first;
  size_t length = in->length;
  uintptr_t fixed = origins[SINGLE >> OFFSET_BITS];
  for (size_t first = 0; first < VECTORS; first += PASS) {
    Vector sums[MATRIX_ROWS][PASS], x[PASS];
    EACH_ROW EACH_IN_PASS sums[row][k] = SPREAD(-0.0);
    for (size_t at = 0; at < length; at += 2) {
      EACH_IN_PASS x[k] = BLOCK(list[at + 1])[first + k];
      EACH_ROW {
        Vector factor = SPREAD(*offset_from(fixed, list[row * length + at]));
        EACH_IN_PASS sums[row][k] += factor * x[k];
      }
    }
    EACH_ROW {
      Unaligned *result = BLOCK(in[row].result) + first;
      EACH_IN_PASS result[k] = sums[row][k];
    }
  }
}

INLINE void NAMED(gather)(Vector *a, const Origins origins, const Operand *list,
                          unsigned scattered) {
  enum { IN_RUN = RUN_LENGTH / WIDTH };
  EACH_VECTOR {
    if (scattered >> (k / IN_RUN) & 1) {
      Vector v = {0};
      EACH_LANE v[lane] = *address(origins, list[lane]);
      a[k] = v;
      list += WIDTH;
    } else {
      if (*list & SINGLE)
        a[k] = SPREAD(*address(origins, *list));
      else
        a[k] = BLOCK(*list)[k % IN_RUN];
      list += k % IN_RUN == IN_RUN - 1;
    }
  }
}
