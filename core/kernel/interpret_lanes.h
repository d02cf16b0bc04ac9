/* The interpreter over lanes, as a body for kernel/each_isa.h. */

#define EACH_VECTOR _Pragma("GCC unroll 16") for (size_t k = 0; k < VECTORS; k++)
#define COMPUTE(value)                                                                             \
  EACH_VECTOR a[k] = (value);                                                                      \
  break

TARGET static void NAMED(run_lanes)(Code code, const DataTable *tables, double *slots) {
  Vector *wide = (Vector *)slots, a[VECTORS] = {0};
  const Vector zero = {0}, one = SPREAD(1.0);
  for (const Instruction *in = code.items; in->op != OP_END; in++) {
    const Vector *first = wide + (size_t)in->a * VECTORS, *b = wide + (size_t)in->b * VECTORS;
    Vector *result = wide + (size_t)in->result * VECTORS;
    if (!in->chained) {
      EACH_VECTOR a[k] = first[k];
    }
    switch (in->op) {
    case OP_ADD: COMPUTE(a[k] + b[k]);
    case OP_SUB: COMPUTE(a[k] - b[k]);
    case OP_SUB_FROM: COMPUTE(b[k] - a[k]);
    case OP_MUL: COMPUTE(a[k] * b[k]);
    case OP_DIV: COMPUTE(a[k] / b[k]);
    case OP_NEG: COMPUTE(-a[k]);
    case OP_ABS: COMPUTE(MAGNITUDE(a[k]));
    case OP_MIN: COMPUTE(PICK((a[k] < b[k]) | (a[k] != a[k]), a[k], b[k]));
    case OP_MAX: COMPUTE(PICK((a[k] > b[k]) | (a[k] != a[k]), a[k], b[k]));
    case OP_LESS: COMPUTE(PICK(a[k] < b[k], one, zero));
    case OP_LESS_EQUAL: COMPUTE(PICK(a[k] <= b[k], one, zero));
    case OP_GATED_MUL: COMPUTE(PICK(a[k] == zero, zero, a[k] * b[k]));
    case OP_GATED_DIV: COMPUTE(PICK(a[k] == zero, zero, a[k] / b[k]));
    case OP_SELECT: COMPUTE(PICK(a[k] != zero, b[k], wide[(size_t)in->c * VECTORS + k]));
    default:
      interpret_call(in, tables, (const double *)first, (const double *)b, (double *)result,
                     KERNEL_LANES);
      COMPUTE(result[k]);
    }
    if (in->stored) {
      EACH_VECTOR result[k] = a[k];
    }
  }
}

TARGET static void NAMED(copy_lanes)(double *to, const double *from, const uint32_t *slots,
                                     size_t count) {
  for (size_t i = 0; i < count; i++) {
    const Vector *source = (const Vector *)from + (slots ? slots[i] : i) * VECTORS;
    EACH_VECTOR((Vector *)to)[i * VECTORS + k] = source[k];
  }
}
