/* The normal approximation to the posterior (Gelman et al., Bayesian Data Analysis, chapter 4),
 * with uncertain spreads. Given a spread s, the k coordinates are normal around the optimum with
 * the covariance v(s) C, where v(s) is the factor by which s changes the variance of the data.
 * Integrating them out leaves s the density
 *   prior(s) L(optimum, s) v(s)^(k/2),
 * which is drawn from on a grid. The priors are those of the sampler. For a standard deviation this
 * gives Student's t with n - k degrees of freedom, which is exact for linear regression. Several
 * spreads share k in proportion to their observations. */
#include "fit/forecast/normal_approximation.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

#include "base/arena.h"
#include "base/interrupt.h"
#include "fit/likelihood.h"

enum { CELLS = 400, MOST_TRIES = 1000 };
/* The grid reaches this far on each side of the logarithm of a spread. */
static const double REACH = 20;
/* The bounds are 1 apart, so a larger variance would only waste draws outside them. */
static const double MOST_VARIANCE = 0.25;

/* Cell i is at centre + unit sinh(u), where u goes evenly from -end to end. */
typedef struct {
  double centre, unit, end;
  double share;               /* of all the observations that have this spread */
  double cumulative[CELLS];   /* probability, not normalised */
  double log_variance[CELLS]; /* log v */
} SpreadGrid;

static double grid_argument(const SpreadGrid *grid, double cell) {
  return grid->end * (2 * cell / CELLS - 1);
}

static bool has_item(const FitProblem *problem, size_t observation, size_t item) {
  return problem->likelihoods[problem->series_of[observation]].item == item;
}

/* Returns the log-likelihood of the observations that have this spread. `information` gets their
 * Fisher information about a factor that multiplies all their predictions. */
static double sum_terms(NormalApproximation a, const double *point, size_t item,
                        double *information) {
  double sum = 0;
  *information = 0;
  for (size_t i = 0; i < a.problem->observations; i++) {
    if (!has_item(a.problem, i, item)) continue;
    Distribution d = likelihood_distribution(a.problem, point, i, a.predictions[i]);
    sum += distribution_log_kernel(d, a.problem->observed[i]);
    *information += pow(fmax(d.prediction, FIT_LEAST_MEAN), 2) * distribution_information(d);
  }
  return sum;
}

/* `point` is working memory. */
static void fill_grid(NormalApproximation a, size_t item, double *point, SpreadGrid *grid) {
  double count = 0, highest = -INFINITY, at_centre, information, sum = 0;
  for (size_t i = 0; i < a.problem->observations; i++)
    count += has_item(a.problem, i, item);
  grid->centre = a.point[item], grid->unit = 1 / sqrt(count), grid->end = asinh(REACH / grid->unit);
  grid->share = count / (double)a.problem->observations;
  bool is_dispersion = likelihood_is_dispersion(a.problem, item);
  sum_terms(a, a.point, item, &at_centre);
  for (int cell = 0; cell < CELLS; cell++) {
    double u = grid_argument(grid, cell + 0.5), x = grid->centre + grid->unit * sinh(u);
    point[item] = x;
    double density = sum_terms(a, point, item, &information) + log(cosh(u));
    grid->log_variance[cell] =
        is_dispersion ? log(at_centre / information) : 2 * (x - grid->centre);
    density += grid->share * (double)a.problem->unknowns * grid->log_variance[cell] / 2;
    if (is_dispersion) {
      bool allowed = x >= log(FIT_LEAST_DISPERSION) && x <= log(FIT_MOST_DISPERSION);
      density += allowed ? -exp(-x / 2) - x / 2 : -INFINITY;
    }
    grid->cumulative[cell] = isnan(density) ? -INFINITY : density;
    highest = fmax(highest, density);
  }
  for (int cell = 0; cell < CELLS; cell++)
    grid->cumulative[cell] = sum += exp(grid->cumulative[cell] - highest);
}

/* Sets the point's spreads, and returns the factor by which they widen the coordinates. */
static double draw_spreads(const FitProblem *problem, const SpreadGrid *grids, Random *random,
                           double *point) {
  double log_variance = 0;
  for (size_t s = 0; s < problem->spreads; s++) {
    const SpreadGrid *grid = &grids[s];
    double target = random_uniform(random) * grid->cumulative[CELLS - 1];
    int cell = 0;
    while (cell + 1 < CELLS && grid->cumulative[cell] <= target)
      cell++;
    double u = grid_argument(grid, cell + random_uniform(random));
    point[problem->unknowns + s] = grid->centre + grid->unit * sinh(u);
    log_variance += grid->share * grid->log_variance[cell];
  }
  return exp(log_variance / 2);
}

/* Adds a normal step along each principal axis, and returns half its squared standard length. */
static double add_steps(size_t k, const double *axes, const double *variances, double width,
                        Random *random, double *point) {
  gsl_rng generator = random_for_gsl(random);
  double rise = 0;
  for (size_t axis = 0; axis < k; axis++) {
    double variance = fmax(variances[axis], 0), score = gsl_ran_gaussian_ziggurat(&generator, 1);
    double factor = width / sqrt(1 + width * width * variance / MOST_VARIANCE);
    for (size_t j = 0; j < k; j++)
      point[j] += axes[j * k + axis] * sqrt(variance) * factor * score;
    rise += pow(factor * score, 2) / 2;
  }
  return rise;
}

/* Returns whether the point was within the bounds already. */
static bool move_within_bounds(size_t k, double *point) {
  bool within = true;
  for (size_t j = 0; j < k; j++) {
    within &= point[j] >= 0 && point[j] <= 1;
    point[j] = fmin(fmax(point[j], 0), 1);
  }
  return within;
}

/* Destroys the covariance. The axes are the columns of `axes`. */
static Status principal_axes(size_t k, double *covariance, double *axes, double *variances) {
  gsl_eigen_symmv_workspace *work = gsl_eigen_symmv_alloc(k);
  if (!work) return STATUS_NO_MEMORY;
  gsl_matrix_view matrix = gsl_matrix_view_array(covariance, k, k);
  gsl_matrix_view vectors = gsl_matrix_view_array(axes, k, k);
  gsl_vector_view values = gsl_vector_view_array(variances, k);
  int failed = gsl_eigen_symmv(&matrix.matrix, &values.vector, &vectors.matrix, work);
  gsl_eigen_symmv_free(work);
  return failed ? STATUS_SINGULAR : STATUS_OK;
}

Status normal_approximation_draw(NormalApproximation a, size_t count, double *points, double *rises,
                                 double *outside) {
  size_t k = a.problem->unknowns, size = fit_point_size(a.problem);
  Arena arena = {0};
  double *covariance = ARENA_NEW(&arena, double, (k * k));
  double *axes = ARENA_NEW(&arena, double, (k * k)), *variances = ARENA_NEW(&arena, double, k);
  SpreadGrid *grids = ARENA_NEW(&arena, SpreadGrid, a.problem->spreads);
  Status status = STATUS_NO_MEMORY;
  if (!arena.failed) {
    memcpy(covariance, a.covariance, k * k * sizeof *covariance);
    status = principal_axes(k, covariance, axes, variances);
  }
  for (size_t item = k; status == STATUS_OK && item < size; item++)
    fill_grid(a, item, points, &grids[item - k]);
  *outside = 0;
  for (size_t i = 0; status == STATUS_OK && i < count; i++) {
    Random random = random_new(a.seed, i);
    double *point = points + i * size, width = draw_spreads(a.problem, grids, &random, point);
    for (int attempt = 0; attempt < MOST_TRIES; attempt++) {
      memcpy(point, a.point, k * sizeof *point);
      rises[i] = add_steps(k, axes, variances, width, &random, point);
      if (move_within_bounds(k, point)) break;
      if (attempt == 0) *outside += 1 / (double)count;
    }
    if (interrupt_requested()) status = STATUS_INTERRUPTED;
  }
  arena_free(&arena);
  return status;
}
