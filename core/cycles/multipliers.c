/* Floquet multipliers are the eigenvalues of the monodromy matrix, which is the product of the
 * segments' Jacobians. On a free orbit the velocity is projected out after each segment, which
 * removes the trivial multiplier and keeps a second one near 1 well conditioned.
 *
 * By Liouville's formula, the product of the multipliers is the exponential of the integral of the
 * Jacobian's trace. That gives the smallest one where rounding would hide it, and is otherwise a
 * check. The multipliers of absent compartments come from equations of their own, which are solved
 * to a relative accuracy, since an invader may fall through a deep trough and still grow. */
#include "cycles/multipliers.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <stdlib.h>
#include <string.h>

/* As shares of the largest multiplier or of 1: the smallest that is resolved, in tolerances of the
 * integration, and the size below which Liouville's formula is the more accurate. */
static const double RESOLVED = 100, SMALL = 1e-3;
static const double LARGEST_LOG = 700; /* of a multiplier, so that it fits in a double */

size_t multipliers_count(const PeriodicSystem *system) {
  return system->size + system->absent - !system->forced;
}

static double modulus(Eigenvalue z) {
  return hypot(z.re, z.im);
}

static int by_falling_modulus(const void *left, const void *right) {
  const Eigenvalue *a = left, *b = right;
  if (isnan(a->re) || isnan(b->re)) return !isnan(a->re) - !isnan(b->re);
  if (modulus(*a) != modulus(*b)) return modulus(*a) > modulus(*b) ? -1 : 1;
  return (a->im < b->im) - (a->im > b->im);
}

/* A product of square matrices, as exp(log_scale) times `columns`. */
typedef struct {
  size_t size;
  double *columns, *work, log_scale;
} Product;

static Product product_new(Arena *arena, size_t n) {
  Product product = {n, ARENA_NEW(arena, double, n *n), ARENA_NEW(arena, double, n *n), 0};
  for (size_t i = 0; product.columns && i < n; i++)
    product.columns[i * n + i] = 1;
  return product;
}

/* Multiplies on the left by a matrix whose columns lie `stride` apart. */
static void product_extend(Product *p, const double *columns, size_t stride) {
  int n = (int)p->size;
  if (n == 0) return;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, p->columns, n, columns,
              (int)stride, 0, p->work, n);
  double largest = fmax(fabs(p->work[cblas_idamax(n * n, p->work, 1)]), GSL_DBL_MIN);
  for (size_t i = 0; i < p->size * p->size; i++)
    p->columns[i] = p->work[i] / largest;
  p->log_scale += log(largest);
}

static void product_project_out(Product *p, const double *vector) {
  int n = (int)p->size;
  double squared = cblas_ddot(n, vector, 1, vector, 1);
  for (double *column = p->columns; column < p->columns + p->size * p->size; column += n)
    cblas_daxpy(n, -cblas_ddot(n, vector, 1, column, 1) / squared, vector, 1, column, 1);
}

static Status product_eigenvalues(const Product *p, Eigenvalue *eigenvalues) {
  Status status = p->size > 0 ? eigenvalues_dense(p->columns, p->size, eigenvalues) : STATUS_OK;
  double scale = status == STATUS_OK ? exp(fmin(p->log_scale, LARGEST_LOG)) : NAN;
  for (size_t i = 0; i < p->size; i++)
    eigenvalues[i].re *= scale, eigenvalues[i].im *= scale;
  qsort(eigenvalues, p->size, sizeof *eigenvalues, by_falling_modulus);
  return status == STATUS_NO_MEMORY ? status : STATUS_OK;
}

static size_t stride_of(const Shooting *s) {
  return (size_t)(shooting_slope(s, 0, 1) - shooting_slope(s, 0, 0));
}

/* to = (a segment's Jacobian) from. Returns the length that it would have if nothing cancelled. */
static double propagate(const Shooting *s, size_t segment, const double *from, double *to) {
  int n = (int)s->system->size;
  double length = 0;
  memset(to, 0, (size_t)n * sizeof *to);
  for (size_t j = 0; j < (size_t)n; j++) {
    cblas_daxpy(n, from[j], shooting_slope(s, segment, j), 1, to, 1);
    length += fabs(from[j]) * cblas_dnrm2(n, shooting_slope(s, segment, j), 1);
  }
  return length;
}

typedef struct {
  const Shooting *shooting;
  size_t directions;
  double *columns; /* of each segment's Jacobian in the absent compartments */
  double *traces;  /* by segment; NaN if its integration failed */
} Transverse;

static void load_transverse(void *context, size_t member, double *parameters, double *start) {
  const Transverse *t = context;
  const PeriodicSystem *system = t->shooting->system;
  size_t n = system->size, segment = member / t->directions;
  shooting_parameters(t->shooting, segment, parameters);
  memcpy(start, t->shooting->orbit.nodes + segment * n, n * sizeof *start);
  for (size_t i = 0; i <= system->absent; i++)
    start[n + i] = i == 1 + member % t->directions;
}

static void store_transverse(void *context, size_t member, const Outcome *outcome) {
  const Transverse *t = context;
  const PeriodicSystem *system = t->shooting->system;
  bool failed = outcome->failure.kind != FAILURE_NONE;
  t->traces[member / t->directions] = failed ? NAN : outcome->rows[system->size];
  for (size_t i = 0; i < system->absent; i++)
    t->columns[member * system->absent + i] = failed ? NAN : outcome->rows[system->size + 1 + i];
}

static Status find_transverse(Arena *arena, const Shooting *s, Eigenvalue *multipliers,
                              double *trace) {
  size_t n = s->system->absent, segments = s->orbit.segments;
  Transverse t = {s, n > 0 ? n : 1, ARENA_NEW(arena, double, (segments * n * n)),
                  ARENA_NEW(arena, double, segments)};
  Product product = product_new(arena, n);
  if (arena->failed) return STATUS_NO_MEMORY;
  Status status = batch_solver_run(s->system->transverse, 0, segments * t.directions,
                                   (Members){load_transverse, store_transverse, &t});
  for (size_t k = 0; k < segments; k++) {
    *trace += t.traces[k];
    product_extend(&product, t.columns + k * n * n, n);
  }
  if (status == STATUS_OK) status = product_eigenvalues(&product, multipliers);
  for (size_t i = 1; i < n; i++)
    if (modulus(multipliers[i]) < RESOLVED * s->system->tolerance * modulus(multipliers[0]))
      multipliers[i] = (Eigenvalue){0, 0};
  return status;
}

/* Returns the error in Liouville's formula, if it could be tested. */
static double apply_liouville(const PeriodicSystem *system, Eigenvalue *z, size_t count,
                              double trace) {
  if (count == 0) return 0;
  double size = fmax(1, modulus(z[0])), least = RESOLVED * system->tolerance * size, sign = 1;
  for (size_t i = 0; i < count; i++) {
    if (modulus(z[i]) < least) z[i] = (Eigenvalue){0, 0};
    if (i + 1 < count) trace -= log(modulus(z[i])), sign *= z[i].im == 0 && z[i].re < 0 ? -1 : 1;
  }
  Eigenvalue *last = &z[count - 1];
  if (!system->smooth || !isfinite(trace)) return 0;
  double expected = exp(fmin(trace, LARGEST_LOG)), error = fabs(modulus(*last) - expected) / size;
  if (last->im == 0 && (count == 1 || modulus(*last) < SMALL * size)) last->re = sign * expected;
  return error;
}

static Status find(Arena *arena, const Shooting *s, Eigenvalue *multipliers, double *defect) {
  const PeriodicSystem *system = s->system;
  size_t n = system->size, segments = s->orbit.segments, own = n - !system->forced;
  Product product = product_new(arena, n);
  double *image = ARENA_NEW(arena, double, n), trace = 0;
  Eigenvalue *all = ARENA_NEW(arena, Eigenvalue, n);
  if (arena->failed) return STATUS_NO_MEMORY;
  *defect = 0;
  for (size_t k = 0; k < segments; k++) {
    product_extend(&product, shooting_slope(s, k, 0), stride_of(s));
    if (system->forced) continue;
    /* The trivial multiplier says that each segment takes the velocity to the velocity. */
    const double *velocity = shooting_slope(s, k, n);
    double length = propagate(s, k, shooting_slope(s, (k + segments - 1) % segments, n), image);
    cblas_daxpy((int)n, -1, velocity, 1, image, 1);
    *defect = fmax(*defect, cblas_dnrm2((int)n, image, 1) / fmax(1, length));
    product_project_out(&product, velocity);
  }
  Status status = product_eigenvalues(&product, all);
  if (status == STATUS_OK) status = find_transverse(arena, s, multipliers + own, &trace);
  *defect = fmax(*defect, apply_liouville(system, all, own, trace));
  memcpy(multipliers, all, own * sizeof *all);
  qsort(multipliers, multipliers_count(system), sizeof *all, by_falling_modulus);
  return status;
}

Status multipliers_find(const Shooting *shooting, Eigenvalue *multipliers, double *defect) {
  Arena arena = {0};
  Status status = find(&arena, shooting, multipliers, defect);
  arena_free(&arena);
  return status;
}

/* Inverse iteration with the monodromy matrix plus the identity, which is nearly singular. */
static Status flip_mode(Arena *arena, const Shooting *s, double *mode) {
  size_t n = s->system->size, segments = s->orbit.segments;
  Product product = product_new(arena, n);
  gsl_permutation pivots = {n, ARENA_NEW(arena, size_t, n)};
  if (arena->failed) return STATUS_NO_MEMORY;
  for (size_t k = 0; k < segments; k++)
    product_extend(&product, shooting_slope(s, k, 0), stride_of(s));
  gsl_matrix matrix = gsl_matrix_view_array(product.columns, n, n).matrix;
  gsl_vector vector = gsl_vector_view_array(mode, n).vector;
  gsl_matrix_transpose(&matrix);
  gsl_matrix_add_diagonal(&matrix, (1 + 1e-7) * exp(-product.log_scale));
  gsl_linalg_LU_decomp(&matrix, &pivots, &(int){0});
  for (size_t i = 0; i < n; i++)
    mode[i] = sqrt((double)i + 2);
  for (int iteration = 0; iteration < 3; iteration++)
    if (gsl_linalg_LU_svx(&matrix, &pivots, &vector) != GSL_SUCCESS) return STATUS_SINGULAR;
  for (size_t k = 0; k + 1 < segments; k++)
    propagate(s, k, mode + k * n, mode + (k + 1) * n);
  int count = (int)(segments * n);
  cblas_dscal(count, s->scale / cblas_dnrm2(count, mode, 1), mode, 1);
  return STATUS_OK;
}

Status multipliers_flip_mode(const Shooting *shooting, double *mode) {
  Arena arena = {0};
  Status status = flip_mode(&arena, shooting, mode);
  arena_free(&arena);
  return status;
}
