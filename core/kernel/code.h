/* Instructions, and lists of them that grow, for core/kernel alone. An instruction works on single
 * numbers, or on blocks of KERNEL_LANES numbers. */
#pragma once

#include "expr/ops.h"
#include "kernel/kernel.h"

/* The arrays that an operand can point into. */
typedef enum {
  SPACE_FIXED, /* parameters, constants and what follows from them, each held once */
  SPACE_ROWS,  /* a block for each parameter, used if it differs between lanes */
  SPACE_WORK,
  SPACE_TIME,
  SPACE_STATES,
  SPACE_INPUTS,
  SPACE_OUTPUTS,
  SPACE_NODE, /* in a Dataflow: the results of its nodes, a block for each */
} Space;

/* From the top bit down: a space, the flag SINGLE, and an offset in numbers. A single operand is
 * one number, which is broadcast to a whole block. */
typedef uint32_t Operand;
enum { OFFSET_BITS = 28, SINGLE = 1 << OFFSET_BITS, MOST_BLOCKS = SINGLE / KERNEL_LANES };

static inline Operand operand_at(Space space, size_t offset) {
  return (Operand)space << (OFFSET_BITS + 1) | (Operand)offset;
}

static inline Space space_of(Operand operand) {
  return (Space)(operand >> (OFFSET_BITS + 1));
}

static inline uint32_t offset_of(Operand operand) {
  return operand & (SINGLE - 1);
}

static inline uint32_t block_of(Operand operand) {
  return offset_of(operand) / KERNEL_LANES;
}

enum {
  OP_SUB_FROM = OP_COUNT, /* b - a */
  OP_OUTPUT,              /* copies a to the result */
  OP_END,
  /* The rest take a list of operands. */
  OP_DOT,        /* a0 * b0 + a1 * b1 + ..., added from the left */
  OP_SCALED_DOT, /* s * a0 * b0 + s * a1 * b1 + ..., with s last in the list and each a single */
  /* One operand for each run of RUN_LENGTH numbers, or one for each of its numbers if the run's bit
   * is set in `scattered`. */
  OP_GATHER,
  OP_LAST = OP_GATHER
};
enum { RUN_LENGTH = 8 };

/* Which code of the interpreter over blocks runs an instruction. */
enum {
  FORM_GENERAL,
  FORM_DOT,
  FORM_UNIFORM_DOT, /* all first factors have one space and kind, and so have all second */
  FORM_MATRIX,      /* the first of MATRIX_ROWS dot products that are computed together */
  FORM_GATHER,
  FORM_END,
  FORM_ARITHMETIC /* the start of those that ARITHMETIC_FORM gives */
};
#define ARITHMETIC_FORM(op, chained, single_b, stored)                                             \
  (FORM_ARITHMETIC + ((op)-OP_ADD) * 8 + (chained)*4 + (single_b)*2 + (stored))
enum { MATRIX_ROWS = 4 };

/* The interpreters keep the latest result in an accumulator, which halves their memory traffic. */
typedef struct {
  uint8_t op, form;
  uint8_t count;    /* the numbers of a block that are in use */
  bool chained : 1; /* the first operand is the result of the instruction before */
  bool stored : 1;  /* otherwise only the next instruction wants the result */
  Operand result;
  union {
    Operand operands[3];
    struct {
      Operand a, b, c; /* for a table operation, b is an index into `tables` */
    };
    struct {
      uint32_t scattered;
      uint32_t first, length; /* a part of `lists` */
    };
  };
} Instruction;

typedef struct {
  Instruction *items;
  size_t count, capacity;
  Operand *lists;
  size_t list_size, list_capacity;
  bool hoisted; /* it computes only what the parameters fix */
  bool failed;  /* memory ran out */
} Code;

/* Operands come before their users. An OP_OUTPUT has its result, and other nodes have none yet.
 * Outputs are computed in the order of their `b`, which brings together those that share flows. */
typedef Code Dataflow;

static inline size_t operand_count(const Instruction *in) {
  if (in->op >= OP_COUNT) return in->op > OP_END ? in->length : in->op == OP_SUB_FROM ? 2 : 1;
  return (size_t)op_arity(in->op);
}

static inline Operand *operands_of(const Code *code, Instruction *in) {
  return in->op > OP_END ? code->lists + in->first : in->operands;
}

static inline void swap_operands(Instruction *in) {
  Operand first = in->a;
  in->a = in->b;
  in->b = first;
  if (in->op == OP_SUB || in->op == OP_SUB_FROM) in->op = in->op == OP_SUB ? OP_SUB_FROM : OP_SUB;
}

/* Appends the instruction, and returns it as an operand of SPACE_NODE. That is wrong beyond
 * MOST_BLOCKS, so a larger dataflow must not be used. */
Operand code_add(Code *code, Instruction in);
void code_add_to_list(Code *code, Operand operand);
/* Appends a copy of an instruction of `from`, and returns its operands. NULL without memory. */
Operand *code_copy(Code *code, const Code *from, Instruction in);
void code_free(Code *code);
