/* The roots are the eigenvalues of the infinitesimal generator, which is discretised by the
 * Legendre-tau method (Ito and Teglas, SIAM Journal on Control and Optimization 24, 1986). The past
 * of each lagged quantity y is a series, y(t - s T) = sum u_i(t) P_i(2 s - 1) for i < N, and
 *   T u_i' / (2 i + 1) = (-1)^i y - sum_{j >= i} u_j - sum_{j < i} (-1)^(i - j) u_j.
 * That puts a Pade approximant in the place of exp(-z T). Its modulus is at most 1 in the right
 * half-plane, so no false root appears where root_bounds.c excludes the true ones. And u_0 is the
 * mean of the past, so the conserved totals carry over exactly, and each removes one unknown. */
#include "equilibria/generator.h"

#include <math.h>
#include <string.h>

/* N = LEAST_TERMS + TERMS_PER_RADIAN w T gives exp(-i w T) to about four digits. */
static const double LEAST_TERMS = 3, TERMS_PER_RADIAN = 0.7;

static size_t terms_for(double frequency, double delay) {
  return (size_t)ceil(LEAST_TERMS + fmin(1e6, TERMS_PER_RADIAN * frequency * delay));
}

size_t generator_unknowns(const Characteristic *c, double frequency) {
  size_t count = 0;
  for (size_t lag = 0; lag < c->lag_count; lag++)
    count += terms_for(frequency, c->delays[lag]);
  return count;
}

/* Fills the generator m, of `size` rows, and the weights of its unknowns in each total. */
static void discretise(const Characteristic *c, double frequency, size_t size, double *m,
                       double *totals) {
  size_t n = c->size, first = n;
  for (size_t i = 0; i < n; i++)
    memcpy(m + i * size, c->a + i * n, n * sizeof *m);
  for (size_t t = 0; t < c->total_count; t++)
    memcpy(totals + t * size, c->totals + t * n, n * sizeof *m);
  for (size_t lag = 0; lag < c->lag_count; lag++) {
    size_t terms = terms_for(frequency, c->delays[lag]);
    for (size_t i = 0; i < terms; i++) {
      double *row = m + (first + i) * size, rate = (double)(2 * i + 1) / c->delays[lag];
      for (size_t j = 0; j < n; j++) {
        row[j] = (i % 2 ? -rate : rate) * c->c[lag * n + j];
        m[j * size + first + i] = c->b[lag * n + j];
      }
      for (size_t j = 0; j < terms; j++)
        row[first + j] = j < i && (i - j) % 2 ? rate : -rate;
    }
    for (size_t t = 0; t < c->total_count; t++)
      totals[t * size + first] = c->delays[lag] * characteristic_lag_weight(c, t, lag);
    first += terms;
  }
}

/* The pivot of each total is put in terms of the other unknowns. */
Status generator_eigenvalues(Arena *arena, const Characteristic *c, double frequency,
                             Eigenvalue **estimates, size_t *count) {
  size_t size = c->size + generator_unknowns(c, frequency), kept = 0;
  double *m = ARENA_NEW(arena, double, (size * (size + c->total_count)));
  bool *is_pivot = ARENA_NEW(arena, bool, size);
  *count = size - c->total_count, *estimates = ARENA_NEW(arena, Eigenvalue, size);
  if (arena->failed) return STATUS_NO_MEMORY;
  double *totals = m + size * size;
  discretise(c, frequency, size, m, totals);
  for (size_t t = 0; t < c->total_count; t++) {
    is_pivot[c->pivots[t]] = true;
    for (size_t i = 0; i < size; i++) {
      double factor = m[i * size + c->pivots[t]];
      for (size_t j = 0; j < size; j++)
        m[i * size + j] -= factor * totals[t * size + j];
    }
  }
  for (size_t k = 0; k < size * size; k++)
    if (!is_pivot[k / size] && !is_pivot[k % size]) m[kept++] = m[k];
  return kept ? eigenvalues_stiff(m, *count, *estimates) : STATUS_OK;
}
