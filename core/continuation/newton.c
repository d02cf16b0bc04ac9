/* The Gauss-Newton method with Tikhonov regularisation: each step d minimises
 *   |G + G' d|^2 + (w normal . d)^2 + |DAMPING d|^2,
 * so that on a continuum of roots it goes to the nearest. Known roots are deflated as in Farrell,
 * Birkisson and Funke (2015), SIAM J. Sci. Comput. 37, A2026. */
#include "continuation/newton.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

/* The longest move of an unknown in a step, and the residual that counts as zero. */
static const double LONGEST_STEP = 2.5, TOLERANCE = 1e-11, DAMPING = 1e-11;
/* When every pivot is larger than this, the damping has no effect on the step. */
static const double SMALLEST_PIVOT = 1e-6;
enum { MOST_HALVINGS = 8 };

static gsl_vector new_vector(Arena *arena, size_t size) {
  return (gsl_vector){.size = size, .stride = 1, .data = ARENA_NEW(arena, double, size)};
}

Newton newton_new(Arena *arena, Residual residual) {
  size_t n = residual.unknowns, rows = residual.equations + 1 + n;
  double *axis = ARENA_NEW(arena, double, n);
  if (axis) axis[n - 1] = 1;
  return (Newton){
      .residual = residual,
      .parameter_axis = axis,
      .values = ARENA_NEW(arena, double, residual.equations),
      .jacobian = ARENA_NEW(arena, double, (residual.equations * n)),
      .factors = {.size1 = rows, .size2 = n, .tda = n, .data = new_vector(arena, rows * n).data},
      .pivots = {n, ARENA_NEW(arena, size_t, n)},
      .right = new_vector(arena, rows),
      .step = new_vector(arena, n),
      .tau = new_vector(arena, n)};
}

static double max_norm(const double *values, size_t count, size_t stride) {
  double norm = 0;
  for (size_t i = 0; i < count; i++)
    if (fabs(values[i * stride]) > norm) norm = fabs(values[i * stride]);
  return norm;
}

static Status evaluate(Newton *newton, const double *u) {
  const Residual *g = &newton->residual;
  memset(newton->values, 0, g->equations * sizeof(double));
  memset(newton->jacobian, 0, g->equations * g->unknowns * sizeof(double));
  return g->evaluate(g->context, u, newton->values, newton->jacobian);
}

/* LU is cheaper than QR, and gives the same step if the system is square and regular. */
static bool try_lu(Newton *newton) {
  size_t n = newton->residual.unknowns;
  gsl_matrix top = gsl_matrix_submatrix(&newton->factors, 0, 0, n, n).matrix;
  gsl_linalg_LU_decomp(&top, &newton->pivots, &(int){0});
  for (size_t j = 0; j < n; j++)
    if (!(fabs(top.data[j * n + j]) > SMALLEST_PIVOT)) return false;
  return true;
}

static void assemble(Newton *newton, const double *normal) {
  size_t n = newton->residual.unknowns, m = newton->residual.equations;
  /* The plane must weigh as much as the parameter does, or the damping would move that instead. */
  double weight = 1 + fabs(normal[n - 1]) * max_norm(newton->jacobian + n - 1, m, n);
  double *rows = memcpy(newton->factors.data, newton->jacobian, m * n * sizeof(double));
  memset(rows + m * n, 0, (n + 1) * n * sizeof(double));
  for (size_t j = 0; j < n; j++) {
    rows[m * n + j] = weight * normal[j];
    rows[(m + 1 + j) * n + j] = DAMPING;
  }
}

/* Householder QR, in which reflection j has its pivot in row j of the damping. R thus replaces the
 * damping, and the reflections' vectors replace the equations. Unlike GSL's routine, it does no
 * work on the zeros of either, which are most of the matrix in a model with many groups. */
static void damped_qr(Newton *newton) {
  size_t n = newton->residual.unknowns, rows = newton->residual.equations + 1;
  double *a = newton->factors.data;
  for (size_t j = 0; j < n; j++) {
    double *r = a + (rows + j) * n + j, squared = DAMPING * DAMPING;
    for (size_t i = 0; i < rows; i++)
      squared += a[i * n + j] * a[i * n + j];
    double norm = sqrt(squared), tau = newton->tau.data[j] = 1 + DAMPING / norm;
    int rest = (int)(n - j - 1);
    r[0] = -norm;
    for (double *v = a + j; v < a + rows * n; v += n) {
      if (*v == 0) continue;
      *v /= DAMPING + norm;
      cblas_daxpy(rest, -tau * *v, v + 1, 1, r + 1, 1);
    }
    for (double *v = a + j; v < a + rows * n; v += n)
      if (*v != 0) cblas_daxpy(rest, *v, r + 1, 1, v + 1, 1);
  }
}

static void damped_qr_solve(Newton *newton) {
  int n = (int)newton->residual.unknowns, rows = (int)newton->residual.equations + 1;
  double *a = newton->factors.data, *right = newton->right.data, *step = newton->step.data;
  for (int j = 0; j < n; j++) {
    step[j] = -newton->tau.data[j] * cblas_ddot(rows, a + j, n, right, 1);
    cblas_daxpy(rows, step[j], a + j, n, right, 1);
  }
  cblas_dtrsv(CblasRowMajor, CblasUpper, CblasNoTrans, CblasNonUnit, n,
              a + (size_t)rows * (size_t)n, n, step, 1);
}

static void factorise(Newton *newton, const double *normal) {
  assemble(newton, normal);
  if (newton->residual.equations + 1 == newton->residual.unknowns) {
    if ((newton->square = try_lu(newton))) return;
    assemble(newton, normal);
  }
  damped_qr(newton);
}

/* Finds the step that changes G by `share` times its value, and the plane's equation by `along`. */
static void solve(Newton *newton, double share, double along) {
  size_t m = newton->residual.equations;
  for (size_t i = 0; i < m; i++)
    newton->right.data[i] = share * newton->values[i];
  newton->right.data[m] = along;
  if (newton->square) {
    gsl_matrix top = gsl_matrix_submatrix(&newton->factors, 0, 0, m + 1, m + 1).matrix;
    gsl_vector right = gsl_vector_subvector(&newton->right, 0, m + 1).vector;
    gsl_linalg_LU_solve(&top, &newton->pivots, &right, &newton->step);
  } else {
    damped_qr_solve(newton);
  }
}

/* The factor on the step when G is multiplied by 1 + 1 / distance^2 for each known root. */
static double deflation(const Newton *newton, const double *u) {
  size_t n = newton->residual.unknowns;
  double rate = 0;
  for (size_t k = 0; k < newton->deflated_count; k++) {
    double squared = 0, along = 0;
    for (size_t j = 0; j < n; j++) {
      double gap = u[j] - newton->deflated[k * n + j];
      squared += gap * gap;
      along += gap * newton->step.data[j];
    }
    rate -= 2 * along / (squared * (1 + squared));
  }
  return 1 / (1 - rate);
}

/* Moves by `factor` steps, and backtracks while G has no value there. */
static Status advance(Newton *newton, double *u, double factor) {
  Status status = STATUS_NOT_FINITE;
  for (int halvings = 0; halvings <= MOST_HALVINGS && status == STATUS_NOT_FINITE; halvings++) {
    for (size_t j = 0; j < newton->step.size; j++)
      u[j] += ldexp(halvings ? -factor : factor, -halvings) * newton->step.data[j];
    status = evaluate(newton, u);
  }
  return status;
}

double newton_sensitivity(const Newton *newton, const double *u, size_t equation) {
  size_t last = newton->residual.unknowns - 1;
  const double *row = newton->jacobian + equation * (last + 1);
  double parameter = fabs(u[last]) + fabs(newton->residual.offset);
  return fmax(max_norm(row, last, 1), fabs(row[last]) * parameter);
}

double newton_least_pivot(const Newton *newton) {
  size_t n = newton->residual.unknowns, first = newton->square ? 0 : newton->residual.equations + 1;
  double least = INFINITY;
  for (size_t j = 0; j < n; j++)
    least = fmin(least, fabs(newton->factors.data[(first + j) * n + j]));
  return least;
}

/* An equation may be so steep that the last digits of u upset it by more than the tolerance. */
static bool is_small(const Newton *newton, const double *u, double norm) {
  for (size_t i = 0; norm < 1e-6 && i < newton->residual.equations; i++)
    if (norm < 1e-14 * newton_sensitivity(newton, u, i)) return true;
  return norm < TOLERANCE;
}

bool newton_solve(Newton *newton, double *u, const double *normal, int iterations,
                  double *tangent) {
  if (evaluate(newton, u) != STATUS_OK) return false;
  factorise(newton, normal);
  double previous = INFINITY;
  for (int left = iterations; left > 0; left--) {
    solve(newton, -1, 0);
    double norm = max_norm(newton->values, newton->residual.equations, 1);
    double length = max_norm(newton->step.data, newton->step.size, 1);
    /* A root is polished until rounding error stops it. A step that stays long leads to infinity,
     * and one that vanishes early has found a least-squares minimum that is no root. */
    bool polished = norm < 1e-15 || norm > previous / 2 || left == 1;
    if (polished && length < 1e-3 && is_small(newton, u, norm)) break;
    if (left == 1 || (length < 1e-9 && norm > 1e-6 && polished)) return false;
    double factor = norm < 1e-6 ? 1 : deflation(newton, u);
    if (fabs(factor) * length > LONGEST_STEP) factor = copysign(LONGEST_STEP / length, factor);
    if (advance(newton, u, factor) != STATUS_OK) return false;
    factorise(newton, normal);
    previous = norm;
  }
  if (!tangent) return true;
  solve(newton, 0, 1);
  double length = gsl_blas_dnrm2(&newton->step);
  for (size_t j = 0; j < newton->step.size; j++)
    tangent[j] = newton->step.data[j] / length;
  return true;
}
