/* The Levenberg-Marquardt method (Levenberg, 1944; Marquardt, 1963), from GSL, on the deviance
 * residuals r with Jacobian J. Each step d solves (J'J + mu I) d = -J'r. GSL knows no bounds, so
 * steps are projected onto them, and an unknown whose bound is active gets a zero column in J. */
#include "fit/levenberg_marquardt.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_multifit_nlinear.h>
#include <math.h>

#include "fit/likelihood.h"

/* These are indexed by Accuracy. A tolerance is a squared distance, in standard errors. */
static const double TOLERANCES[] = {1e-2, 1e-5, 1e-10};
static const int MOST_STEPS[] = {60, 200, 500};
enum { MOST_DISPERSION_ROUNDS = 20 };
static const double RULED_OUT = 1e100; /* a residual that no step will accept */

typedef struct {
  Evaluator *evaluator;
  double *point;
  size_t fixed;
  Accuracy accuracy;
  gsl_matrix *normal; /* J'J */
  gsl_vector *gradient;
} Search;

static int residuals(const gsl_vector *x, void *context, gsl_vector *f) {
  Search *search = context;
  Evaluator *evaluator = search->evaluator;
  bool solved = evaluator_predict(evaluator, x->data, search->accuracy, false);
  for (size_t i = 0; i < f->size; i++) {
    f->data[i] = solved ? likelihood_residual(evaluator->problem, search->point, i,
                                              evaluator->predictions[i], NULL)
                        : RULED_OUT;
  }
  return evaluator->status ? GSL_EFAILED : GSL_SUCCESS;
}

static int residual_jacobian(const gsl_vector *x, void *context, gsl_matrix *J) {
  Search *search = context;
  Evaluator *evaluator = search->evaluator;
  if (!evaluator_predict(evaluator, x->data, search->accuracy, true)) return GSL_EFAILED;
  double *gradient = search->gradient->data;
  gsl_vector_set_zero(search->gradient);
  for (size_t i = 0; i < J->size1; i++) {
    double derivative, residual = likelihood_residual(evaluator->problem, search->point, i,
                                                      evaluator->predictions[i], &derivative);
    for (size_t j = 0; j < J->size2; j++) {
      J->data[i * J->tda + j] = derivative * evaluator->jacobian[i * J->size2 + j];
      gradient[j] += J->data[i * J->tda + j] * residual;
    }
  }
  for (size_t j = 0; j < J->size2; j++) {
    bool active = gradient[j] > 0 ? x->data[j] <= 0 : x->data[j] >= 1;
    if (j != search->fixed && !active) continue;
    gsl_vector_view column = gsl_matrix_column(J, j);
    gsl_vector_set_zero(&column.vector);
    gradient[j] = 0;
  }
  return GSL_SUCCESS;
}

/* Tests the decrease that a full Gauss-Newton step predicts. Unlike the length of the last step,
 * this is not small merely because the damping is strong. */
static bool has_converged(Search *search, const gsl_multifit_nlinear_workspace *work) {
  double norm = gsl_blas_dnrm2(work->f);
  double variance = likelihood_scale(search->evaluator->problem, norm * norm);
  gsl_blas_dsyrk(CblasLower, CblasTrans, 1, work->J, 0, search->normal);
  for (size_t j = 0; j < search->normal->size1; j++) {
    double *diagonal = gsl_matrix_ptr(search->normal, j, j);
    *diagonal += 1e-12 * *diagonal + 1e-2 * variance;
  }
  if (gsl_linalg_cholesky_decomp1(search->normal) != GSL_SUCCESS) return false;
  gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, search->normal, search->gradient);
  double decrease = gsl_blas_dnrm2(search->gradient);
  return decrease * decrease <= TOLERANCES[search->accuracy] * variance;
}

/* Projects x onto the bounds, into `point`. Returns whether it was outside them. */
static bool project(const double *x, double *point, size_t count) {
  bool outside = false;
  for (size_t j = 0; j < count; j++) {
    outside = outside || x[j] < 0 || x[j] > 1;
    point[j] = fmin(fmax(x[j], 0), 1);
  }
  return outside;
}

static bool iterate(Search *search, gsl_multifit_nlinear_workspace *work) {
  const FitProblem *problem = search->evaluator->problem;
  gsl_multifit_nlinear_fdf functions = {.f = residuals, .df = residual_jacobian, .params = search};
  functions.n = problem->observations, functions.p = problem->unknowns;
  gsl_vector_view start = gsl_vector_view_array(search->point, problem->unknowns);
  bool restart = true;
  for (int step = 0; step < MOST_STEPS[search->accuracy]; step++) {
    if (restart && gsl_multifit_nlinear_init(&start.vector, &functions, work) != GSL_SUCCESS) break;
    if (has_converged(search, work)) return true;
    int status = gsl_multifit_nlinear_iterate(work);
    /* No shorter step helps: what is left to gain is below the solver's error. */
    if (status != GSL_SUCCESS) return status == GSL_ENOPROG;
    restart = project(work->x->data, search->point, problem->unknowns);
  }
  return false;
}

static double refit_dispersions(Search *search) {
  Evaluator *evaluator = search->evaluator;
  const FitProblem *problem = evaluator->problem;
  if (!evaluator_predict(evaluator, search->point, search->accuracy, false)) return HUGE_VAL;
  likelihood_fit_spreads(problem, search->point, evaluator->predictions);
  return likelihood_objective(problem, search->point, evaluator->predictions);
}

/* The means and the dispersions are nearly orthogonal, so alternating converges quickly. */
static LocalMinimum alternate(Search *search, gsl_multifit_nlinear_workspace *work) {
  LocalMinimum minimum = {HUGE_VAL, false};
  for (int round = 0; round < MOST_DISPERSION_ROUNDS; round++) {
    double before = minimum.objective;
    minimum.converged = iterate(search, work);
    minimum.objective = refit_dispersions(search);
    bool stalled = !(before - minimum.objective > TOLERANCES[search->accuracy]);
    if (stalled || search->evaluator->problem->spreads == 0) break;
  }
  return minimum;
}

LocalMinimum levenberg_marquardt(Evaluator *evaluator, double *point, size_t fixed,
                                 Accuracy accuracy) {
  size_t unknowns = evaluator->problem->unknowns;
  gsl_multifit_nlinear_parameters parameters = gsl_multifit_nlinear_default_parameters();
  /* Equal damping keeps an unknown that barely matters from being thrown to a bound. */
  parameters.scale = gsl_multifit_nlinear_scale_levenberg;
  gsl_multifit_nlinear_workspace *work = gsl_multifit_nlinear_alloc(
      gsl_multifit_nlinear_trust, &parameters, evaluator->problem->observations, unknowns);
  Search search = {evaluator, point, fixed, accuracy, .gradient = gsl_vector_alloc(unknowns)};
  search.normal = gsl_matrix_alloc(unknowns, unknowns);
  LocalMinimum minimum = {HUGE_VAL, false};
  if (work && search.normal && search.gradient) {
    project(point, point, unknowns);
    minimum = alternate(&search, work);
  } else {
    evaluator->status = STATUS_NO_MEMORY;
  }
  gsl_multifit_nlinear_free(work);
  gsl_matrix_free(search.normal);
  gsl_vector_free(search.gradient);
  return minimum;
}
