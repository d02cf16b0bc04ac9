#include "fit/ode_predictor.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  const OdeEquations *equations;
  double *inputs, *rows;
  InitialState initial;
  Solver *solvers[ACCURACY_COUNT]; /* each made at first use */
} Workspace;

typedef struct {
  const OdePredictor *ode;
  Arena arena;
  Workspace plain, sensitive;
} Worker;

static size_t width_of(const System *system) {
  return system->state_count + system->observed_count;
}

static void close_worker(void *handle) {
  Worker *worker = handle;
  for (int accuracy = 0; accuracy < ACCURACY_COUNT; accuracy++) {
    solver_free(worker->plain.solvers[accuracy]);
    solver_free(worker->sensitive.solvers[accuracy]);
  }
  arena_free(&worker->arena);
  free(worker);
}

static Workspace workspace_new(Arena *arena, const OdeEquations *equations) {
  const System *system = equations->system;
  Workspace work = {.equations = equations};
  if (!system) return work;
  size_t inputs = system->parameter_count + system->state_count;
  work.inputs = ARENA_NEW(arena, double, inputs);
  work.rows = ARENA_NEW(arena, double, (equations->requests->time_count * width_of(system)));
  work.initial = initial_state_new(arena, equations->initial);
  if (!arena->failed) memcpy(work.inputs, equations->inputs, inputs * sizeof(double));
  return work;
}

static void *open_worker(const void *context) {
  Worker *worker = calloc(1, sizeof *worker);
  if (!worker) return NULL;
  worker->ode = context;
  worker->plain = workspace_new(&worker->arena, &worker->ode->plain);
  worker->sensitive = workspace_new(&worker->arena, &worker->ode->sensitive);
  if (!worker->arena.failed) return worker;
  close_worker(worker);
  return NULL;
}

static Status solve(const OdePredictor *ode, Workspace *work, const double *values,
                    Accuracy accuracy) {
  const System *system = work->equations->system;
  size_t parameters = ode->plain.system->parameter_count;
  double *start = work->inputs + system->parameter_count;
  for (size_t k = 0; k < ode->target_count; k++) {
    size_t target = ode->targets[k];
    *(target < parameters ? &work->inputs[target] : &start[target - parameters]) =
        values[ode->sources[k]];
  }
  if (initial_state_compute(&work->initial, work->inputs, start)) return STATUS_NO_CONVERGENCE;
  Solver **solver = &work->solvers[accuracy];
  Status status =
      *solver ? STATUS_OK : solver_new(system, &work->equations->requests[accuracy], solver);
  if (status) {
    solver_free(*solver);
    *solver = NULL;
    return status;
  }
  Outcome outcome = {.rows = work->rows};
  status = solver_run(*solver, work->inputs, start, &outcome);
  return status || outcome.failure.kind == FAILURE_NONE ? status : STATUS_NO_CONVERGENCE;
}

static Status predict(void *handle, const double *values, Accuracy accuracy, double *predictions,
                      double *jacobian) {
  Worker *worker = handle;
  const OdePredictor *ode = worker->ode;
  Workspace *work = jacobian ? &worker->sensitive : &worker->plain;
  Status status = solve(ode, work, values, accuracy);
  if (status) return status;

  const System *system = work->equations->system;
  size_t width = width_of(system), series = ode->plain.system->observed_count, k = ode->unknowns;
  for (size_t i = 0; i < ode->observations; i++) {
    const double *column = work->rows + system->state_count + ode->series_of[i];
    const double *now = column + ode->rows[i] * width;
    bool has_earlier = ode->earlier_rows[i] < ode->plain.requests->time_count;
    const double *earlier = has_earlier ? column + ode->earlier_rows[i] * width : now;
    predictions[i] = has_earlier ? *now - *earlier : *now;
    for (size_t j = 0; jacobian && j < k; j++) {
      size_t at = (ode->direction_of[j] + 1) * series;
      double slope = has_earlier ? now[at] - earlier[at] : now[at];
      jacobian[i * k + j] = ode->affects[ode->series_of[i] * k + j] ? slope : 0;
    }
  }
  return STATUS_OK;
}

Predictor ode_predictor(OdePredictor *ode) {
  return (Predictor){.open = open_worker,
                     .close = close_worker,
                     .predict = predict,
                     .context = ode,
                     .has_jacobian = ode->sensitive.system != NULL};
}
