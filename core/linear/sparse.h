/* Square sparse matrices: a pattern of positions, and one value for each. Values at the same
 * position add up.
 *
 * A Jacobian may have *intermediates* (see expr/derive.h), which are the rows and columns from
 * `size` on. The row of one gives it in terms of the states and of earlier intermediates. Those
 * rows come first, in order. Only sparse_magnitude, sparse_rate and the LU factors take such a
 * matrix. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/arena.h"
#include "base/status.h"

typedef struct {
  size_t size, count;
  const size_t *rows, *columns;
} Pattern;

/* Every position, in row-major order. Test `arena->failed`. */
Pattern sparse_full_pattern(Arena *arena, size_t size);

/* The number of rows, with the intermediates. */
size_t sparse_full_size(Pattern pattern);

/* y = A x */
void sparse_multiply(Pattern pattern, const double *values, const double *x, double *y);
/* y[i] = the sum of |A[i][j] x[j]|: the size of the terms that cancel in A x. `y` needs room for
 * the intermediates too. */
void sparse_magnitude(Pattern pattern, const double *values, const double *x, double *y);
/* The largest |A[i][i]|, or of any entry if the diagonal is zero: the matrix's fastest rate. */
double sparse_rate(Pattern pattern, const double *values);

/* Numbers the strongly connected components from 0, in `component`, and returns how many there
 * are. Entries whose value is 0 link nothing. Test `arena->failed`. */
size_t sparse_components(Arena *arena, Pattern pattern, const double *values, size_t *component);

/* LU factors, for one thread. They are refused as STATUS_TOO_LARGE past SPARSE_MAX_STORED numbers.
 * They live in `arena`, and the pattern must outlive them. */
enum { SPARSE_MAX_STORED = 36000000 };
typedef struct SparseLu SparseLu;
Status sparse_lu_new(Arena *arena, Pattern pattern, SparseLu **lu);
/* Takes the pivots from the diagonal where it can, which suits an M-matrix. */
void sparse_lu_keep_diagonal(SparseLu *lu);
/* An estimate of the numbers in the factors, and of the operations that it takes to find them. */
typedef struct {
  double numbers, operations;
} LuCost;
LuCost sparse_lu_cost(const SparseLu *lu);
/* Factors shift * I + scale * A. */
Status sparse_lu_factor(SparseLu *lu, const double *values, double scale, double shift);
/* Replaces the right-hand side `x` with the solution. */
void sparse_lu_solve(SparseLu *lu, double *x);
