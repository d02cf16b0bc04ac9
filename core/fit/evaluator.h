/* Evaluates the predictions, their Jacobian and the objective. Each thread has its own. */
#pragma once

#include "base/arena.h"
#include "fit/problem.h"

typedef struct {
  const FitProblem *problem;
  void *worker;
  Arena arena;
  /* These are from the last evaluation. The Jacobian is with respect to the coordinates, and has a
   * row for each observation. */
  double *values, *predictions, *jacobian;
  double *above, *below; /* for differences */
  double step;           /* of the differences, in coordinates */
  bool differenced;      /* whether the last Jacobian came from differences */
  Status status;         /* once this is not STATUS_OK, every evaluation fails at once */
} Evaluator;

/* The caller must test `status`, and close the evaluator whatever it is. */
Evaluator evaluator_open(const FitProblem *problem);
/* Returns the evaluator's status. */
Status evaluator_close(Evaluator *evaluator);

/* Fills in `predictions`, and `jacobian` if asked. Returns false if the model fails there. */
bool evaluator_predict(Evaluator *evaluator, const double *point, Accuracy accuracy,
                       bool with_jacobian);
/* Returns likelihood_objective at the point, or infinity if the model cannot be solved there. */
double evaluator_objective(Evaluator *evaluator, const double *point, Accuracy accuracy);

/* Runs task(evaluator, context, index) for each index below `count`, on the problem's threads. A
 * task reports trouble in its evaluator's status. `unit` names the tasks in the progress line. */
Status evaluator_run_tasks(const FitProblem *problem, size_t count, const char *unit,
                           void (*task)(Evaluator *, void *, size_t), void *context);
