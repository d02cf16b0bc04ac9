/* Floquet multipliers of x' = (F(t) / r - V(t)) x, which are the eigenvalues of the monodromy
 * matrix M that takes x over one period. The periodic R0 is the r for which the largest is 1
 * (Bacaër and Guernaoui, J. Math. Biol. 53, 2006; Wang and Zhao, J. Dyn. Differ. Equ. 20, 2008). */
#include "r0/floquet.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_roots.h>
#include <math.h>
#include <string.h>

#include "linear/eigen.h"

/* M costs a period for each column, so a large system tries a few periods of the power method. */
enum { LEAST_FOR_POWER_METHOD = 8, MOST_POWER_STEPS = 10 };
/* M is raised to the power 2 ^ SQUARINGS, which separates multipliers that differ by 1 in 50,000.
 */
enum { SQUARINGS = 20, MOST_ROOT_STEPS = 200 };
/* The relative accuracy of an eigenvector and of R0. The second equals the integrator's. */
static const double VECTOR_TOLERANCE = 1e-9, ROOT_TOLERANCE = 1e-10;
/* With F taken away, an exponent smaller than this is 0 but for the error of integration. */
static const double ZERO_EXPONENT = 1e-9;
static const double SMALLEST_R0 = 1e-15;

static double *cases_in(const Floquet *f, double *state) {
  return state + f->map.size - 1 - f->size;
}

/* The logarithm of the factor by which the cases grew in the last period. */
static double growth(const Floquet *f) {
  return f->map.outcome.rows[f->map.size - 1];
}

/* When every compartment grows by the same factor, that is the largest multiplier (Collatz and
 * Wielandt). STATUS_NO_CONVERGENCE if a few periods do not bring that about. */
static Status power_method(Floquet *f, double *exponent) {
  double *before = cases_in(f, f->map.start), *after = cases_in(f, f->map.outcome.rows);
  for (size_t i = 0; i < f->size; i++)
    before[i] = 1 / (double)f->size;
  for (size_t step = 0; step < f->size / 2 && step < MOST_POWER_STEPS; step++) {
    Status status = period_map_apply(&f->map);
    bool settled = true;
    for (size_t i = 0; i < f->size; i++) {
      settled &= fabs(after[i] - before[i]) < VECTOR_TOLERANCE * after[i];
      before[i] = after[i];
    }
    *exponent = growth(f);
    if (status != STATUS_OK || settled) return status;
  }
  return STATUS_NO_CONVERGENCE;
}

/* Fills `f->monodromy` with M / exp(*log_scale). */
static Status find_monodromy(Floquet *f, double *log_scale) {
  size_t n = f->size;
  double *before = cases_in(f, f->map.start), *growths = f->scratch;
  *log_scale = -INFINITY;
  for (size_t j = 0; j < n; j++) {
    for (size_t i = 0; i < n; i++)
      before[i] = i == j;
    Status status = period_map_apply(&f->map);
    if (status != STATUS_OK) return status;
    for (size_t i = 0; i < n; i++)
      f->monodromy[i * n + j] = cases_in(f, f->map.outcome.rows)[i];
    growths[j] = growth(f);
    *log_scale = fmax(*log_scale, growths[j]);
  }
  for (size_t k = 0; k < n * n; k++)
    f->monodromy[k] *= exp(growths[k % n] - *log_scale);
  return STATUS_OK;
}

Status floquet_exponent(Floquet *f, double *exponent) {
  Status status =
      f->size >= LEAST_FOR_POWER_METHOD ? power_method(f, exponent) : STATUS_NO_CONVERGENCE;
  if (status != STATUS_NO_CONVERGENCE) return status;
  Arena arena = {0};
  Eigenvalue *multipliers = ARENA_NEW(&arena, Eigenvalue, f->size);
  status = arena.failed ? STATUS_NO_MEMORY : find_monodromy(f, exponent);
  if (status == STATUS_OK) status = eigenvalues_dense(f->monodromy, f->size, multipliers);
  /* A multiplier of 0, as when a pulse removes every case, is the same whatever grew before it. */
  if (status == STATUS_OK)
    *exponent = multipliers[0].re > 0 ? *exponent + log(multipliers[0].re) : FLOQUET_EXTINCT;
  arena_free(&arena);
  return status;
}

/* The exponent rises with 1 / r, so its root is bracketed and then found by Brent's method. */
typedef struct {
  Floquet *floquet;
  Status status;
  double low, high, at_low, at_high;
} Bracket;

static double exponent_at(double inverse_r, void *context) {
  Bracket *bracket = context;
  if (inverse_r == bracket->low) return bracket->at_low;
  if (inverse_r == bracket->high) return bracket->at_high;
  double exponent = NAN;
  *bracket->floquet->inverse_r = inverse_r;
  if (bracket->status == STATUS_OK) bracket->status = floquet_exponent(bracket->floquet, &exponent);
  return bracket->status == STATUS_OK ? exponent : NAN;
}

static void widen(Bracket *bracket, double high) {
  double at_high = exponent_at(high, bracket);
  *bracket =
      (Bracket){bracket->floquet, bracket->status, bracket->high, high, bracket->at_high, at_high};
}

Status floquet_r0(Floquet *f, double *r0) {
  Bracket bracket = {f, STATUS_OK, NAN, NAN, NAN, NAN};
  widen(&bracket, 0);
  *r0 = bracket.at_high > ZERO_EXPONENT ? NAN : bracket.at_high > -ZERO_EXPONENT ? INFINITY : 0;
  if (*r0 != 0) return bracket.status;
  while (bracket.at_high < 0 && bracket.high * SMALLEST_R0 < 1)
    widen(&bracket, fmax(3 * bracket.high, 0.5));
  if (!(bracket.at_high >= 0)) return bracket.status;

  gsl_function function = {exponent_at, &bracket};
  gsl_root_fsolver *brent = gsl_root_fsolver_alloc(gsl_root_fsolver_brent);
  if (!brent) return STATUS_NO_MEMORY;
  int error = gsl_root_fsolver_set(brent, &function, bracket.low, bracket.high);
  for (int step = 0; !error && step < MOST_ROOT_STEPS; step++) {
    error = gsl_root_fsolver_iterate(brent);
    if (brent->x_upper - brent->x_lower < ROOT_TOLERANCE * brent->root) break;
  }
  *r0 = 1 / brent->root;
  gsl_root_fsolver_free(brent);
  return bracket.status;
}

static double trace(const double *matrix, size_t n) {
  double sum = 0;
  for (size_t i = 0; i < n; i++)
    sum += matrix[i * n + i];
  return sum;
}

/* A high power of M tends to the outer product of the two vectors. M has no negative entries, so
 * squaring it keeps even the tiny ones accurate, such as those of vectors in a dry season. */
Status floquet_eigenvectors(Floquet *f, double *right, double *left) {
  size_t n = f->size;
  double log_scale;
  Status status = find_monodromy(f, &log_scale);
  if (status != STATUS_OK) return status;
  gsl_matrix power = gsl_matrix_view_array(f->monodromy, n, n).matrix;
  gsl_matrix square = gsl_matrix_view_array(f->scratch, n, n).matrix;
  for (int i = 0; i < SQUARINGS; i++) {
    gsl_matrix_scale(&power, 1 / trace(f->monodromy, n));
    gsl_blas_dgemm(CblasNoTrans, CblasNoTrans, 1, &power, &power, 0, &square);
    gsl_matrix_memcpy(&power, &square);
  }
  for (size_t k = 0; k < n * n; k++)
    right[k / n] += f->monodromy[k], left[k % n] += f->monodromy[k];
  /* The trace ends at 1 / k when k multipliers tie. */
  return fabs(trace(f->monodromy, n) - 1) < VECTOR_TOLERANCE ? STATUS_OK : STATUS_SINGULAR;
}

Status floquet_rayleigh(Floquet *f, const double *right, const double *left, double *value) {
  memcpy(cases_in(f, f->map.start), right, f->size * sizeof *right);
  Status status = period_map_apply(&f->map);
  *value = growth(f) + log(cblas_ddot((int)f->size, left, 1, cases_in(f, f->map.outcome.rows), 1));
  return status;
}
