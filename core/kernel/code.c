#include "kernel/code.h"

#include <stdlib.h>
#include <string.h>

Operand code_add(Code *code, Instruction in) {
  code->failed |= !array_reserve(&code->items, &code->capacity, code->count + 1, sizeof in);
  if (code->failed) return operand_at(SPACE_FIXED, 0);
  code->items[code->count] = in;
  return operand_at(SPACE_NODE, code->count++ % MOST_BLOCKS * KERNEL_LANES);
}

static bool reserve_list(Code *code, size_t more) {
  code->failed |=
      !array_reserve(&code->lists, &code->list_capacity, code->list_size + more, sizeof(Operand));
  return !code->failed;
}

void code_add_to_list(Code *code, Operand operand) {
  if (code->list_size < code->list_capacity || reserve_list(code, 1))
    code->lists[code->list_size++] = operand;
}

Operand *code_copy(Code *code, const Code *from, Instruction in) {
  if (in.op > OP_END && reserve_list(code, in.length)) {
    memcpy(code->lists + code->list_size, from->lists + in.first, in.length * sizeof(Operand));
    in.first = (uint32_t)code->list_size;
    code->list_size += in.length;
  }
  code_add(code, in);
  return code->failed ? NULL : operands_of(code, &code->items[code->count - 1]);
}

void code_free(Code *code) {
  free(code->items);
  free(code->lists);
  *code = (Code){0};
}
