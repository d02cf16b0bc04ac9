/* Gaussian elimination row by row in every lane, on the pattern of a StaticLu, as part of a body
 * for kernel/each_isa.h. Only the first `used` vectors of a Row are computed; it must be a
 * constant. */

#define FEW_VECTORS (FEW_LANES / WIDTH)
#define EACH_USED _Pragma("GCC unroll 16") for (size_t v = 0; v < used; v++)

/* Replaces the matrix with its factors, in which each pivot is stored as its reciprocal. */
INLINE void NAMED(lu_factor)(const StaticLu *plan, Row *a, size_t used) {
  const StaticLu lu = *plan; /* no store can alias a copy, so its pointers stay in registers */
  for (size_t k = 0; k < lu.size; k++) {
    for (size_t e = lu.first[k]; e < lu.first[k + 1]; e++)
      lu.entry_in_row[lu.column[e]] = e;
    size_t pivot = lu.diagonal[k];
    for (size_t e = lu.first[k]; e < pivot; e++) {
      size_t row = lu.rank[lu.column[e]], above = lu.diagonal[row], end = lu.first[row + 1];
      Vector multiple[VECTORS];
      EACH_USED multiple[v] = AT(a[e], v) *= AT(a[above], v);
      while (++above < end) {
        double *target = a[lu.entry_in_row[lu.column[above]]];
        EACH_USED AT(target, v) -= multiple[v] * AT(a[above], v);
      }
    }
    EACH_USED AT(a[pivot], v) = 1 / AT(a[pivot], v);
  }
}

/* Sets `rest` to x[i] less the product of x with the entries from `first` up to `end`. */
INLINE void NAMED(substitute)(const StaticLu *lu, Row *a, size_t first, size_t end, Row *x,
                              size_t i, Vector *rest, size_t used) {
  EACH_USED rest[v] = AT(x[i], v);
  for (size_t e = first; e < end; e++) {
    double *known = x[lu->column[e]];
    EACH_USED rest[v] -= AT(a[e], v) * AT(known, v);
  }
}

INLINE void NAMED(substitute_all)(const StaticLu *plan, Row *a, Row *x, size_t used) {
  const StaticLu lu = *plan;
  Vector rest[VECTORS];
  for (size_t k = 0; k < lu.size; k++) {
    size_t pivot = lu.diagonal[k], i = lu.order[k];
    if (lu.first[k] == pivot) continue;
    NAMED(substitute)(&lu, a, lu.first[k], pivot, x, i, rest, used);
    EACH_USED AT(x[i], v) = rest[v];
  }
  for (size_t k = lu.size; k-- > 0;) {
    size_t pivot = lu.diagonal[k], i = lu.order[k];
    NAMED(substitute)(&lu, a, pivot + 1, lu.first[k + 1], x, i, rest, used);
    EACH_USED AT(x[i], v) = rest[v] * AT(a[pivot], v);
  }
}

/* Replaces the right-hand side `x` with the solution. `used` is VECTORS or FEW_VECTORS. */
TARGET static void NAMED(lu_solve)(const StaticLu *lu, Row *a, Row *x, size_t used) {
  if (used == VECTORS)
    NAMED(substitute_all)(lu, a, x, VECTORS);
  else
    NAMED(substitute_all)(lu, a, x, FEW_VECTORS);
}
