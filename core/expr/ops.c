#include "expr/ops.h"

const char *const op_names[OP_COUNT + 1] = {
    [OP_CONST] = "const",
    [OP_TIME] = "time",
    [OP_STATE] = "state",
    [OP_PARAMETER] = "parameter",
    [OP_INPUT] = "input",
    [OP_NEG] = "neg",
    [OP_EXP] = "exp",
    [OP_LOG] = "log",
    [OP_EXPM1] = "expm1",
    [OP_LOG1P] = "log1p",
    [OP_SQRT] = "sqrt",
    [OP_SIN] = "sin",
    [OP_COS] = "cos",
    [OP_TANH] = "tanh",
    [OP_ATAN] = "atan",
    [OP_ABS] = "abs",
    [OP_FLOOR] = "floor",
    [OP_SEGMENT] = "segment",
    [OP_LOOKUP] = "lookup",
    [OP_ADD] = "add",
    [OP_SUB] = "sub",
    [OP_MUL] = "mul",
    [OP_DIV] = "div",
    [OP_POW] = "pow",
    [OP_MIN] = "min",
    [OP_MAX] = "max",
    [OP_LESS] = "less",
    [OP_LESS_EQUAL] = "less_equal",
    [OP_GATED_MUL] = "gated_mul",
    [OP_GATED_DIV] = "gated_div",
    [OP_SELECT] = "select",
};

/* The entries are often evenly spaced, so the search starts with one step of interpolation. */
static size_t count_up_to(DataTable table, double a) {
  const double *values = table.values;
  size_t low = 1, high = table.count - 1;
  if (a < values[0]) return 0;
  if (a >= values[high]) return table.count;
  double place = (a - values[0]) / (values[high] - values[0]) * (double)high;
  size_t guess = place >= 0 && place < (double)high ? (size_t)(int64_t)place + 1 : high;
  if (values[guess - 1] <= a && a < values[guess]) return guess;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (values[middle] <= a)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

double op_read_table(Op op, DataTable table, double a) {
  if (isnan(a)) return a;
  if (op == OP_SEGMENT) return (double)count_up_to(table, a);
  double last = (double)(int64_t)(table.count - 1);
  return table.values[(int64_t)(a < 0 ? 0 : a > last ? last : a)];
}
