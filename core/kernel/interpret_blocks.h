/* The interpreter over blocks, as a body for kernel/each_isa.h. */

#define Unaligned NAMED(Unaligned)
typedef double Unaligned __attribute__((vector_size(WIDTH * 8), may_alias, aligned(8)));

#define INLINE TARGET static inline __attribute__((always_inline))
#define EACH_VECTOR _Pragma("GCC unroll 16") for (size_t k = 0; k < VECTORS; k++)
#define BLOCK(operand) ((Unaligned *)address(origins, operand))

INLINE void NAMED(load)(Vector *to, const Origins origins, Operand operand) {
  if (operand & SINGLE) {
    Vector value = SPREAD(*address(origins, operand));
    EACH_VECTOR to[k] = value;
  } else {
    const Unaligned *from = BLOCK(operand);
    EACH_VECTOR to[k] = from[k];
  }
}

/* Sets the accumulator to a formula, in which `b` is a vector of the operand. */
#define COMPUTE_WITH(operand, formula)                                                             \
  if ((operand)&SINGLE) {                                                                          \
    Vector b = SPREAD(*address(origins, operand));                                                 \
    EACH_VECTOR a[k] = (formula);                                                                  \
  } else {                                                                                         \
    const Unaligned *from = BLOCK(operand);                                                        \
    EACH_VECTOR {                                                                                  \
      Vector b = from[k];                                                                          \
      a[k] = (formula);                                                                            \
    }                                                                                              \
  }
#define BINARY(formula)                                                                            \
  COMPUTE_WITH(in->b, formula);                                                                    \
  break
#define UNARY(formula)                                                                             \
  EACH_VECTOR a[k] = (formula);                                                                    \
  break

/* Adding to -0 changes no number, not even a zero's sign. */
INLINE void NAMED(dot)(Vector *a, const Origins origins, const Operand *list, size_t length) {
  EACH_VECTOR a[k] = SPREAD(-0.0);
  for (const Operand *end = list + length; list < end; list += 2) {
    if (list[0] & SINGLE) {
      Vector factor = SPREAD(*address(origins, list[0]));
      COMPUTE_WITH(list[1], a[k] + factor * b);
    } else {
      const Unaligned *factors = BLOCK(list[0]);
      COMPUTE_WITH(list[1], a[k] + factors[k] * b);
    }
  }
}

TARGET static void NAMED(run_blocks)(const Frame *frame, const Code *code, const Origins origins) {
  Vector a[VECTORS] = {0}, first[VECTORS], second[VECTORS];
  const Vector zero = {0}, one = SPREAD(1.0);
  for (const Instruction *in = code->items;; in++) {
    if (!in->chained && in->op < OP_END) NAMED(load)(a, origins, in->a);
    switch (in->op) {
    case OP_END: return;
    case OP_ADD: BINARY(a[k] + b);
    case OP_SUB: BINARY(a[k] - b);
    case OP_SUB_FROM: BINARY(b - a[k]);
    case OP_MUL: BINARY(a[k] * b);
    case OP_DIV: BINARY(a[k] / b);
    case OP_NEG: UNARY(-a[k]);
    case OP_ABS: UNARY(MAGNITUDE(a[k]));
    case OP_MIN: BINARY(PICK((a[k] < b) | (a[k] != a[k]), a[k], b));
    case OP_MAX: BINARY(PICK((a[k] > b) | (a[k] != a[k]), a[k], b));
    case OP_LESS: BINARY(PICK(a[k] < b, one, zero));
    case OP_LESS_EQUAL: BINARY(PICK(a[k] <= b, one, zero));
    case OP_GATED_MUL: BINARY(PICK(a[k] == zero, zero, a[k] * b));
    case OP_GATED_DIV: BINARY(PICK(a[k] == zero, zero, a[k] / b));
    case OP_SELECT: NAMED(load)(second, origins, in->c); BINARY(PICK(a[k] != zero, b, second[k]));
    case OP_DOT: NAMED(dot)(a, origins, code->lists + in->first, in->length); break;
    case OP_OUTPUT:
      if (in->count == KERNEL_LANES) break;
      EACH_VECTOR first[k] = a[k];
      memcpy(address(origins, in->result), first, in->count * sizeof(double));
      EACH_VECTOR a[k] = first[k]; /* so that no vector need be saved around the call */
      continue;
    default:
      EACH_VECTOR first[k] = a[k];
      if (in->op == OP_POW) NAMED(load)(second, origins, in->b);
      interpret_call(frame, in->op, in->b, (double *)first,
                     (double *)(in->op == OP_POW ? second : first), (double *)first, in->count);
      UNARY(first[k]);
    }
    if (in->stored) {
      Unaligned *result = BLOCK(in->result);
      EACH_VECTOR result[k] = a[k];
    }
  }
}
