#include "fit/ode_predictor.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  const OdePredictor *ode;
  Arena arena;
  double *inputs, *rows;
  InitialState initial[2];
  Solver *solvers[2][ACCURACY_COUNT]; /* plain and sensitive; each made at first use */
} Worker;

static size_t width_of(const System *system) {
  return system->state_count + system->observed_count;
}

static void close_worker(void *handle) {
  Worker *worker = handle;
  for (int sensitive = 0; sensitive < 2; sensitive++)
    for (int accuracy = 0; accuracy < ACCURACY_COUNT; accuracy++)
      if (worker->solvers[sensitive][accuracy]) solver_free(worker->solvers[sensitive][accuracy]);
  arena_free(&worker->arena);
  free(worker);
}

static void *open_worker(const void *context) {
  const OdePredictor *ode = context;
  const System *plain = ode->plain;
  const System *widest = ode->sensitive ? ode->sensitive : plain;
  Worker *worker = calloc(1, sizeof *worker);
  if (!worker) return NULL;
  worker->ode = ode;
  worker->inputs = ARENA_NEW(&worker->arena, double, plain->parameter_count + widest->state_count);
  worker->rows = ARENA_NEW(&worker->arena, double, ode->requests->time_count *width_of(widest));
  for (int sensitive = 0; sensitive < 2; sensitive++)
    worker->initial[sensitive] = initial_state_new(&worker->arena, ode->initial[sensitive]);
  if (worker->arena.failed) {
    close_worker(worker);
    return NULL;
  }
  memcpy(worker->inputs, ode->inputs,
         (plain->parameter_count + plain->state_count) * sizeof(double));
  /* The sensitivity of a state to its own initial value starts at 1. */
  for (size_t k = 0; ode->sensitive && k < ode->target_count; k++)
    if (ode->targets[k] >= plain->parameter_count)
      worker->inputs[ode->targets[k] + (ode->sources[k] + 1) * plain->state_count] = 1;
  return worker;
}

static Status solve(Worker *worker, const System *system, Solver **solver, Accuracy accuracy) {
  if (!*solver) {
    Status status = solver_new(system, &worker->ode->requests[accuracy], solver);
    if (status) {
      if (*solver) solver_free(*solver);
      *solver = NULL;
      return status;
    }
  }
  Outcome outcome = {.rows = worker->rows};
  Status status =
      solver_run(*solver, worker->inputs, worker->inputs + system->parameter_count, &outcome);
  return status || outcome.failure.kind == FAILURE_NONE ? status : STATUS_NO_CONVERGENCE;
}

static double observe(const OdePredictor *ode, size_t i, const double *column, size_t width) {
  double value = column[ode->rows[i] * width];
  size_t earlier = ode->earlier_rows[i];
  return earlier < ode->requests->time_count ? value - column[earlier * width] : value;
}

static Status predict(void *handle, const double *values, Accuracy accuracy, double *predictions,
                      double *jacobian) {
  Worker *worker = handle;
  const OdePredictor *ode = worker->ode;
  for (size_t k = 0; k < ode->target_count; k++)
    worker->inputs[ode->targets[k]] = values[ode->sources[k]];
  const System *system = jacobian ? ode->sensitive : ode->plain;
  double *start = worker->inputs + system->parameter_count;
  if (initial_state_compute(&worker->initial[jacobian != NULL], worker->inputs, start))
    return STATUS_NO_CONVERGENCE;
  Status status = solve(worker, system, &worker->solvers[jacobian != NULL][accuracy], accuracy);
  if (status) return status;

  size_t width = width_of(system), series = ode->plain->observed_count;
  for (size_t i = 0; i < ode->observations; i++) {
    const double *column = worker->rows + system->state_count + ode->series_of[i];
    predictions[i] = observe(ode, i, column, width);
    for (size_t j = 0; jacobian && j < ode->unknowns; j++)
      jacobian[i * ode->unknowns + j] = observe(ode, i, column + (j + 1) * series, width);
  }
  return STATUS_OK;
}

Predictor ode_predictor(OdePredictor *ode) {
  return (Predictor){open_worker, close_worker, predict, ode, ode->sensitive != NULL};
}
