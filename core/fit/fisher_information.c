/* The covariance of the estimates is the inverse of the expected Fisher information,
 *   I = sum over observations i of g_i g_i' / Var(y_i),
 * where g_i is the gradient of prediction i. See Seber and Wild, Nonlinear Regression (1989). */
#include "fit/fisher_information.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

#include "fit/likelihood.h"

/* A relative and an absolute addition to the diagonal keep the information invertible. */
static const double RIDGE = 1e-12, LEAST_INFORMATION = 1e-8;
/* The factor between the two steps whose differences are compared. */
static const double LONGER_STEP = 4;

static void sum_information(const Evaluator *evaluator, const double *point, double *information) {
  const FitProblem *problem = evaluator->problem;
  size_t k = problem->unknowns;
  double scale = likelihood_scale(problem, likelihood_loss(problem, point, evaluator->predictions));
  memset(information, 0, k * k * sizeof *information);
  for (size_t i = 0; i < problem->observations; i++) {
    const double *gradient = evaluator->jacobian + i * k;
    double variance = scale * likelihood_variance(problem, point, i, evaluator->predictions[i]);
    for (size_t a = 0; a < k; a++)
      for (size_t b = 0; b < k; b++)
        information[a * k + b] += gradient[a] * gradient[b] / variance;
  }
}

Status fit_covariance(Evaluator *evaluator, const double *point, double *covariance,
                      double *inflation) {
  size_t k = evaluator->problem->unknowns;
  if (!evaluator_predict(evaluator, point, ACCURACY_FINE, true))
    return evaluator->status ? evaluator->status : STATUS_NOT_FINITE;
  sum_information(evaluator, point, covariance);
  for (size_t j = 0; j < k; j++) {
    inflation[j] = covariance[j * k + j] * (1 + RIDGE) + LEAST_INFORMATION;
    covariance[j * k + j] = inflation[j];
  }
  gsl_matrix_view matrix = gsl_matrix_view_array(covariance, k, k);
  if (gsl_linalg_cholesky_decomp1(&matrix.matrix) || gsl_linalg_cholesky_invert(&matrix.matrix))
    return STATUS_SINGULAR;
  for (size_t j = 0; j < k; j++)
    inflation[j] *= covariance[j * k + j];
  return STATUS_OK;
}

void fit_difference_errors(Evaluator *evaluator, const double *point, const double *covariance,
                           double *work, double *errors) {
  size_t k = evaluator->problem->unknowns;
  evaluator->step *= LONGER_STEP;
  bool solved = fit_covariance(evaluator, point, work, work + k * k) == STATUS_OK;
  evaluator->step /= LONGER_STEP;
  /* A standard error of 1 spans the bounds, so larger ones are all alike. */
  for (size_t j = 0, at = 0; j < k; j++, at += k + 1)
    errors[j] = solved ? fabs(sqrt(fmin(work[at], 1) / fmin(covariance[at], 1)) - 1) : 1;
}

double fit_standard_error(size_t unknowns, const double *covariance, const double *gradient) {
  double variance = 0;
  for (size_t a = 0; a < unknowns; a++)
    for (size_t b = 0; b < unknowns; b++)
      variance += gradient[a] * covariance[a * unknowns + b] * gradient[b];
  return sqrt(fmax(variance, 0));
}
