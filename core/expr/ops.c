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

double op_read_table(Op op, DataTable table, double a) {
  if (isnan(a)) return a;
  if (op == OP_LOOKUP) return table.values[(size_t)fmin(fmax(a, 0), (double)(table.count - 1))];
  size_t low = 0, high = table.count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (table.values[middle] <= a)
      low = middle + 1;
    else
      high = middle;
  }
  return (double)low;
}
