/* The conditions for an eigenvalue to lie on the boundary of stability, with their gradients. */
#pragma once

#include "continuation/expansion.h"

typedef struct {
  Expansion *expansion;
  size_t conditions; /* 1 for a real eigenvalue, 2 for a complex pair, and 0 for none */
  double eigenvalue; /* the real one: 0, or -2 for the flip of a map */
  /* Unit vectors near the left and the right eigenvector. Their signs change continuously. */
  double *left_border, *right_border;
  /* After bordered_solve: the right eigenvector, and then the left one for each condition. Each is
   * `conditions` blocks of the expansion's size, and then `conditions` more numbers. */
  double *right, *left;
  double *factors, *slopes, *work;
  size_t *pivots;
} Bordered;

/* Test `arena->failed`. */
Bordered bordered_new(Arena *arena, Expansion *expansion, size_t conditions, double eigenvalue);

/* Solves for the loaded expansion, and returns whether it could. A pair is given by kappa: the
 * square of its frequency w, or for a map 2 - 2 cos w. */
bool bordered_solve(Bordered *b, double kappa);
/* Moves the borders to the last solution, and solves again. Call it only on the curve. */
bool bordered_update(Bordered *b, double kappa);

/* Returns a condition, and fills its gradient in the states, the two parameters and kappa. `terms`
 * is the sum of the sizes of the terms that cancel in it. */
double bordered_condition(Bordered *b, size_t index, double *gradient, double *terms);
/* The same for the condition that makes a zero eigenvalue a branch point and not a fold: the
 * derivative of the rates in the first parameter lies in the range of the Jacobian. */
double bordered_branching(Bordered *b, double *gradient, double *terms);
/* The quadratic coefficient w . f''(v, v) of a real eigenvalue, with the sizes of its terms. */
double bordered_quadratic(Bordered *b, double *terms);
