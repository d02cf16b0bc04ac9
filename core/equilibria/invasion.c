/* A branch leaves a branch point along a null vector of the Jacobian, which must not be negative in
 * the states that are zero. Their own part of the Jacobian has no negative entry off its diagonal.
 * By the Perron-Frobenius theorem, only the leading eigenvalue of each irreducible block of that
 * part has such a vector. */
#include "equilibria/invasion.h"

#include <math.h>

static const double VANISHING = 1e-8; /* as a share of the fastest rate */

/* The number of eigenvalues below `small` that do not lead their block; 0 if the theorem fails. */
static size_t count_subdominant(Arena *arena, const Linearisation *l, const double *state,
                                double small) {
  Pattern pattern = l->jacobian;
  double *absent = ARENA_NEW(arena, double, pattern.count);
  double *block = ARENA_NEW(arena, double, pattern.count);
  size_t *block_of = ARENA_NEW(arena, size_t, pattern.size), count = 0;
  Eigenvalue *eigenvalues = ARENA_NEW(arena, Eigenvalue, pattern.size);
  size_t *place = ARENA_NEW(arena, size_t, pattern.size);
  size_t *rows = ARENA_NEW(arena, size_t, pattern.count);
  size_t *columns = ARENA_NEW(arena, size_t, pattern.count);
  if (arena->failed) return 0;
  for (size_t k = 0; k < pattern.count; k++) {
    size_t row = pattern.rows[k], column = pattern.columns[k];
    if (state[row] != 0 || fabs(l->work[k]) <= NO_SLOPE) continue;
    if (row != column && (l->work[k] < 0 || state[column] != 0)) return 0;
    absent[k] = l->work[k];
  }
  size_t blocks = sparse_components(arena, pattern, absent, block_of);
  for (size_t b = 0; b < blocks; b++) {
    Pattern part = {.rows = rows, .columns = columns};
    for (size_t i = 0; i < pattern.size; i++)
      if (block_of[i] == b) place[i] = part.size++;
    for (size_t k = 0; part.size > 1 && k < pattern.count; k++) {
      if (block_of[pattern.rows[k]] != b || block_of[pattern.columns[k]] != b) continue;
      rows[part.count] = place[pattern.rows[k]], columns[part.count] = place[pattern.columns[k]];
      block[part.count++] = absent[k];
    }
    if (part.size > 1 && eigenvalues_sparse(part, block, eigenvalues) != STATUS_OK) return 0;
    for (size_t i = 1; i < part.size; i++)
      count += hypot(eigenvalues[i].re, eigenvalues[i].im) < small;
  }
  return count;
}

bool invasion_possible(Linearisation *l, const double *parameters, const double *state,
                       const Eigenvalue *eigenvalues) {
  if (linearise(l, parameters, state, &(bool){false}) != SMOOTH) return true;
  double small = VANISHING * sparse_rate(l->jacobian, l->work);
  size_t vanishing = 0;
  for (size_t i = 0; i < l->dimension; i++)
    vanishing += hypot(eigenvalues[i].re - l->discrete, eigenvalues[i].im) < small;
  Arena arena = {0};
  bool possible = vanishing == 0 || count_subdominant(&arena, l, state, small) != vanishing;
  arena_free(&arena);
  return possible;
}
