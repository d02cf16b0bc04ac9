/* The inside of a Kernel, for core/kernel alone.
 *
 * A program works on numbered slots, laid out as: time, states, inputs, parameters, then constants
 * and results. A slot holds one number for each lane. */
#pragma once

#include "base/arena.h"
#include "kernel/kernel.h"

typedef struct {
  uint32_t op, result;
  uint32_t a, b, c; /* slots; for a table operation, b is an index into `tables` */
} Instruction;

typedef struct {
  Instruction *items;
  size_t count;
} Code;

typedef struct {
  uint32_t slot;
  double value;
} Constant;

struct Kernel {
  Arena arena;
  KernelShape shape;
  size_t first_state, first_input, first_parameter, slot_count;
  Code prepare, run;
  Constant *constants;
  size_t constant_count;
  DataTable *tables;
  uint32_t *outputs; /* slots */
};

struct Frame {
  Arena arena;
  const Kernel *kernel;
  size_t lanes;
  double *slots;
};

void interpret_one(Code code, const DataTable *tables, double *slots);
void interpret_lanes(Code code, const DataTable *tables, double *slots);
