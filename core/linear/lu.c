/* LU factorisation with partial pivoting, P A = L U: by GSL for a small or dense matrix (Golub and
 * Van Loan, Matrix Computations, section 3.4), and otherwise by KLU. Intermediates z = B x + D z
 * are kept as more unknowns, in the rows (I - D) z - B x = 0. */
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

#include "linear/klu.h"

enum { LARGEST_ALWAYS_DENSE = 24 }; /* rows */

struct SparseLu {
  Pattern pattern;
  size_t size; /* with the intermediates */
  bool keeps_diagonal;
  KluFactors *sparse; /* or NULL */
  gsl_matrix dense;
  gsl_permutation permutation;
  double *padded;
};

Status sparse_lu_new(Arena *arena, Pattern pattern, SparseLu **result) {
  SparseLu *lu = *result = ARENA_NEW(arena, SparseLu, 1);
  if (!lu) return STATUS_NO_MEMORY;
  size_t n = sparse_full_size(pattern);
  /* The row of a total is dense, and would fill all the others if it were an early pivot. */
  *lu = (SparseLu){.pattern = pattern, .size = n, .keeps_diagonal = n > pattern.size};
  if (n > pattern.size) lu->padded = ARENA_NEW(arena, double, n);
  if (n > LARGEST_ALWAYS_DENSE && pattern.count < n * n / 2 && klu_is_available()) {
    Status status = klu_factors_new(arena, pattern, n, &lu->sparse);
    if (status != STATUS_OK) return status;
  }
  if (sparse_lu_cost(lu).numbers > SPARSE_MAX_STORED) return STATUS_TOO_LARGE;
  if (!lu->sparse) {
    lu->dense =
        (gsl_matrix){.size1 = n, .size2 = n, .tda = n, .data = ARENA_NEW(arena, double, (n * n))};
    lu->permutation = (gsl_permutation){n, ARENA_NEW(arena, size_t, n)};
  }
  return arena->failed ? STATUS_NO_MEMORY : STATUS_OK;
}

void sparse_lu_keep_diagonal(SparseLu *lu) {
  lu->keeps_diagonal = true;
}

LuCost sparse_lu_cost(const SparseLu *lu) {
  double n = (double)lu->size;
  return lu->sparse ? klu_factors_cost(lu->sparse) : (LuCost){n * n, 2 * n * n * n / 3};
}

Status sparse_lu_factor(SparseLu *lu, const double *values, double scale, double shift) {
  Pattern p = lu->pattern;
  size_t n = lu->size, count = n * n;
  if (n == 0) return STATUS_OK;
  const uint32_t *places = NULL;
  double *matrix = lu->sparse ? klu_factors_values(lu->sparse, &count, &places) : lu->dense.data;
  memset(matrix, 0, count * sizeof *matrix);
  for (size_t i = 0; i < n; i++)
    matrix[places ? places[p.count + i] : i * n + i] = i < p.size ? shift : 1;
  for (size_t k = 0; k < p.count; k++) {
    if (!isfinite(values[k])) return STATUS_NOT_FINITE;
    matrix[places ? places[k] : p.rows[k] * n + p.columns[k]] +=
        (p.rows[k] < p.size ? scale : -1) * values[k];
  }
  if (lu->sparse) return klu_factors_compute(lu->sparse, lu->keeps_diagonal);
  gsl_linalg_LU_decomp(&lu->dense, &lu->permutation, &(int){0});
  for (size_t i = 0; i < n; i++)
    if (matrix[i * n + i] == 0 || !isfinite(matrix[i * n + i])) return STATUS_SINGULAR;
  return STATUS_OK;
}

void sparse_lu_solve(SparseLu *lu, double *x) {
  size_t n = lu->pattern.size;
  if (n == 0) return;
  double *all = lu->padded ? memcpy(lu->padded, x, n * sizeof *x) : x;
  if (lu->padded) memset(all + n, 0, (lu->size - n) * sizeof *x);
  if (lu->sparse) {
    klu_factors_solve(lu->sparse, all);
  } else {
    gsl_vector vector = gsl_vector_view_array(all, lu->size).vector;
    gsl_linalg_LU_svx(&lu->dense, &lu->permutation, &vector);
  }
  if (lu->padded) memcpy(x, all, n * sizeof *x);
}
