/* Initial values that are expressions of the parameters. A model, each member of a sweep and each
 * trial of a fit get their start from here. */
#pragma once

#include "base/arena.h"
#include "kernel/kernel.h"

/* Immutable, so threads may share it. */
typedef struct {
  const Kernel *kernel;    /* of the parameters alone; NULL if no initial value depends on them */
  const size_t *positions; /* the state that each output sets */
  size_t counts;           /* the first so many outputs cannot be negative */
} InitialFormulas;

/* The working memory of one thread. */
typedef struct {
  InitialFormulas formulas;
  Frame *frame;
  double *outputs;
} InitialState;

/* Test `arena->failed`. */
InitialState initial_state_new(Arena *arena, InitialFormulas formulas);

/* Sets the states that have a formula. If a value is not finite, or is a negative count, it leaves
 * `start` as it is and returns that state's number, counting from 1. Otherwise it returns 0. */
size_t initial_state_compute(const InitialState *initial, const double *parameters, double *start);
