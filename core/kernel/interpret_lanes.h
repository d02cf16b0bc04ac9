/* The interpreter over lanes, as a body for kernel/each_isa.h. */

#define EACH_VECTOR(value)                                                                         \
  _Pragma("GCC unroll 16") for (size_t k = 0; k < VECTORS; k++) {                                  \
    Vector a = first[k], b = second[k];                                                            \
    (void)b;                                                                                       \
    result[k] = (value);                                                                           \
  }                                                                                                \
  break

TARGET static void NAMED(run_lanes)(Code code, const DataTable *tables, double *slots) {
  Vector *wide = (Vector *)slots;
  const Vector zero = {0}, one = SPREAD(1.0);
  for (const Instruction *in = code.items, *end = in + code.count; in < end; in++) {
    const Vector *first = wide + (size_t)in->a * VECTORS, *second = wide + (size_t)in->b * VECTORS;
    Vector *result = wide + (size_t)in->result * VECTORS;
    switch (in->op) {
    case OP_ADD: EACH_VECTOR(a + b);
    case OP_SUB: EACH_VECTOR(a - b);
    case OP_MUL: EACH_VECTOR(a * b);
    case OP_DIV: EACH_VECTOR(a / b);
    case OP_NEG: EACH_VECTOR(-a);
    case OP_ABS: EACH_VECTOR(MAGNITUDE(a));
    case OP_MIN: EACH_VECTOR(PICK((a < b) | (a != a), a, b));
    case OP_MAX: EACH_VECTOR(PICK((a > b) | (a != a), a, b));
    case OP_LESS: EACH_VECTOR(PICK(a < b, one, zero));
    case OP_LESS_EQUAL: EACH_VECTOR(PICK(a <= b, one, zero));
    case OP_GATED_MUL: EACH_VECTOR(PICK(a == zero, zero, a * b));
    case OP_GATED_DIV: EACH_VECTOR(PICK(a == zero, zero, a / b));
    case OP_SELECT: EACH_VECTOR(PICK(a != zero, b, wide[(size_t)in->c * VECTORS + k]));
    default:
      interpret_call(in, tables, (const double *)first, (const double *)second, (double *)result,
                     KERNEL_LANES);
    }
  }
}

TARGET static void NAMED(copy_lanes)(double *to, const double *from, const uint32_t *slots,
                                     size_t count) {
  for (size_t i = 0; i < count; i++) {
    const Vector *source = (const Vector *)from + (slots ? slots[i] : i) * VECTORS;
#pragma GCC unroll 16
    for (size_t k = 0; k < VECTORS; k++)
      ((Vector *)to)[i * VECTORS + k] = source[k];
  }
}
