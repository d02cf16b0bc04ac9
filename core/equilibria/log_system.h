/* The equations of the equilibria on one face of the orthant, in logarithms. The unknowns are the
 * logarithm of each state of the face, and then the share of a parameter's range. */
#pragma once

#include "continuation/newton.h"
#include "kernel/kernel.h"
#include "linear/sparse.h"

typedef struct {
  /* Its outputs are the production term of each equation, then the destruction terms, then the
   * derivatives of both. A derivative's column is a state or, at state_count, the parameter. Each
   * state has an equation, and any further ones, as of conserved totals, come after those. */
  Frame *terms;
  Pattern derivatives;
  size_t state_count, equation_count, face_size;
  const size_t *face; /* the states that are not zero */
  double *states, *parameters;
  size_t parameter;
  double from, to, width; /* its range; with a width of 0, no parameter varies */
  size_t *column_of;      /* this and `outputs` are working memory */
  double *outputs;
} LogSystem;

/* Test `arena->failed`. */
Residual log_system_residual(Arena *arena, LogSystem *system);
/* Sets the system's states and parameters from the unknowns. */
void log_system_load(LogSystem *system, const double *u);

/* Finds up to `most` roots from `starts` repeatable random points, below and around the states'
 * `scales`. `newton` has the system's residual. Returns how many it put in `roots`. */
size_t multistart_roots(Newton *newton, const double *scales, size_t starts, size_t most,
                        double *roots);
