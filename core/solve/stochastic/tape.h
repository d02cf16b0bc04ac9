/* An evaluation tape: a list of instructions of which any part can be run again. Unlike a kernel,
 * it keeps every intermediate value, and it can bound its outputs by interval arithmetic.
 *
 * Values live in numbered slots: the counts, the outside world, the time, the parameters, the
 * inputs, and then constants and results. An input has a range whenever the time has. A product or
 * quotient with a factor of 0 is 0, even 0 / 0. */
#pragma once

#include "base/arena.h"
#include "expr/bounds.h"

typedef struct {
  uint8_t op, uses;
  uint32_t result, a, b, c; /* slots */
  uint32_t table;
} TapeInstruction;

typedef struct {
  const uint32_t *items;
  size_t count;
} Indices;

typedef struct {
  const Graph *graph;
  size_t slot_count, outside, time, first_parameter, first_input;
  double *constants;             /* by slot: its value if it is a constant */
  uint8_t *uses;                 /* by slot */
  TapeInstruction *instructions; /* operands first */
  Indices all;                   /* every instruction */
  Indices varying;               /* those that use the counts or the time */
  Indices timed;                 /* those that use the time */
  uint32_t *outputs;             /* slots */
} Tape;

/* The tape lives in `arena`. */
Status tape_build(Tape *tape, Arena *arena, Graph *graph, size_t states, size_t parameters,
                  size_t inputs, const Expr *outputs, size_t count);

void tape_evaluate(const Tape *tape, Indices instructions, double *values);

/* The range of a slot, when the kinds of leaf in `ranged` (USES_TIME, USES_STATE) have ranges. */
static inline Interval tape_range(const Tape *tape, size_t slot, unsigned ranged,
                                  const double *values, const Interval *ranges) {
  return tape->uses[slot] & ranged ? ranges[slot] : (Interval){values[slot], values[slot]};
}

/* Sets the ranges of `instructions`, and returns whether any of them may jump within them. */
bool tape_bound(const Tape *tape, Indices instructions, unsigned ranged, const double *values,
                Interval *ranges);
