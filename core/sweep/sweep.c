#include "sweep/sweep.h"

#include <string.h>

#include "base/interrupt.h"
#include "base/parallel.h"
#include "base/progress.h"
#include "solve/lanes/batch_solver.h"

/* A thread takes a few members at a time: at most LARGEST_TASK, and fewer if that gives it fewer
 * than TASKS_PER_THREAD tasks, because threads fall idle at the end of the job. */
enum { LARGEST_TASK = 64, TASKS_PER_THREAD = 256 };

typedef struct {
  const Sweep *sweep;
  double *rows;
  BatchSolver *solver;
  NextGeneration *next_generation;
  InitialState initial;
  MemberQueue *queue; /* all the workers share it */
  size_t solved;      /* by this worker */
  double *values;     /* the parameters, then the initial states */
} Worker;

/* Returns whether the member's initial values are possible. */
static bool set_member(const Worker *w, size_t member, double *parameters, double *start) {
  const Sweep *s = w->sweep;
  memcpy(parameters, s->base, s->parameter_count * sizeof *parameters);
  memcpy(start, s->base + s->parameter_count, s->state_count * sizeof *start);
  for (const Variation *v = s->variations; v < s->variations + s->variation_count; v++) {
    bool on_state = v->position >= s->parameter_count;
    *(on_state ? &start[v->position - s->parameter_count] : &parameters[v->position]) =
        v->values[s->first + member];
  }
  return initial_state_compute(&w->initial, parameters, start) == 0;
}

/* A member whose start is impossible runs from the model's own, and store_outcome discards that. */
static void load_member(void *worker, size_t member, double *parameters, double *start) {
  set_member(worker, member, parameters, start);
}

static void store_outcome(void *worker, size_t member, const Outcome *outcome) {
  Worker *w = worker;
  const Sweep *s = w->sweep;
  progress_of_item((double)++w->solved);
  double *row = w->rows + member * sweep_width(s);
  size_t bands = s->request.kept_count, times = s->request.time_count;
  bool started =
      !s->initial.kernel || set_member(w, member, w->values, w->values + s->parameter_count);
  Failure failure = started ? outcome->failure : (Failure){0};
  bool failed = !started || failure.kind != FAILURE_NONE;
  row[SWEEP_FAULT] = started ? (double)failure.kind : SWEEP_IMPOSSIBLE_START;
  row[SWEEP_FAULT_INDEX] = (double)failure.index;
  row[SWEEP_FAULT_TIME] = failure.time;
  double *cell = row + SWEEP_FIRST_MEASURE;
  for (const Measure *m = s->measures; m < s->measures + s->measure_count; m++, cell++) {
    if (failed || m->kind == MEASURE_R0)
      *cell = NAN;
    else if (m->kind == MEASURE_FINAL)
      *cell = outcome->stop_row[m->index];
    else
      *cell =
          m->kind == MEASURE_PEAK ? outcome->peaks[m->index].value : outcome->peaks[m->index].time;
  }
  for (size_t band = 0; band < bands; band++)
    for (size_t i = 0; i < times; i++)
      *cell++ = failed ? NAN : outcome->rows[i * bands + band];
}

/* For the member that is in the worker's values. */
static Status find_r0(Worker *w, double *row, double *r0) {
  const Sweep *s = w->sweep;
  Fault fault = {0};
  double *state = w->values + s->parameter_count;
  next_generation_prepare(w->next_generation, w->values, s->r0_time);
  Status status = next_generation_disease_free(w->next_generation, state, &fault);
  if (status == STATUS_OK && fault.kind == FAULT_NONE)
    status = next_generation_number(w->next_generation, state, r0, &fault);
  if (status == STATUS_NO_CONVERGENCE || status == STATUS_SINGULAR || status == STATUS_NOT_FINITE) {
    fault = (Fault){FAULT_SINGULAR, s->reproduction->infected[0]};
    *r0 = NAN;
    status = STATUS_OK;
  }
  if (fault.kind != FAULT_NONE && row[SWEEP_FAULT] == 0) {
    row[SWEEP_FAULT] = -(double)fault.kind;
    row[SWEEP_FAULT_INDEX] = (double)fault.state;
  }
  return status;
}

static Status store_r0(Worker *w, size_t member) {
  const Sweep *s = w->sweep;
  double *row = w->rows + member * sweep_width(s), r0 = NAN;
  Status status = STATUS_OK;
  if (set_member(w, member, w->values, w->values + s->parameter_count))
    status = find_r0(w, row, &r0);
  else
    row[SWEEP_FAULT] = SWEEP_IMPOSSIBLE_START;
  for (size_t k = 0; k < s->measure_count; k++)
    if (s->measures[k].kind == MEASURE_R0) row[SWEEP_FIRST_MEASURE + k] = r0;
  return status;
}

static size_t task_size(const Sweep *s) {
  size_t size = s->count / (s->threads * TASKS_PER_THREAD);
  return size < 1 ? 1 : size > LARGEST_TASK ? LARGEST_TASK : size;
}

/* Each worker has one task, in which it takes members as its lanes come free. */
static Status solve_members(void *workers, size_t worker, size_t first, size_t end) {
  (void)first, (void)end;
  Worker *w = (Worker *)workers + worker;
  return batch_solver_drain(w->solver, w->queue, (Members){load_member, store_outcome, w});
}

static Status find_r0_of_members(void *workers, size_t worker, size_t first, size_t end) {
  Worker *w = (Worker *)workers + worker;
  size_t width = sweep_width(w->sweep);
  if (!w->solver) memset(w->rows + first * width, 0, (end - first) * width * sizeof *w->rows);
  Status status = STATUS_OK;
  for (size_t member = first; member < end && status == STATUS_OK; member++)
    status = interrupt_requested() ? STATUS_INTERRUPTED : store_r0(w, member);
  return status;
}

static Status worker_init(Worker *w, const Sweep *s, double *rows, Arena *arena) {
  w->sweep = s;
  w->rows = rows;
  w->initial = initial_state_new(arena, s->initial);
  w->values = ARENA_NEW(arena, double, s->parameter_count + s->state_count);
  Status status = arena->failed ? STATUS_NO_MEMORY : STATUS_OK;
  if (status == STATUS_OK && s->system)
    status = batch_solver_new(s->system, &s->request, &w->solver);
  if (status == STATUS_OK && s->reproduction)
    status = next_generation_new(s->reproduction, &w->next_generation);
  return status;
}

Status sweep_run(const Sweep *s, double *rows) {
  Arena arena = {0};
  MemberQueue queue = {0, s->count, task_size(s)};
  size_t lanes = s->system ? batch_solver_width(s->system, &s->request) : 1;
  size_t batches = (s->count + lanes - 1) / lanes;
  size_t threads = s->threads < batches ? s->threads : batches;
  if (threads == 0) return STATUS_OK;
  Worker *workers = ARENA_NEW(&arena, Worker, threads);
  if (!workers) return STATUS_NO_MEMORY;
  Status status = STATUS_OK;
  for (size_t i = 0; i < threads && status == STATUS_OK; i++) {
    workers[i].queue = &queue;
    status = worker_init(&workers[i], s, rows, &arena);
  }
  size_t share = (s->count + threads - 1) / threads;
  if (status == STATUS_OK && s->system)
    status = parallel_for((ParallelJob){s->count, share, threads, "runs", solve_members, workers});
  if (status == STATUS_OK && s->reproduction)
    status = parallel_for(
        (ParallelJob){s->count, task_size(s), threads, "runs", find_r0_of_members, workers});
  for (size_t i = 0; i < threads; i++) {
    batch_solver_free(workers[i].solver);
    next_generation_free(workers[i].next_generation);
  }
  arena_free(&arena);
  return status;
}
