/* Solves A x = lambda x by GSL's balanced Francis QR algorithm (Golub and Van Loan, Matrix
 * Computations, section 7.5). It finds each eigenvalue to the rounding error of the largest. Much
 * smaller ones are found by the shift-and-invert transformation: they are s + 1 / m for the largest
 * eigenvalues m of the inverse of A - s I. */
#include "linear/eigen_block.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/interrupt.h"

/* GSL adds and squares entries, and its balancing never returns once a sum overflows. It is safe
 * while their binary exponents are within this limit. */
enum { SAFE_EXPONENT = 256, MOST_SWEEPS = 100, MOST_SHIFTS = 3 };
static const double SHIFT_RATIO = 1e-6; /* of each shift to the one before */

/* Osborne's balancing in the maximum norm, by powers of 2. No entry outgrows the largest. */
static void balance(double *a, size_t n) {
  bool changed = true;
  for (int sweep = 0; changed && sweep < MOST_SWEEPS; sweep++) {
    changed = false;
    for (size_t i = 0; i < n; i++) {
      double row = 0, column = 0;
      for (size_t j = 0; j < n; j++)
        if (j != i) row = fmax(row, fabs(a[i * n + j])), column = fmax(column, fabs(a[j * n + i]));
      int power = row > 0 && column > 0 ? (ilogb(row) - ilogb(column)) / 2 : 0;
      changed |= power != 0;
      for (size_t j = 0; power != 0 && j < n; j++) {
        if (j == i) continue;
        a[i * n + j] = ldexp(a[i * n + j], -power);
        a[j * n + i] = ldexp(a[j * n + i], power);
      }
    }
  }
}

/* Makes the entries safe for GSL, and returns the power of 2 by which it divided the eigenvalues.
 */
static int rescale(double *a, size_t n) {
  bool safe = true;
  for (size_t k = 0; k < n * n; k++)
    safe &= a[k] == 0 || abs(ilogb(a[k])) <= SAFE_EXPONENT;
  if (safe) return 0;
  balance(a, n);
  double largest = 0;
  for (size_t k = 0; k < n * n; k++)
    largest = fmax(largest, fabs(a[k]));
  int power = ilogb(largest) - SAFE_EXPONENT;
  for (size_t k = 0; k < n * n; k++)
    a[k] = ldexp(a[k], -power);
  return power;
}

Status eigen_block_qr(double *block, size_t size, Eigenvalue *eigenvalues) {
  for (size_t k = 0; k < size * size; k++)
    if (!isfinite(block[k])) return STATUS_NOT_FINITE;
  if (size == 1) {
    eigenvalues[0] = (Eigenvalue){block[0], 0};
    return STATUS_OK;
  }
  if (interrupt_requested()) return STATUS_INTERRUPTED;
  gsl_eigen_nonsymm_workspace *workspace = gsl_eigen_nonsymm_alloc(size);
  if (!workspace) return STATUS_NO_MEMORY;
  int power = rescale(block, size);
  gsl_matrix matrix = gsl_matrix_view_array(block, size, size).matrix;
  gsl_vector_complex found = gsl_vector_complex_view_array((double *)eigenvalues, size).vector;
  gsl_eigen_nonsymm_params(0, 1, workspace); /* balance, as compartments differ in size */
  int error = gsl_eigen_nonsymm(&matrix, &found, workspace);
  gsl_eigen_nonsymm_free(workspace);
  if (error) return STATUS_NO_CONVERGENCE;
  for (Eigenvalue *z = eigenvalues; z < eigenvalues + size; z++) {
    *z = (Eigenvalue){ldexp(z->re, power), ldexp(z->im, power)};
    if (!isfinite(z->re) || !isfinite(z->im)) return STATUS_NOT_FINITE;
  }
  return STATUS_OK;
}

static double modulus(Eigenvalue z) {
  return hypot(z.re, z.im);
}

static int by_modulus(const void *left, const void *right) {
  double a = modulus(*(const Eigenvalue *)left), b = modulus(*(const Eigenvalue *)right);
  return (a > b) - (a < b);
}

/* The eigenvalues by rising modulus, of which those below the shift are accurate. Each row is
 * scaled to 1 before the inversion, so that a fast rate does not decide the pivots. */
static Status shift_and_invert(Arena *arena, const double *a, size_t n, double shift,
                               Eigenvalue *eigenvalues) {
  double *rows = ARENA_NEW(arena, double, (n * n)), *inverse = ARENA_NEW(arena, double, (n * n));
  double *scales = ARENA_NEW(arena, double, n);
  gsl_permutation pivots = {n, ARENA_NEW(arena, size_t, n)};
  if (arena->failed) return STATUS_NO_MEMORY;
  memcpy(rows, a, n * n * sizeof *rows);
  for (size_t i = 0; i < n; i++) {
    rows[i * n + i] -= shift;
    for (size_t j = 0; j < n; j++)
      scales[i] = fmax(scales[i], fabs(rows[i * n + j]));
    for (size_t j = 0; j < n; j++)
      rows[i * n + j] /= scales[i];
  }
  gsl_matrix factors = gsl_matrix_view_array(rows, n, n).matrix;
  gsl_matrix result = gsl_matrix_view_array(inverse, n, n).matrix;
  gsl_linalg_LU_decomp(&factors, &pivots, &(int){0});
  if (gsl_linalg_LU_invert(&factors, &pivots, &result)) return STATUS_SINGULAR;
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      inverse[i * n + j] /= scales[j];
  Status status = eigen_block_qr(inverse, n, eigenvalues);
  if (status != STATUS_OK) return status;
  for (Eigenvalue *z = eigenvalues; z < eigenvalues + n; z++) {
    double size = modulus(*z);
    *z = size > 0 ? (Eigenvalue){shift + z->re / size / size, z->im / size / size}
                  : (Eigenvalue){INFINITY, 0};
  }
  qsort(eigenvalues, n, sizeof *eigenvalues, by_modulus);
  return STATUS_OK;
}

/* A shift that fails, as when rounding makes the matrix singular, leaves the earlier values. */
Status eigen_block_stiff(double *block, size_t n, Eigenvalue *eigenvalues) {
  if (n == 1) return eigen_block_qr(block, n, eigenvalues);
  Arena arena = {0};
  double *copy = ARENA_NEW(&arena, double, (n * n));
  Eigenvalue *small = ARENA_NEW(&arena, Eigenvalue, n);
  Status status = arena.failed
                      ? STATUS_NO_MEMORY
                      : eigen_block_qr(memcpy(copy, block, n * n * sizeof *copy), n, eigenvalues);
  if (status == STATUS_OK) {
    qsort(eigenvalues, n, sizeof *eigenvalues, by_modulus);
    balance(block, n);
    double shift = modulus(eigenvalues[n - 1]);
    for (int level = 0; level < MOST_SHIFTS; level++) {
      size_t count = 0;
      shift *= SHIFT_RATIO;
      while (count < n && modulus(eigenvalues[count]) < shift)
        count++;
      if (count == 0 || shift_and_invert(&arena, block, n, 3 * shift, small) != STATUS_OK) break;
      memcpy(eigenvalues, small, count * sizeof *small);
    }
  }
  arena_free(&arena);
  return status;
}
