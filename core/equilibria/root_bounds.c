/* The bound is the small-gain theorem. Away from the eigenvalues of A,
 *   det Delta(z) = det(z - A) det(1 - G(z)),   G_ij(z) = exp(-z T_i) c_i . (z - A)^-1 b_j,
 * so there is no root where the spectral radius of |G| is below 1. That is tested up a vertical
 * line, at rising frequencies and at each resonance of A. A norm of the matrices would be simpler,
 * but a fast rate that only damps would then demand a fine mesh.
 *
 * The count is the argument principle: det Delta, divided by its known roots, has no other root to
 * the right of a line if it turns along that line as a polynomial with none would. */
#include "equilibria/root_bounds.h"

#include <math.h>
#include <string.h>

#include "base/interrupt.h"

enum { MOST_STEPS = 100000 };
static const double PI = 3.14159265358979323846;
static const double RATIO = 1.2; /* of one tested frequency to the last */
/* The most that the logarithm of the determinant may change in one step along the line. */
static const double MOST_CHANGE = 1;

/* Sets the gains to a bound on the entries of z - Delta(z), for real parts from `line` up. */
static void bound_entries(RootBounds *b, double line) {
  const Characteristic *c = b->c;
  size_t n = c->size;
  for (size_t k = 0; k < n * n; k++)
    b->gains[k] = fabs(c->a[k]);
  for (size_t lag = 0; lag < c->lag_count; lag++)
    for (size_t i = 0; i < n; i++) {
      double factor = c->b[lag * n + i] == 0 ? 0 : c->b[lag * n + i] * exp(-line * c->delays[lag]);
      for (size_t j = 0; factor != 0 && j < n; j++)
        b->gains[i * n + j] += fabs(factor * c->c[lag * n + j]);
    }
}

Status root_bounds_new(Arena *arena, Characteristic *c, RootBounds *b) {
  size_t n = c->size, most = n > c->lag_count ? n : c->lag_count;
  *b = (RootBounds){.c = c, .poles = ARENA_NEW(arena, Eigenvalue, n)};
  b->gains = ARENA_NEW(arena, double, (most * most));
  if (arena->failed) return STATUS_NO_MEMORY;
  for (size_t lag = 0; lag < c->lag_count; lag++)
    b->longest = fmax(b->longest, c->delays[lag]);
  bound_entries(b, 0);
  Status status = eigenvalues_dense(b->gains, n, b->poles);
  b->radius = b->poles[0].re;
  return status == STATUS_OK ? eigenvalues_stiff(c->a, n, b->poles) : status;
}

/* Whether a matrix with no negative entry has a spectral radius below `limit`. It has if Gaussian
 * elimination of limit - matrix meets only positive pivots. */
static bool is_radius_below(double *matrix, size_t n, double limit) {
  for (size_t k = 0; k < n; k++) {
    double pivot = limit - matrix[k * n + k];
    if (!(pivot > 0)) return false;
    for (size_t i = k + 1; i < n; i++) {
      double factor = matrix[i * n + k] / pivot;
      for (size_t j = k + 1; factor != 0 && j < n; j++)
        matrix[i * n + j] += factor * matrix[k * n + j];
    }
  }
  return true;
}

static bool is_gain_small(RootBounds *b, Complex z) {
  Characteristic *c = b->c;
  size_t n = c->size, m = c->lag_count;
  characteristic_load(c, z, 0), characteristic_factor(c);
  for (size_t j = 0; j < m; j++) {
    for (size_t k = 0; k < n; k++)
      c->work[k] = c->b[j * n + k];
    characteristic_solve(c, c->work);
    for (size_t i = 0; i < m; i++) {
      Complex sum = 0;
      for (size_t k = 0; k < n; k++)
        sum += c->c[i * n + k] * c->work[k];
      b->gains[i * m + j] = cabs(sum) * exp(-creal(z) * c->delays[i]);
    }
  }
  return is_radius_below(b->gains, m, 1);
}

double root_frequency_bound(RootBounds *b, double line, double least) {
  double bound = least, frequency = least;
  for (const Eigenvalue *pole = b->poles; pole < b->poles + b->c->size; pole++)
    if (RATIO * pole->im > bound && (pole->re >= line || !is_gain_small(b, line + I * pole->im)))
      bound = RATIO * pole->im;
  while (isfinite(frequency)) {
    bound_entries(b, line);
    if (is_radius_below(b->gains, b->c->size, frequency)) return bound;
    if (!is_gain_small(b, line + I * frequency)) bound = fmax(bound, RATIO * frequency);
    frequency *= RATIO;
  }
  return INFINITY;
}

/* The sum of log(z - root) over the roots that lie to the right of `line`, less i pi / 2 each. */
static Complex log_factors(Complex z, const Eigenvalue *roots, size_t count, double line) {
  Complex sum = 0;
  for (size_t k = 0; k < count; k++) {
    Complex turned = (z - roots[k].re - I * roots[k].im) * -I;
    if (roots[k].re > line) sum += log(cabs(turned)) + I * carg(turned);
  }
  return sum;
}

/* The path goes up the line to a frequency above all roots. There the delayed terms are scaled down
 * to nothing, which meets no root, and the rest of the turn is that of det(z - A). */
bool roots_are_complete(RootBounds *b, double line, const Eigenvalue *known, size_t count) {
  Characteristic *c = b->c;
  double top = root_frequency_bound(b, line, fmin(b->radius, 1 / b->longest));
  double along = 0, step = 0, turn = 0, degree = (double)c->size - (double)c->total_count;
  Complex last = 0, factors = 0;
  for (int steps = 0; along < 2 * top; steps++) {
    if (steps == MOST_STEPS || interrupt_requested()) return false;
    double next = fmin(along + step, along < top ? top : 2 * top);
    Complex z = line + I * fmin(next, top);
    characteristic_load(c, z, fmin(1, 2 - next / top));
    factors = log_factors(z, known, count, line) +
              (double)c->total_count * log_factors(z, &(Eigenvalue){0, 0}, 1, line);
    Complex value = characteristic_factor(c) - factors;
    double angle = steps == 0 ? 0 : remainder(cimag(value - last), 2 * PI);
    double change = steps == 0 ? 0 : hypot(creal(value - last), angle);
    if (!(change <= MOST_CHANGE)) {
      step /= 2;
      continue;
    }
    turn += angle, last = value, along = next;
    step = steps == 0 ? -line / 2 : step * fmin(2, 0.7 * MOST_CHANGE / change);
    step = along < top ? fmin(step, 0.5 / b->longest) : along == top ? top / 2 : step;
  }
  turn += cimag(factors - log_factors(line + I * top, b->poles, c->size, -INFINITY));
  for (size_t k = 0; k < count; k++)
    degree -= known[k].re > line;
  return fabs(degree / 2 - turn / PI) < 0.25;
}
