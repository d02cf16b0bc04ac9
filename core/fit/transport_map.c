/* A triangular polynomial transport map, learnt from the draws of a chain (compare Parno and
 * Marzouk, Transport map accelerated Markov chain Monte Carlo, 2018). The posterior of an epidemic
 * model often lies along a thin, curved ridge, which no mass matrix can straighten.
 *
 * Let u be the principal components of the standardised draws, the widest first. Each u_i is
 * regressed on the earlier z_a and on the products of the first few of them, and z_i is its
 * standardised residual. As u_i depends on z_i linearly and on no later one, the determinant is
 * constant. The ridge may follow one unknown better than it follows the widest component, so each
 * is also tried as the first. The map with the least determinant has the greatest likelihood, and
 * is kept. */
#include "fit/transport_map.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

enum { MOST_LEADING = 4, MOST_PRODUCTS = MOST_LEADING * (MOST_LEADING + 1) / 2, DRAWS_A_TERM = 5 };
/* With more dimensions than this, only the principal components are tried. */
enum { MOST_FIRST_CHOICES = 30 };
/* A coordinate that is magnified so many times is the first principal component. */
static const double MAGNIFICATION = 100;
/* The products are kept only if they cut the standard deviation of a residual to this share. */
static const double CLEAR_GAIN = 0.8;

static size_t products_of(size_t leading) {
  return leading * (leading + 1) / 2;
}

TransportMap transport_map_new(Arena *arena, size_t size) {
  return (TransportMap){size, 0, ARENA_NEW(arena, double, size),
                        ARENA_NEW(arena, double, (size * size)),
                        ARENA_NEW(arena, double, (MOST_PRODUCTS * size))};
}

void transport_map_set_linear(TransportMap *map, const double *centre, const double *factor) {
  size_t n = map->size;
  map->leading = 0;
  memcpy(map->centre, centre, n * sizeof *centre);
  for (size_t i = 0; i < n * n; i++)
    map->linear[i] = i % n <= i / n ? factor[i] : 0;
}

static void multiply(const TransportMap *map, enum CBLAS_TRANSPOSE transpose, const double *in,
                     double *out) {
  int n = (int)map->size;
  cblas_dgemv(CblasRowMajor, transpose, n, n, 1, map->linear, n, in, 1, 0, out, 1);
}

/* Adds the quadratic part, with u_a v_b in place of z_a z_b. */
static void add_products(const TransportMap *map, const double *u, const double *v, double *out) {
  const double *row = map->quadratic;
  for (size_t b = 0; b < map->leading; b++)
    for (size_t a = 0; a <= b; a++, row += map->size)
      cblas_daxpy((int)map->size, u[a] * v[b], row, 1, out, 1);
}

void transport_map_apply(const TransportMap *map, const double *z, double *x) {
  multiply(map, CblasNoTrans, z, x);
  add_products(map, z, z, x);
  cblas_daxpy((int)map->size, 1, map->centre, 1, x, 1);
}

void transport_map_expand(const TransportMap *map, const double *z, const double *p, double *first,
                          double *second) {
  multiply(map, CblasNoTrans, p, first);
  add_products(map, z, p, first);
  add_products(map, p, z, first);
  memset(second, 0, map->size * sizeof *second);
  add_products(map, p, p, second);
}

void transport_map_pull_back(const TransportMap *map, const double *z, const double *by_x,
                             double *by_z) {
  multiply(map, CblasTrans, by_x, by_z);
  const double *row = map->quadratic;
  for (size_t b = 0; b < map->leading; b++)
    for (size_t a = 0; a <= b; a++, row += map->size) {
      double slope = cblas_ddot((int)map->size, row, 1, by_x, 1);
      by_z[a] += slope * z[b], by_z[b] += slope * z[a];
    }
}

typedef struct {
  size_t count;
  TransportMap map;
  double log_determinant;
  double *axes;       /* x = the mean + axes u */
  double *components; /* a row for each u_i, which then becomes z_i */
  double *terms;      /* a row for each term of a regression: 1, the earlier z_a, their products */
  double *normal, *coefficients, *residuals;
} Regression;

/* Sets the axes and the components, and the map's centre to the mean. `first` is the coordinate
 * that is to lead, if it is below the size. */
static bool find_components(Regression *r, const double *draws, size_t first) {
  size_t n = r->map.size, count = r->count;
  double *deviations = r->coefficients;
  for (size_t j = 0; j < n; j++) {
    r->map.centre[j] = gsl_stats_mean(draws + j, n, count);
    deviations[j] = gsl_stats_sd_m(draws + j, n, count, r->map.centre[j]);
    if (!(deviations[j] > 0)) return false;
    if (j == first) deviations[j] /= MAGNIFICATION;
    r->log_determinant += log(deviations[j]);
    for (size_t i = 0; i < count; i++)
      r->terms[j * count + i] = (draws[i * n + j] - r->map.centre[j]) / deviations[j];
  }
  gsl_matrix scores = gsl_matrix_view_array(r->terms, n, count).matrix;
  gsl_matrix components = gsl_matrix_view_array(r->components, n, count).matrix;
  gsl_matrix products = gsl_matrix_view_array(r->normal, n, n).matrix;
  gsl_matrix axes = gsl_matrix_view_array(r->axes, n, n).matrix;
  gsl_vector values = gsl_vector_view_array(r->residuals, n).vector;
  gsl_blas_dsyrk(CblasLower, CblasNoTrans, 1, &scores, 0, &products);
  gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(n);
  if (!work) return false;
  gsl_eigen_symmv(&products, &values, &axes, work);
  gsl_eigen_symmv_free(work);
  gsl_eigen_symmv_sort(&values, &axes, GSL_EIGEN_SORT_VAL_DESC);
  gsl_blas_dgemm(CblasTrans, CblasNoTrans, 1, &axes, &scores, 0, &components);
  for (size_t j = 0; j < n; j++)
    cblas_dscal((int)n, deviations[j], r->axes + j * n, 1);
  return true;
}

/* Regresses u_i on so many terms. Returns the standard deviation of the residuals, or NaN. */
static double regress(Regression *r, size_t i, size_t term_count) {
  gsl_matrix terms = gsl_matrix_view_array(r->terms, term_count, r->count).matrix;
  gsl_matrix normal = gsl_matrix_view_array(r->normal, term_count, term_count).matrix;
  gsl_vector coefficients = gsl_vector_view_array(r->coefficients, term_count).vector;
  gsl_vector residuals = gsl_vector_view_array(r->residuals, r->count).vector;
  memcpy(r->residuals, r->components + i * r->count, r->count * sizeof(double));
  gsl_blas_dsyrk(CblasLower, CblasNoTrans, 1, &terms, 0, &normal);
  gsl_blas_dgemv(CblasNoTrans, 1, &terms, &residuals, 0, &coefficients);
  if (gsl_linalg_cholesky_decomp1(&normal) || gsl_linalg_cholesky_svx(&normal, &coefficients))
    return NAN;
  gsl_blas_dgemv(CblasTrans, -1, &terms, &coefficients, 1, &residuals);
  return gsl_blas_dnrm2(&residuals) / sqrt((double)(r->count - term_count));
}

/* Turns u_i into z_i, and adds its part to the map. */
static bool fit_component(Regression *r, size_t i) {
  size_t n = r->map.size, count = r->count, leading = i < MOST_LEADING ? i : MOST_LEADING;
  for (size_t draw = 0; draw < count; draw++) {
    const double *z = r->components + draw;
    size_t term = 0;
    r->terms[term++ * count + draw] = 1;
    for (size_t a = 0; a < i; a++)
      r->terms[term++ * count + draw] = z[a * count];
    for (size_t b = 0; b < leading; b++)
      for (size_t a = 0; a <= b; a++)
        r->terms[term++ * count + draw] = z[a * count] * z[b * count];
  }
  double straight = regress(r, i, 1 + i), deviation = regress(r, i, 1 + i + products_of(leading));
  if (!(deviation < CLEAR_GAIN * straight)) leading = 0, deviation = regress(r, i, 1 + i);
  if (!(deviation > 0)) return false;
  r->log_determinant += log(deviation);
  if (leading > r->map.leading) r->map.leading = leading;
  for (size_t draw = 0; draw < count; draw++)
    r->components[i * count + draw] = r->residuals[draw] / deviation;
  for (size_t j = 0; j < n; j++) {
    double axis = r->axes[j * n + i];
    r->map.centre[j] += axis * r->coefficients[0];
    for (size_t a = 0; a <= i; a++)
      r->map.linear[j * n + a] += axis * (a < i ? r->coefficients[1 + a] : deviation);
    for (size_t product = 0; product < products_of(leading); product++)
      r->map.quadratic[product * n + j] += axis * r->coefficients[1 + i + product];
  }
  return true;
}

static bool fit_curved(Regression *r, const double *draws, size_t first) {
  size_t n = r->map.size;
  r->log_determinant = 0, r->map.leading = 0;
  memset(r->map.linear, 0, n * n * sizeof(double));
  memset(r->map.quadratic, 0, MOST_PRODUCTS * n * sizeof(double));
  bool fitted = find_components(r, draws, first);
  for (size_t i = 0; fitted && i < n; i++)
    fitted = fit_component(r, i);
  return fitted && r->map.leading > 0;
}

bool transport_map_fit(TransportMap *map, const double *draws, size_t count, size_t kept,
                       double *z) {
  size_t n = map->size, most_terms = n + MOST_PRODUCTS;
  if (count < DRAWS_A_TERM * most_terms) return false;
  Arena arena = {0};
  Regression r = {.count = count,
                  .map = transport_map_new(&arena, n),
                  .axes = ARENA_NEW(&arena, double, (n * n)),
                  .components = ARENA_NEW(&arena, double, (n * count)),
                  .terms = ARENA_NEW(&arena, double, (most_terms * count)),
                  .normal = ARENA_NEW(&arena, double, (most_terms * most_terms)),
                  .coefficients = ARENA_NEW(&arena, double, most_terms),
                  .residuals = ARENA_NEW(&arena, double, count)};
  double least = HUGE_VAL;
  for (size_t first = n > MOST_FIRST_CHOICES ? n : 0; first <= n && !arena.failed; first++) {
    if (!fit_curved(&r, draws, first) || r.log_determinant >= least) continue;
    least = r.log_determinant;
    map->leading = r.map.leading;
    memcpy(map->centre, r.map.centre, n * sizeof(double));
    memcpy(map->linear, r.map.linear, n * n * sizeof(double));
    memcpy(map->quadratic, r.map.quadratic, MOST_PRODUCTS * n * sizeof(double));
    cblas_dcopy((int)n, r.components + kept, (int)count, z, 1);
  }
  arena_free(&arena);
  return isfinite(least);
}
