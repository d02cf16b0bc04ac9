#include "analyse/sweep.h"

#include <string.h>

#include "base/parallel.h"

typedef struct {
  Solver *solver;
  Reproducer *reproducer;
  double *values; /* the parameters, then the initial states */
  Outcome outcome;
} Worker;

typedef struct {
  const Sweep *sweep;
  Worker *workers;
  double *rows;
} Job;

static void load_member(const Sweep *s, size_t member, double *values) {
  memcpy(values, s->base, (s->parameter_count + s->state_count) * sizeof *values);
  for (size_t k = 0; k < s->variation_count; k++)
    values[s->variations[k].position] = s->variations[k].values[s->first + member];
}

static void store_outcome(const Sweep *s, const Outcome *outcome, double *row) {
  size_t width = s->system->state_count + s->system->observed_count, times = s->request.time_count;
  bool failed = outcome->failure.kind != FAILURE_NONE;
  row[SWEEP_FAULT] = outcome->failure.kind;
  row[SWEEP_FAULT_INDEX] = (double)outcome->failure.index;
  row[SWEEP_FAULT_TIME] = outcome->failure.time;
  double *cell = row + SWEEP_FIRST_MEASURE;
  for (const Measure *m = s->measures; m < s->measures + s->measure_count; m++, cell++) {
    if (failed || m->kind == MEASURE_R0)
      *cell = NAN;
    else if (m->kind == MEASURE_FINAL)
      *cell = outcome->rows[(times - 1) * width + m->index];
    else
      *cell =
          m->kind == MEASURE_PEAK ? outcome->peaks[m->index].value : outcome->peaks[m->index].time;
  }
  for (size_t band = 0; band < s->band_count; band++)
    for (size_t i = 0; i < times; i++)
      *cell++ = failed ? NAN : outcome->rows[i * width + s->band_columns[band]];
}

/* Overwrites the initial states in the worker's values. */
static Status store_r0(const Sweep *s, Worker *w, double *row) {
  Fault fault = {0};
  double r0 = NAN, *state = w->values + s->parameter_count;
  reproducer_prepare(w->reproducer, w->values, s->r0_time);
  Status status = reproducer_disease_free(w->reproducer, state, &fault);
  if (status == STATUS_OK && fault.kind == FAULT_NONE)
    status = reproducer_number(w->reproducer, state, &r0, &fault);
  if (status == STATUS_NO_CONVERGENCE || status == STATUS_SINGULAR || status == STATUS_NOT_FINITE) {
    fault = (Fault){FAULT_SINGULAR, s->reproduction->infected[0]};
    r0 = NAN;
    status = STATUS_OK;
  }
  if (fault.kind != FAULT_NONE && row[SWEEP_FAULT] == 0) {
    row[SWEEP_FAULT] = -(double)fault.kind;
    row[SWEEP_FAULT_INDEX] = (double)fault.state;
  }
  for (size_t k = 0; k < s->measure_count; k++)
    if (s->measures[k].kind == MEASURE_R0) row[SWEEP_FIRST_MEASURE + k] = r0;
  return status;
}

static Status run_members(void *context, size_t worker, size_t first, size_t end) {
  const Job *job = context;
  const Sweep *s = job->sweep;
  Worker *w = &job->workers[worker];
  Status status = STATUS_OK;
  for (size_t member = first; member < end && status == STATUS_OK; member++) {
    double *row = job->rows + member * sweep_width(s);
    load_member(s, member, w->values);
    if (s->system) {
      status = solver_run(w->solver, w->values, w->values + s->parameter_count, &w->outcome);
      store_outcome(s, &w->outcome, row);
    }
    if (s->reproduction && status == STATUS_OK) status = store_r0(s, w, row);
  }
  return status;
}

static Status worker_init(Worker *w, const Sweep *s, Arena *arena) {
  size_t width = s->system ? s->system->state_count + s->system->observed_count : 0;
  w->values = ARENA_NEW(arena, double, s->parameter_count + s->state_count);
  w->outcome.rows = ARENA_NEW(arena, double, (width * s->request.time_count));
  w->outcome.peaks = ARENA_NEW(arena, Peak, s->request.peak_count);
  Status status = arena->failed ? STATUS_NO_MEMORY : STATUS_OK;
  if (status == STATUS_OK && s->system) status = solver_new(s->system, &s->request, &w->solver);
  if (status == STATUS_OK && s->reproduction)
    status = reproducer_new(s->reproduction, &w->reproducer);
  return status;
}

Status sweep_run(const Sweep *s, double *rows) {
  Arena arena = {0};
  size_t threads = s->threads < s->count ? s->threads : s->count;
  Job job = {s, ARENA_NEW(&arena, Worker, threads), NULL};
  job.rows = rows;
  if (!job.workers) return STATUS_NO_MEMORY;
  Status status = STATUS_OK;
  for (size_t i = 0; i < threads && status == STATUS_OK; i++)
    status = worker_init(&job.workers[i], s, &arena);
  size_t chunk = s->count > 4096 ? 64 : 1;
  if (status == STATUS_OK)
    status = parallel_for((ParallelJob){s->count, chunk, threads, "runs", run_members, &job});
  for (size_t i = 0; i < threads; i++) {
    solver_free(job.workers[i].solver);
    reproducer_free(job.workers[i].reproducer);
  }
  arena_free(&arena);
  return status;
}
