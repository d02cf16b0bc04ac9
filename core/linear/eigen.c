/* Finds the eigenvalues of each irreducible diagonal block in turn. That is faster than working on
 * the whole matrix, and it keeps exact the repeated eigenvalues of a chain of stages, which
 * rounding would split into a complex cluster. */
#include "linear/eigen.h"

#include <math.h>
#include <stdlib.h>

#include "linear/eigen_block.h"

static int compare_eigenvalues(const void *left, const void *right) {
  const Eigenvalue *a = left, *b = right;
  if (a->re != b->re) return a->re > b->re ? -1 : 1;
  if (fabs(a->im) != fabs(b->im)) return fabs(a->im) > fabs(b->im) ? -1 : 1;
  return (a->im < b->im) - (a->im > b->im);
}

static Status solve_blocks(Arena *arena, Pattern pattern, const double *values, BlockSolver *solve,
                           Eigenvalue *eigenvalues) {
  size_t *block_of = ARENA_NEW(arena, size_t, pattern.size);
  size_t *place = ARENA_NEW(arena, size_t, pattern.size);
  size_t count = sparse_components(arena, pattern, values, block_of);
  size_t *sizes = ARENA_NEW(arena, size_t, count);
  double **blocks = ARENA_NEW(arena, double *, count);
  if (arena->failed) return STATUS_NO_MEMORY;
  for (size_t i = 0; i < pattern.size; i++)
    place[i] = sizes[block_of[i]]++;
  for (size_t b = 0; b < count; b++) {
    if (sizes[b] > EIGEN_MAX_BLOCK) return STATUS_TOO_LARGE;
    blocks[b] = ARENA_NEW(arena, double, (sizes[b] * sizes[b]));
    if (!blocks[b]) return STATUS_NO_MEMORY;
  }
  for (size_t k = 0; k < pattern.count; k++) {
    size_t row = pattern.rows[k], column = pattern.columns[k], b = block_of[row];
    if (!isfinite(values[k])) return STATUS_NOT_FINITE;
    if (b == block_of[column]) blocks[b][place[row] * sizes[b] + place[column]] += values[k];
  }
  Status status = STATUS_OK;
  for (size_t b = 0; b < count && status == STATUS_OK; eigenvalues += sizes[b++])
    status = solve(blocks[b], sizes[b], eigenvalues);
  return status;
}

static Status solve_sorted(Pattern pattern, const double *values, BlockSolver *solve,
                           Eigenvalue *eigenvalues) {
  Arena arena = {0};
  Status status = solve_blocks(&arena, pattern, values, solve, eigenvalues);
  arena_free(&arena);
  if (status == STATUS_OK)
    qsort(eigenvalues, pattern.size, sizeof *eigenvalues, compare_eigenvalues);
  return status;
}

static Status solve_dense(const double *matrix, size_t size, BlockSolver *solve,
                          Eigenvalue *eigenvalues) {
  Arena arena = {0};
  Pattern pattern = sparse_full_pattern(&arena, size);
  Status status =
      arena.failed ? STATUS_NO_MEMORY : solve_sorted(pattern, matrix, solve, eigenvalues);
  arena_free(&arena);
  return status;
}

Status eigenvalues_sparse(Pattern pattern, const double *values, Eigenvalue *eigenvalues) {
  return solve_sorted(pattern, values, eigen_block_qr, eigenvalues);
}

Status eigenvalues_dense(const double *matrix, size_t size, Eigenvalue *eigenvalues) {
  return solve_dense(matrix, size, eigen_block_qr, eigenvalues);
}

Status eigenvalues_stiff(const double *matrix, size_t size, Eigenvalue *eigenvalues) {
  return solve_dense(matrix, size, eigen_block_stiff, eigenvalues);
}
