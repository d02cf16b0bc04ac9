#include "linear/sparse.h"

#include <math.h>
#include <string.h>

Pattern sparse_full_pattern(Arena *arena, size_t size) {
  size_t count = size * size;
  size_t *rows = ARENA_NEW(arena, size_t, count), *columns = ARENA_NEW(arena, size_t, count);
  for (size_t k = 0; !arena->failed && k < count; k++) {
    rows[k] = k / size;
    columns[k] = k % size;
  }
  return (Pattern){size, count, rows, columns};
}

size_t sparse_full_size(Pattern pattern) {
  size_t size = pattern.size;
  for (size_t k = 0; k < pattern.count; k++) {
    if (pattern.rows[k] >= size) size = pattern.rows[k] + 1;
    if (pattern.columns[k] >= size) size = pattern.columns[k] + 1;
  }
  return size;
}

void sparse_multiply(Pattern pattern, const double *values, const double *x, double *y) {
  memset(y, 0, pattern.size * sizeof *y);
  for (size_t k = 0; k < pattern.count; k++)
    y[pattern.rows[k]] += values[k] * x[pattern.columns[k]];
}

void sparse_magnitude(Pattern pattern, const double *values, const double *x, double *y) {
  memset(y, 0, sparse_full_size(pattern) * sizeof *y);
  for (size_t k = 0; k < pattern.count; k++) {
    size_t column = pattern.columns[k];
    y[pattern.rows[k]] += fabs(values[k] * (column < pattern.size ? x : y)[column]);
  }
}

double sparse_rate(Pattern pattern, const double *values) {
  double diagonal = 0, any = 0;
  for (size_t k = 0; k < pattern.count; k++) {
    if (pattern.rows[k] >= pattern.size || pattern.columns[k] >= pattern.size) continue;
    any = fmax(any, fabs(values[k]));
    if (pattern.rows[k] == pattern.columns[k]) diagonal = fmax(diagonal, fabs(values[k]));
  }
  return diagonal > 0 ? diagonal : any;
}
