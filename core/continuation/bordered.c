/* Minimally augmented systems (Govaerts, Numerical Methods for Bifurcations of Dynamical
 * Equilibria, 2000). With the borders b and c, z is an eigenvalue of A where g vanishes in
 *   (A - z) v + b g = 0,   c . v = 1,
 * and the derivative of g is -w . (A - z)' v, where w solves the transposed system.
 *
 * A complex pair is the roots of z^2 + t z + kappa, with t = 0 for a flow and t = kappa for a map.
 * Writing v = v0 + z v1 and g = g0 + z g1 gives a real system of twice the size,
 *   A v0 + kappa v1 + b g0 = 0,   -v0 + (A + t) v1 + b g1 = 0,   c . v0 = 1,   c . v1 = 0.
 * It stays regular at kappa = 0, so a Bogdanov-Takens point is an ordinary zero of kappa. */
#include "continuation/bordered.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_permute.h>
#include <math.h>
#include <string.h>

static size_t order(const Bordered *b) {
  return b->conditions * (b->expansion->size + 1);
}

Bordered bordered_new(Arena *arena, Expansion *expansion, size_t conditions, double eigenvalue) {
  Bordered b = {.expansion = expansion, .conditions = conditions, .eigenvalue = eigenvalue};
  size_t n = expansion->size, size = order(&b);
  b.left_border = ARENA_NEW(arena, double, n), b.right_border = ARENA_NEW(arena, double, n);
  b.right = ARENA_NEW(arena, double, size), b.left = ARENA_NEW(arena, double, (conditions * size));
  b.factors = ARENA_NEW(arena, double, (size * size)), b.pivots = ARENA_NEW(arena, size_t, size);
  b.slopes = ARENA_NEW(arena, double, (n * (n + EXPANSION_PARAMETERS)));
  b.work = ARENA_NEW(arena, double, size);
  /* No symmetry of a model makes these orthogonal to an eigenvector. */
  for (size_t i = 0; i < n && !arena->failed; i++)
    b.left_border[i] = b.right_border[i] = 1 + sin((double)((i + 1) * (i + 1)));
  return b;
}

/* Solves in place with the factors. GSL has no solver for the transposed system. */
static void substitute(const Bordered *b, bool transposed, double *x) {
  int size = (int)order(b);
  if (transposed) {
    cblas_dtrsv(CblasRowMajor, CblasUpper, CblasTrans, CblasNonUnit, size, b->factors, size, x, 1);
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasUnit, size, b->factors, size, x, 1);
    gsl_permute_inverse(b->pivots, x, 1, order(b));
  } else {
    gsl_permute(b->pivots, x, 1, order(b));
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasUnit, size, b->factors, size, x, 1);
    cblas_dtrsv(CblasRowMajor, CblasUpper, CblasNoTrans, CblasNonUnit, size, b->factors, size, x,
                1);
  }
}

bool bordered_solve(Bordered *b, double kappa) {
  size_t n = b->expansion->size, size = order(b), last = b->conditions * n;
  if (size == 0) return true;
  double *m = memset(b->factors, 0, size * size * sizeof *m);
  for (size_t block = 0; block < b->conditions; block++) {
    for (size_t i = 0, k = block * n; i < n; i++, k++) {
      memcpy(m + k * size + block * n, b->expansion->matrix + i * n, n * sizeof *m);
      m[k * size + k] += block && b->expansion->discrete ? kappa : -b->eigenvalue;
      if (block) m[i * size + k] = kappa, m[k * size + i] = -1;
      m[k * size + last + block] = b->left_border[i];
      m[(last + block) * size + k] = b->right_border[i];
    }
  }
  gsl_matrix lu = gsl_matrix_view_array(m, size, size).matrix;
  gsl_linalg_LU_decomp(&lu, &(gsl_permutation){size, b->pivots}, &(int){0});
  double sum = 0;
  for (size_t k = 0; k <= b->conditions; k++) {
    double *x = memset(k == 0 ? b->right : b->left + (k - 1) * size, 0, size * sizeof *x);
    x[k == 0 ? last : last + k - 1] = 1;
    substitute(b, k > 0, x);
    sum += cblas_dasum((int)size, x, 1);
  }
  return isfinite(sum);
}

static void set_border(double *border, const double *vector, size_t n) {
  double length = cblas_dnrm2((int)n, vector, 1);
  for (size_t i = 0; i < n; i++)
    border[i] = vector[i] / length;
}

bool bordered_update(Bordered *b, double kappa) {
  size_t n = b->expansion->size;
  if (b->conditions == 0) return true;
  if (!bordered_solve(b, kappa)) return false;
  set_border(b->right_border, b->right, n), set_border(b->left_border, b->left, n);
  return bordered_solve(b, kappa);
}

/* Subtracts w . (A v + f_p along)' from the gradient, and adds the sizes of the terms of w . A v.
 */
static void add_gradient(Bordered *b, const double *w, const double *v, double along,
                         double *gradient, double *terms) {
  size_t n = b->expansion->size, width = n + EXPANSION_PARAMETERS;
  expansion_second(b->expansion, v, along, b->slopes);
  for (size_t i = 0; i < n; i++) {
    cblas_daxpy((int)width, -w[i], b->slopes + i * width, 1, gradient, 1);
    for (size_t j = 0; j < n; j++)
      *terms += fabs(w[i] * b->expansion->matrix[i * n + j] * v[j]);
  }
}

double bordered_condition(Bordered *b, size_t index, double *gradient, double *terms) {
  size_t n = b->expansion->size, kappa = n + EXPANSION_PARAMETERS;
  const double *w = b->left + index * order(b);
  memset(gradient, 0, (kappa + 1) * sizeof *gradient), *terms = 0;
  for (size_t block = 0; block < b->conditions; block++)
    add_gradient(b, w + block * n, b->right + block * n, 0, gradient, terms);
  for (size_t i = 0; b->conditions == 2 && i < n; i++)
    gradient[kappa] -= (w[i] + (b->expansion->discrete ? w[n + i] : 0)) * b->right[n + i];
  return b->right[b->conditions * n + index];
}

/* The condition is h in A z + b h = -f_p, c . z = 0. */
double bordered_branching(Bordered *b, double *gradient, double *terms) {
  size_t n = b->expansion->size;
  for (size_t i = 0; i <= n; i++)
    b->work[i] = i < n ? -b->expansion->by_parameter[i] : 0;
  substitute(b, false, b->work);
  memset(gradient, 0, (n + EXPANSION_PARAMETERS + 1) * sizeof *gradient), *terms = 0;
  add_gradient(b, b->left, b->work, 1, gradient, terms);
  return b->work[n];
}

double bordered_quadratic(Bordered *b, double *terms) {
  size_t n = b->expansion->size;
  double sum = *terms = 0;
  expansion_second(b->expansion, b->right, 0, b->slopes);
  for (size_t i = 0; i < n; i++) {
    for (size_t j = 0; j < n; j++) {
      double term = b->left[i] * b->slopes[i * (n + EXPANSION_PARAMETERS) + j] * b->right[j];
      sum += term, *terms += fabs(term);
    }
  }
  return sum;
}
