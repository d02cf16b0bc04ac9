/* The Jacobian comes from the predictor if it has one, and otherwise from central differences,
 * (f(x + h) - f(x - h)) / 2h. */
#include "fit/evaluator.h"

#include <math.h>

#include "base/interrupt.h"
#include "base/parallel.h"
#include "fit/likelihood.h"

/* The step h, in coordinates. Where the bounds span a factor of e^20, it changes the value by about
 * the cube root of the solver's relative error, which is the best step for a central difference. */
static const double DIFFERENCE_STEP = 1e-5;

Evaluator evaluator_open(const FitProblem *problem) {
  Evaluator evaluator = {.problem = problem, .step = DIFFERENCE_STEP};
  size_t count = problem->observations;
  evaluator.values = ARENA_NEW(&evaluator.arena, double, problem->unknowns);
  evaluator.predictions = ARENA_NEW(&evaluator.arena, double, count);
  evaluator.jacobian = ARENA_NEW(&evaluator.arena, double, count * problem->unknowns);
  evaluator.above = ARENA_NEW(&evaluator.arena, double, count);
  evaluator.below = ARENA_NEW(&evaluator.arena, double, count);
  Predictor predictor = problem->predictor;
  evaluator.worker = predictor.open ? predictor.open(predictor.context) : predictor.context;
  if (evaluator.arena.failed || !evaluator.worker) evaluator.status = STATUS_NO_MEMORY;
  return evaluator;
}

Status evaluator_close(Evaluator *evaluator) {
  if (evaluator->worker && evaluator->problem->predictor.close)
    evaluator->problem->predictor.close(evaluator->worker);
  arena_free(&evaluator->arena);
  return evaluator->status;
}

static bool all_finite(const double *numbers, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (!isfinite(numbers[i])) return false;
  return true;
}

static bool predict(Evaluator *evaluator, Accuracy accuracy, double *predictions,
                    double *jacobian) {
  const FitProblem *problem = evaluator->problem;
  if (interrupt_requested()) evaluator->status = STATUS_INTERRUPTED;
  if (evaluator->status) return false;
  Status status = problem->predictor.predict(evaluator->worker, evaluator->values, accuracy,
                                             predictions, jacobian);
  if (status == STATUS_NO_MEMORY || status == STATUS_INTERRUPTED ||
      status == STATUS_CALLBACK_FAILED)
    evaluator->status = status;
  return status == STATUS_OK && all_finite(predictions, problem->observations) &&
         (!jacobian || all_finite(jacobian, problem->observations * problem->unknowns));
}

/* The difference is one-sided at a bound, and where the model fails on one side. */
static bool take_difference(Evaluator *evaluator, size_t unknown, double coordinate) {
  const FitProblem *problem = evaluator->problem;
  double value = evaluator->values[unknown], centre = fmin(fmax(coordinate, 0), 1);
  double ends[] = {fmin(centre + evaluator->step, 1), fmax(centre - evaluator->step, 0)};
  double *sides[] = {evaluator->above, evaluator->below};
  for (int side = 0; side < 2; side++) {
    evaluator->values[unknown] = fit_value(problem, unknown, ends[side]);
    if (!predict(evaluator, ACCURACY_FINE, sides[side], NULL))
      ends[side] = centre, sides[side] = evaluator->predictions;
  }
  evaluator->values[unknown] = value;
  if (ends[0] == ends[1]) return false;
  for (size_t i = 0; i < problem->observations; i++)
    evaluator->jacobian[i * problem->unknowns + unknown] =
        (sides[0][i] - sides[1][i]) / (ends[0] - ends[1]);
  return true;
}

static bool predict_with_jacobian(Evaluator *evaluator, const double *point, Accuracy accuracy) {
  const FitProblem *problem = evaluator->problem;
  size_t unknowns = problem->unknowns;
  /* Exact derivatives can be infinite where the solution is not, as for sqrt(x) at 0. */
  evaluator->differenced =
      !problem->predictor.has_jacobian ||
      !predict(evaluator, accuracy, evaluator->predictions, evaluator->jacobian);
  if (!evaluator->differenced) {
    for (size_t j = 0; j < unknowns; j++) {
      double derivative = fit_derivative(problem, j, evaluator->values[j]);
      for (size_t i = 0; i < problem->observations; i++)
        evaluator->jacobian[i * unknowns + j] *= derivative;
    }
    return true;
  }
  if (!predict(evaluator, ACCURACY_FINE, evaluator->predictions, NULL)) return false;
  for (size_t j = 0; j < unknowns; j++)
    if (!take_difference(evaluator, j, point[j])) return false;
  return true;
}

bool evaluator_predict(Evaluator *evaluator, const double *point, Accuracy accuracy,
                       bool with_jacobian) {
  if (evaluator->status) return false;
  for (size_t j = 0; j < evaluator->problem->unknowns; j++)
    evaluator->values[j] = fit_value(evaluator->problem, j, point[j]);
  return with_jacobian ? predict_with_jacobian(evaluator, point, accuracy)
                       : predict(evaluator, accuracy, evaluator->predictions, NULL);
}

double evaluator_objective(Evaluator *evaluator, const double *point, Accuracy accuracy) {
  if (!evaluator_predict(evaluator, point, accuracy, false)) return HUGE_VAL;
  return likelihood_objective(evaluator->problem, point, evaluator->predictions);
}

typedef struct {
  const FitProblem *problem;
  void (*task)(Evaluator *, void *, size_t);
  void *context;
} Tasks;

static Status run_task(void *context, size_t worker, size_t first, size_t end) {
  (void)worker;
  const Tasks *tasks = context;
  Evaluator evaluator = evaluator_open(tasks->problem);
  for (size_t i = first; i < end && !evaluator.status; i++)
    tasks->task(&evaluator, tasks->context, i);
  return evaluator_close(&evaluator);
}

Status evaluator_run_tasks(const FitProblem *problem, size_t count, const char *unit,
                           void (*task)(Evaluator *, void *, size_t), void *context) {
  Tasks tasks = {problem, task, context};
  return parallel_for((ParallelJob){count, 1, problem->threads, unit, run_task, &tasks});
}
