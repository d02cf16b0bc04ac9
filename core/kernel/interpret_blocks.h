/* The interpreter over blocks, as a body for kernel/each_isa.h. */

#define Unaligned NAMED(Unaligned)
typedef double Unaligned __attribute__((vector_size(WIDTH * 8), may_alias, aligned(8)));

#define INLINE TARGET static inline __attribute__((always_inline))
#define EACH_VECTOR _Pragma("GCC unroll 16") for (size_t k = 0; k < VECTORS; k++)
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
#define BINARY(formula)                                                                            \
  COMPUTE(in->b &SINGLE, address(origins, in->b), formula);                                        \
  break
#define UNARY(formula)                                                                             \
  EACH_VECTOR a[k] = (formula);                                                                    \
  break

#define FORM_CASE(op, formula, chained, single_b, stored)                                          \
  case FORM(op, chained, single_b, stored):                                                        \
    if (!(chained)) NAMED(load)(a, origins, in->a, false);                                         \
    COMPUTE(single_b, address(origins, in->b), formula);                                           \
    if (stored) NAMED(store)(a, origins, in->result);                                              \
    continue
#define FOUR_CASES(op, formula, chained)                                                           \
  FORM_CASE(op, formula, chained, 0, 0);                                                           \
  FORM_CASE(op, formula, chained, 0, 1);                                                           \
  FORM_CASE(op, formula, chained, 1, 0);                                                           \
  FORM_CASE(op, formula, chained, 1, 1)
#define FORM_CASES(op, formula)                                                                    \
  FOUR_CASES(op, formula, 0);                                                                      \
  FOUR_CASES(op, formula, 1)

INLINE void NAMED(store)(const Vector *a, const Origins origins, Operand result) {
  Unaligned *to = BLOCK(result);
  EACH_VECTOR to[k] = a[k];
}

INLINE void NAMED(add_term)(Vector *a, const Vector *scale, bool single_x, const double *x,
                            bool single_y, const double *y) {
  if (scale) {
    Vector factor = SPREAD(*x);
    COMPUTE(single_y, y, a[k] + scale[k] * factor * b);
  } else if (single_x) {
    Vector factor = SPREAD(*x);
    COMPUTE(single_y, y, a[k] + factor * b);
  } else {
    COMPUTE(single_y, y, a[k] + ((const Unaligned *)x)[k] * b);
  }
}

#define UNIFORM_TERMS(single_x, single_y)                                                          \
  _Pragma("GCC unroll 2") for (; list < end; list += 2) NAMED(add_term)(                           \
      a, scale, single_x, offset_from(x, list[0]), single_y, offset_from(y, list[1]))

/* Adding to -0 changes no number, not even a zero's sign. */
INLINE void NAMED(dot)(Vector *a, const Vector *scale, const Origins origins, const Instruction *in,
                       const Operand *list) {
  const Operand *end = list + in->length - in->length % 2;
  EACH_VECTOR a[k] = SPREAD(-0.0);
  if (in->form == FORM_UNIFORM) {
    uintptr_t x = origins[list[0] >> OFFSET_BITS], y = origins[list[1] >> OFFSET_BITS];
    bool single_x = list[0] & SINGLE, single_y = list[1] & SINGLE;
    if (single_x && !single_y) UNIFORM_TERMS(true, false);
    if (!scale && !single_x && single_y) UNIFORM_TERMS(false, true);
    if (!scale && !single_x && !single_y) UNIFORM_TERMS(false, false);
  }
  for (; list < end; list += 2)
    NAMED(add_term)
    (a, scale, list[0] & SINGLE, address(origins, list[0]), list[1] & SINGLE,
     address(origins, list[1]));
}

INLINE void NAMED(scaled_dot)(Vector *a, const Origins origins, const Instruction *in,
                              const Operand *list) {
  Vector scale[VECTORS];
  NAMED(load)(scale, origins, list[in->length - 1], false);
  NAMED(dot)(a, scale, origins, in, list);
}

INLINE void NAMED(gather)(Vector *a, const Origins origins, const Operand *list,
                          unsigned scattered) {
  enum { IN_RUN = RUN_LENGTH / WIDTH };
  EACH_VECTOR {
    if (scattered >> (k / IN_RUN) & 1) {
      Vector v = {0};
      _Pragma("GCC unroll 8") for (size_t lane = 0; lane < WIDTH; lane++) v[lane] =
          *address(origins, list[lane]);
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

/* The vector forms are called even if some lanes are special, unless all are the same power. */
INLINE Vector NAMED(function)(Op op, VectorFunction *function, Vector a, Vector b) {
  if (op != OP_POW && op != OP_LOG1P) return ((Vector(*)(Vector))function)(a);
  Mask same = b == b[0];
  int64_t all_same = -1;
  for (size_t lane = 0; lane < WIDTH; lane++)
    all_same &= same[lane];
  if (op == OP_POW && all_same && function_is_special(op, 0, b[0])) {
    Vector power = a;
    for (int n = (int)b[0]; n > 1; n--)
      power *= a;
    return power;
  }
  Vector result =
      op == OP_POW ? ((Vector(*)(Vector, Vector))function)(a, b) : ((Vector(*)(Vector))function)(a);
  for (size_t lane = 0; (op != OP_POW || !all_same) && lane < WIDTH; lane++)
    if (function_is_special(op, a[lane], b[lane]))
      result[lane] = function_apply(op, a[lane], b[lane]);
  return result;
}

/* A Call whose arrays are whole vectors. */
TARGET static void NAMED(call)(const Frame *frame, int code, uint32_t table, const double *a,
                               const double *b, double *result, size_t count) {
  Op op = (Op)code;
  VectorFunction *function = op_is_function(op) ? function_for_vectors(op, WIDTH) : NULL;
  for (size_t at = 0; at < count; at += WIDTH) {
    Vector x = *(const Vector *)(a + at);
    if (function) {
      x = NAMED(function)(op, function, x, *(const Vector *)(b + at));
    } else if (op == OP_SQRT) {
      _Pragma("GCC unroll 8") for (size_t lane = 0; lane < WIDTH; lane++) x[lane] = sqrt(x[lane]);
    } else {
      for (size_t lane = 0; lane < WIDTH && at + lane < count; lane++)
        x[lane] = op_reads_table(op) ? op_read_table(op, frame->kernel->tables[table], x[lane])
                                     : op_apply_varying(op, x[lane], b[at + lane], 0);
    }
    *(Vector *)(result + at) = x;
  }
}

INLINE void NAMED(apply)(const Frame *frame, const Code *code, const Instruction *in, double *a,
                         const double *b) {
  if (!code->hoisted || !op_is_function(in->op)) {
    NAMED(call)(frame, in->op, in->b, a, b, a, in->count);
    return;
  }
  for (size_t lane = 0; lane < in->count; lane++)
    a[lane] = op_apply(in->op, a[lane], b[lane], 0);
}

TARGET static void NAMED(run_blocks)(const Frame *frame, const Code *code, const Origins origins) {
  Vector a[VECTORS] = {0}, first[VECTORS], second[VECTORS];
  const Vector zero = {0}, one = SPREAD(1.0);
  for (const Instruction *in = code->items;; in++) {
    switch (in->form) {
      FORM_CASES(OP_ADD, a[k] + b);
      FORM_CASES(OP_SUB, a[k] - b);
      FORM_CASES(OP_SUB_FROM, b - a[k]);
      FORM_CASES(OP_MUL, a[k] * b);
    default: break;
    }
    if (!in->chained && in->op < OP_END) NAMED(load)(a, origins, in->a, in->a & SINGLE);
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
    case OP_SELECT:
      NAMED(load)(second, origins, in->c, in->c & SINGLE);
      BINARY(PICK(a[k] != zero, b, second[k]));
    case OP_DOT: NAMED(dot)(a, NULL, origins, in, code->lists + in->first); break;
    case OP_SCALED_DOT: NAMED(scaled_dot)(a, origins, in, code->lists + in->first); break;
    case OP_GATHER: NAMED(gather)(a, origins, code->lists + in->first, in->scattered); break;
    case OP_OUTPUT:
      if (in->count == KERNEL_LANES) break;
      EACH_VECTOR first[k] = a[k];
      memcpy(address(origins, in->result), first, in->count * sizeof(double));
      EACH_VECTOR a[k] = first[k]; /* so that no vector need be saved around the call */
      continue;
    default:
      EACH_VECTOR first[k] = a[k];
      if (in->op == OP_POW) NAMED(load)(second, origins, in->b, in->b & SINGLE);
      NAMED(apply)(frame, code, in, (double *)first, (double *)(in->op == OP_POW ? second : first));
      UNARY(first[k]);
    }
    if (in->stored) NAMED(store)(a, origins, in->result);
  }
}
