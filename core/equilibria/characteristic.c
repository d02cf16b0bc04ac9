/* A root of det Delta(z) = 0 is polished by two-sided Rayleigh functional iteration, which is
 * Newton's method on p Delta(z) q = 0 with the null vectors p and q from inverse iteration. Unlike
 * Newton's method on the determinant, it is fast at the repeated roots of equal strata too.
 *
 * A conserved total w has w Delta(z) = z (w + sum_j (w . b_j) c_j (1 - exp(-z T_j)) / z). The
 * second factor replaces one row of Delta, which divides its root at 0 out exactly. */
#include "equilibria/characteristic.h"

#include <math.h>
#include <string.h>

enum { MOST_ITERATIONS = 40 };
/* As shares of the terms: what is left when they cancel, and the residual at a root. */
static const double CANCELLED = 1e-14, RESIDUAL = 1e-15;
static const double TINY_PIVOT = 1e-100; /* stands in for 0, at an exact root */

static double norm1(Complex z) {
  return fabs(creal(z)) + fabs(cimag(z));
}

/* Gaussian elimination with complete pivoting writes the slopes of one delay as a sum of as few
 * products b c as their rank. It leaves them zero. */
static void add_lags(Characteristic *c, double *slopes, double delay, size_t most) {
  size_t n = c->size;
  while (n > 0 && c->lag_count < most) {
    size_t pivot = 0;
    for (size_t k = 0; k < n * n; k++)
      if (fabs(slopes[k]) > fabs(slopes[pivot])) pivot = k;
    if (slopes[pivot] == 0) return;
    double *column = c->b + c->lag_count * n, *row = c->c + c->lag_count * n;
    c->delays[c->lag_count++] = delay;
    for (size_t i = 0; i < n; i++)
      column[i] = slopes[i * n + pivot % n], row[i] = slopes[pivot / n * n + i] / slopes[pivot];
    for (size_t i = 0; i < n; i++)
      for (size_t j = 0; j < n; j++) {
        double *slope = slopes + i * n + j, rest = *slope - column[i] * row[j];
        *slope = fabs(rest) > CANCELLED * fabs(*slope) ? rest : 0;
      }
  }
}

Characteristic characteristic_new(Arena *arena, const DelayedSlopes *s, const size_t *place,
                                  size_t n) {
  Pattern p = s->pattern;
  size_t most = 0;
  for (size_t k = 0; k < p.count; k++)
    most += s->delays[s->delay_of[k]] > 0 && place[p.rows[k]] < n && place[p.columns[k]] < n;
  if (most > n * s->delay_count) most = n * s->delay_count;
  Characteristic c = {.size = n, .a = ARENA_NEW(arena, double, (n * (4 * n + 2 * most) + most))};
  c.matrix = ARENA_NEW(arena, Complex, (n * (2 * n + 3)));
  c.swaps = ARENA_NEW(arena, size_t, (2 * n));
  if (arena->failed) return c;
  double *slopes = c.a + n * n;
  c.magnitudes = slopes + n * n, c.totals = c.magnitudes + n * n, c.pivots = c.swaps + n;
  c.b = c.totals + n * n, c.c = c.b + most * n, c.delays = c.c + most * n;
  c.slope = c.matrix + n * n, c.right = c.slope + n * n, c.left = c.right + n, c.work = c.left + n;
  for (size_t d = 0; d < s->delay_count; d++) {
    for (size_t k = 0; k < p.count; k++) {
      size_t i = place[p.rows[k]], j = place[p.columns[k]];
      if (s->delay_of[k] != d || i >= n || j >= n) continue;
      (s->delays[d] > 0 ? slopes : c.a)[i * n + j] += s->values[k];
      double terms = s->term_sizes ? s->term_sizes[p.rows[k] * p.size + p.columns[k]] : 0;
      c.magnitudes[i * n + j] = fmax(terms, c.magnitudes[i * n + j] + fabs(s->values[k]));
    }
    add_lags(&c, slopes, s->delays[d], most);
  }
  return c;
}

/* Adds multiples of c_j to a row of the matrix and of its slope. */
static void add_to_row(Characteristic *c, size_t row, size_t lag, Complex value, Complex slope) {
  for (size_t n = c->size, j = 0; j < n; j++) {
    c->matrix[row * n + j] += value * c->c[lag * n + j];
    c->slope[row * n + j] += slope * c->c[lag * n + j];
  }
}

void characteristic_load(Characteristic *c, Complex z, double share) {
  size_t n = c->size;
  for (size_t k = 0; k < n * n; k++)
    c->matrix[k] = -c->a[k], c->slope[k] = 0;
  for (size_t i = 0; i < n; i++)
    c->matrix[i * n + i] += z, c->slope[i * n + i] = 1;
  for (size_t lag = 0; share != 0 && lag < c->lag_count; lag++) {
    Complex factor = share * cexp(-z * c->delays[lag]);
    for (size_t i = 0; i < n; i++) {
      double b = c->b[lag * n + i];
      if (b != 0) add_to_row(c, i, lag, -b * factor, b * c->delays[lag] * factor);
    }
  }
}

double characteristic_lag_weight(const Characteristic *c, size_t total, size_t lag) {
  double sum = 0;
  for (size_t n = c->size, i = 0; i < n; i++)
    sum += c->totals[total * n + i] * c->b[lag * n + i];
  return sum;
}

static void divide_out_totals(Characteristic *c, Complex z) {
  for (size_t n = c->size, t = 0; t < c->total_count; t++) {
    size_t row = c->pivots[t];
    for (size_t j = 0; j < n; j++)
      c->matrix[row * n + j] = c->totals[t * n + j], c->slope[row * n + j] = 0;
    for (size_t lag = 0; lag < c->lag_count; lag++) {
      double delay = c->delays[lag], weight = delay * characteristic_lag_weight(c, t, lag);
      Complex x = z * delay, mean = 1 - x / 2, slope = -0.5;
      if (norm1(x) > 1e-8) {
        mean = norm1(x) < 1 ? 2 * cexp(-x / 2) * csinh(x / 2) / x : (1 - cexp(-x)) / x;
        slope = (cexp(-x) - mean) / x;
      }
      add_to_row(c, row, lag, weight * mean, weight * delay * slope);
    }
  }
}

/* GSL's factors serve no singular matrix, and take no advantage of zeros. */
Complex characteristic_factor(Characteristic *c) {
  size_t n = c->size;
  Complex *m = c->matrix, logarithm = 0;
  for (size_t k = 0; k < n; k++) {
    size_t best = k;
    for (size_t i = k + 1; i < n; i++)
      if (norm1(m[i * n + k]) > norm1(m[best * n + k])) best = i;
    c->swaps[k] = best;
    for (size_t j = 0; best != k && j < n; j++) {
      Complex moved = m[k * n + j];
      m[k * n + j] = m[best * n + j], m[best * n + j] = moved;
    }
    if (m[k * n + k] == 0) m[k * n + k] = TINY_PIVOT;
    Complex pivot = m[k * n + k];
    logarithm += log(cabs(pivot)) + I * carg(best == k ? pivot : -pivot);
    for (size_t i = k + 1; i < n; i++) {
      if (m[i * n + k] == 0) continue;
      Complex factor = m[i * n + k] /= pivot;
      for (size_t j = k + 1; j < n; j++)
        m[i * n + j] -= factor * m[k * n + j];
    }
  }
  return logarithm;
}

static void swap(Complex *x, size_t i, size_t j) {
  Complex moved = x[i];
  x[i] = x[j], x[j] = moved;
}

void characteristic_solve(const Characteristic *c, Complex *x) {
  size_t n = c->size;
  for (size_t i = 0; i < n; i++) {
    swap(x, i, c->swaps[i]);
    for (size_t j = 0; j < i; j++)
      x[i] -= c->matrix[i * n + j] * x[j];
  }
  for (size_t i = n; i-- > 0;) {
    for (size_t j = i + 1; j < n; j++)
      x[i] -= c->matrix[i * n + j] * x[j];
    x[i] /= c->matrix[i * n + i];
  }
}

static void solve_transposed(const Characteristic *c, Complex *x) {
  size_t n = c->size;
  for (size_t i = 0; i < n; i++) {
    for (size_t j = 0; j < i; j++)
      x[i] -= c->matrix[j * n + i] * x[j];
    x[i] /= c->matrix[i * n + i];
  }
  for (size_t i = n; i-- > 0;)
    for (size_t j = i + 1; j < n; j++)
      x[i] -= c->matrix[j * n + i] * x[j];
  for (size_t i = n; i-- > 0;)
    swap(x, i, c->swaps[i]);
}

/* Sets `work` to the matrix times x, or its transpose times x. */
static void multiply(Characteristic *c, const Complex *matrix, bool transposed, const Complex *x) {
  for (size_t n = c->size, i = 0; i < n; i++) {
    c->work[i] = 0;
    for (size_t j = 0; j < n; j++)
      c->work[i] += matrix[transposed ? j * n + i : i * n + j] * x[j];
  }
}

static Complex between_null_vectors(Characteristic *c, const Complex *matrix) {
  Complex sum = 0;
  multiply(c, matrix, false, c->right);
  for (size_t i = 0; i < c->size; i++)
    sum += c->left[i] * c->work[i];
  return sum;
}

Complex characteristic_null_vectors(Characteristic *c, bool afresh) {
  size_t n = c->size;
  for (int step = 0; step < 4; step++) {
    Complex *x = step % 2 ? c->left : c->right;
    double largest = 0;
    multiply(c, c->slope, step % 2, x);
    /* No symmetry of a model cancels the multiples of the golden ratio. */
    for (size_t i = 0; afresh && step < 2 && i < n; i++)
      c->work[i] = 1 + fmod(0.6180339887498949 * (double)(i * i), 1);
    (step % 2 ? solve_transposed : characteristic_solve)(c, c->work);
    for (size_t i = 0; i < n; i++)
      largest = fmax(largest, norm1(c->work[i]));
    for (size_t i = 0; i < n; i++)
      x[i] = c->work[i] / largest;
  }
  return between_null_vectors(c, c->slope);
}

bool characteristic_polish(Characteristic *c, Complex *z, double *sensitivity) {
  size_t n = c->size;
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    characteristic_load(c, *z, 1), divide_out_totals(c, *z), characteristic_factor(c);
    Complex slope = characteristic_null_vectors(c, iteration == 0);
    characteristic_load(c, *z, 1), divide_out_totals(c, *z);
    Complex residual = between_null_vectors(c, c->matrix);
    double terms = 0;
    for (size_t k = 0; k < n * n; k++)
      terms += norm1(c->left[k / n]) * norm1(c->right[k % n]) *
               (c->magnitudes[k] + norm1(c->matrix[k]) + norm1(*z) * norm1(c->slope[k]));
    *sensitivity = terms / cabs(slope);
    if (!isfinite(terms)) return false;
    if (cabs(residual) <= RESIDUAL * terms) return true;
    *z -= residual / slope;
  }
  return false;
}
