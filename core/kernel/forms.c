/* Instruction selection for the interpreter over blocks, and the cost of the result. */
#include "kernel/isa.h"
#include "kernel/program.h"

bool same_matrix(const Code *code, const Instruction *a, const Instruction *b) {
  if (a->op != OP_DOT || b->op != OP_DOT || a->length != b->length) return false;
  const Operand *x = code->lists + a->first, *y = code->lists + b->first;
  for (size_t k = 0; k < a->length; k += 2)
    if (x[k] - offset_of(x[k]) != SINGLE || y[k] - offset_of(y[k]) != SINGLE ||
        x[k + 1] != y[k + 1] || x[k + 1] & SINGLE)
      return false;
  return true;
}

/* No row may read the result of an earlier one. */
static bool starts_matrix(const Code *code, const Instruction *in) {
  if (in + MATRIX_ROWS > code->items + code->count) return false;
  for (size_t row = 1; row < MATRIX_ROWS; row++) {
    if (!same_matrix(code, in, in + row)) return false;
    for (size_t k = 1; k < in->length; k += 2)
      if (code->lists[in->first + k] / KERNEL_LANES == in[row - 1].result / KERNEL_LANES)
        return false;
  }
  return true;
}

static bool is_uniform(const Operand *list, size_t length) {
  for (size_t k = 2; k < length; k++)
    if ((list[k] ^ list[k - 2]) >> OFFSET_BITS) return false;
  return true;
}

static int form_of(const Code *code, Instruction *in) {
  switch (in->op) {
  case OP_ADD:
  case OP_SUB:
  case OP_SUB_FROM:
  case OP_MUL:
    if (in->a & SINGLE) swap_operands(in);
    __attribute__((fallthrough));
  case OP_DIV:
  case OP_GATED_DIV:
    if (in->a & SINGLE) return FORM_GENERAL;
    return ARITHMETIC_FORM(in->op, in->chained, (in->b & SINGLE) != 0, in->stored);
  case OP_DOT:
    if (starts_matrix(code, in)) return FORM_MATRIX;
    return is_uniform(code->lists + in->first, in->length) ? FORM_UNIFORM_DOT : FORM_DOT;
  case OP_GATHER: return FORM_GATHER;
  case OP_END: return FORM_END;
  default: return FORM_GENERAL;
  }
}

void choose_forms(const Code *code) {
  for (size_t i = 0; i < code->count; i += code->items[i].form == FORM_MATRIX ? MATRIX_ROWS : 1)
    code->items[i].form = (uint8_t)form_of(code, &code->items[i]);
}

/* From timings of an AMD Zen 5; only the ratios between the ways of running a kernel matter. */
double seconds_to_interpret(const Code *code, size_t block) {
  double vectors = block == 1 ? 0 : KERNEL_LANES / (double)isa_width();
  double instruction = 1.1e-9 + vectors * 0.35e-9, operand = 0.2e-9 + vectors * 0.05e-9;
  return (double)code->count * instruction + (double)code->list_size * operand;
}
