/* The characteristic matrix of a linear delay equation, with each lagged quantity c_j . x apart:
 *   x'(t) = A x(t) + sum_j b_j c_j . x(t - T_j),
 *   Delta(z) = z - A - sum_j b_j c_j exp(-z T_j). */
#pragma once

#include <complex.h>

#include "linear/sparse.h"

typedef double complex Complex;

/* The slopes of the rates in the states. A position appears once for each delay that acts there. */
typedef struct {
  Pattern pattern;
  const double *values;
  const size_t *delay_of; /* for each entry, its place in `delays` */
  const double *delays;
  size_t delay_count;
  /* NULL, or size by size: the sum of the sizes of the terms that make up each slope. */
  const double *term_sizes;
} DelayedSlopes;

typedef struct {
  size_t size, lag_count;
  double *a, *b, *c, *delays; /* b and c have a row for each lagged quantity */
  double *magnitudes;         /* the sizes of the terms in each entry of Delta(0) */
  /* Each row w of `totals` has w Delta(0) = 0, so that w . x + sum_j (w . b_j) times the integral
   * of c_j . x over the last T_j is conserved. It is 1 at its own pivot, and 0 at the others. */
  size_t total_count, *pivots;
  double *totals;
  Complex *matrix, *slope; /* Delta or its LU factors, and the derivative of Delta */
  Complex *right, *left;   /* the null vectors that characteristic_null_vectors improves */
  Complex *work;
  size_t *swaps;
} Characteristic;

/* For the `size` states whose `place` is below that, with no totals yet. Test `arena->failed`. */
Characteristic characteristic_new(Arena *arena, const DelayedSlopes *slopes, const size_t *place,
                                  size_t size);

/* Sets the matrix and its slope at z, with the delayed terms multiplied by `share`. */
void characteristic_load(Characteristic *c, Complex z, double share);
/* Factors the matrix, and returns a logarithm of its determinant. */
Complex characteristic_factor(Characteristic *c);
/* Multiplies x by the inverse of the factored matrix. */
void characteristic_solve(const Characteristic *c, Complex *x);
/* Inverse iteration with the factored matrix, afresh or from the last vectors. Returns
 * left . slope right. */
Complex characteristic_null_vectors(Characteristic *c, bool afresh);

/* Newton's method from `*z`, for a root other than the zeros of the totals. Returns whether it
 * converged. `sensitivity` is how far the root moves for a relative change of 1 in every term. */
bool characteristic_polish(Characteristic *c, Complex *z, double *sensitivity);

/* The weight w . b_j of a lagged quantity in a total. */
double characteristic_lag_weight(const Characteristic *c, size_t total, size_t lag);
