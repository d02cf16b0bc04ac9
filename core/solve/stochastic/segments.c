#include "solve/stochastic/segments.h"

#include <string.h>

#include "base/interrupt.h"
#include "solve/events/saved.h"
#include "solve/stochastic/batch.h"

/* It has its own copy of the process, whose end, parameters and schedule it changes. */
struct SegmentRunner {
  Ensemble ensemble; /* first, so that a batch leads back to its runner */
  Worker worker;
  Scheduler scheduler;
  const JumpSegments *segments;
  const JumpSegment *segment;
  Fault fault;
};

/* A saved run is this, its counts, its events by flow, its integrals, and its interventions. */
typedef struct {
  double time, window, leap, margin;
} Clock;

static size_t numbers_size(const JumpModel *model) {
  return sizeof(Clock) +
         (model->states + model->flow_count + model->integral_count) * sizeof(double);
}

static char *put(char *saved, const void *part, size_t size) {
  if (size > 0) memcpy(saved, part, size);
  return saved + size;
}

static const char *take(const char *saved, void *part, size_t size) {
  if (size > 0) memcpy(part, saved, size);
  return saved + size;
}

static void save(const Path *path, char *saved) {
  const JumpModel *model = &path->process->model;
  saved = put(saved, &(Clock){path->time, path->window, path->leap, path->margin}, sizeof(Clock));
  saved = put(saved, path->values, model->states * sizeof(double));
  saved = put(saved, path->fired, model->flow_count * sizeof(double));
  saved = put(saved, path->integrals, model->integral_count * sizeof(double));
  events_save(&path->events, saved);
}

static void restore(Path *path, const char *saved, const double *new_values) {
  const JumpModel *model = &path->process->model;
  const Tape *tape = &path->process->tape;
  Clock clock;
  memcpy(path->values, tape->constants, tape->slot_count * sizeof(double));
  saved = take(saved, &clock, sizeof clock);
  saved = take(saved, path->values, model->states * sizeof(double));
  saved = take(saved, path->fired, model->flow_count * sizeof(double));
  saved = take(saved, path->integrals, model->integral_count * sizeof(double));
  events_restore(&path->events, saved, new_values);
  path->values[tape->time] = path->time = clock.time;
  path->window = clock.window, path->leap = clock.leap, path->margin = clock.margin;
  path->work = 0, path->next_output = 0, path->fault.kind = FAULT_NONE;
  tape_evaluate(tape, tape->all, path->values);
}

/* An output waits for the interventions of its instant, whose times may be rounded upwards. */
static void set_end(SegmentRunner *runner) {
  const JumpModel *whole = &runner->segments->process->model;
  JumpModel *model = &runner->ensemble.process.model;
  const Schedule *schedule = &model->schedule;
  model->times = whole->times + runner->segment->step, model->time_count = 1;
  model->to = *model->times;
  for (size_t i = 0; i < schedule->occurrence_count; i++) {
    double time = schedule->times[i];
    if (time - time_rounding(time, schedule->origin) > *model->times) break;
    model->to = fmax(model->to, fmin(time, whole->to));
  }
}

/* Gives the interventions the times and sizes that follow from the run's parameters. A number of
 * individuals is rounded. */
static Status update_schedule(SegmentRunner *runner, Path *path) {
  JumpModel *model = &runner->ensemble.process.model;
  Failure failure = {.kind = FAILURE_NONE};
  Status status = scheduler_update(&runner->scheduler, model->values, &model->schedule, &failure);
  if (status != STATUS_OK) return status;
  Change *change = runner->scheduler.changes;
  for (size_t a = 0; a < model->schedule.action_count; a++)
    for (size_t k = 0; k < model->schedule.actions[a].count; k++, change++)
      if (!change->on_parameter && change->kind != CHANGE_SCALE &&
          change->kind != CHANGE_MOVE_FRACTION)
        change->value = round(change->value);
  set_end(runner);
  path->fault.kind = FAULT_NONE;
  return failure.kind == FAILURE_NONE ? STATUS_OK : STATUS_CALLBACK_FAILED;
}

static Status begin(Batch *batch, Path *path, size_t run) {
  SegmentRunner *runner = (SegmentRunner *)batch->ensemble;
  const JumpSegment *segment = runner->segment;
  JumpModel *model = &runner->ensemble.process.model;
  path->run = run, path->fault.kind = FAULT_NONE;
  if (segment->failed[run]) return STATUS_CALLBACK_FAILED;
  model->start = path->record = segment->rows + run * ensemble_columns(model);
  model->values = segment->values + run * model->parameters;
  Status status = runner->scheduler.formulas.kernel ? update_schedule(runner, path) : STATUS_OK;
  if (status != STATUS_OK) return status;
  if (segment->step == 0) return path_begin(path, segment->seed, run, path->record, NULL);
  path->random = random_new(segment->seed, run);
  restore(path, segment->before + segment->ancestors[run] * runner->segments->saved_size,
          segment->values_change ? model->values : NULL);
  return path_update(path);
}

static void finish(Batch *batch, const Path *path, Status status) {
  SegmentRunner *runner = (SegmentRunner *)batch->ensemble;
  const JumpSegment *segment = runner->segment;
  segment->failed[path->run] = status != STATUS_OK;
  if (status == STATUS_OK)
    save(path, segment->after + path->run * runner->segments->saved_size);
  else if (status != STATUS_CALLBACK_FAILED)
    batch->status = status;
  else if (path->fault.kind != FAULT_NONE && path->run < runner->fault.run)
    runner->fault = path->fault;
}

Status segments_init(JumpSegments *segments, const JumpModel *model, ScheduleFormulas formulas,
                     size_t runs, size_t threads) {
  *segments = (JumpSegments){0};
  Arena *arena = &segments->arena;
  segments->runners = ARENA_NEW(arena, SegmentRunner, threads);
  segments->process = ARENA_NEW(arena, Process, 1);
  if (arena->failed) return STATUS_NO_MEMORY;
  segments->threads = threads;
  /* Lanes share one schedule, so they are not used where each run has its own. */
  Status status = process_init(segments->process, model, formulas.kernel ? 1 : runs);
  for (size_t i = 0; status == STATUS_OK && i < threads; i++) {
    SegmentRunner *runner = &segments->runners[i];
    Process *own = &runner->ensemble.process;
    *own = *segments->process;
    runner->ensemble.first_failure = runner->fault.run = SIZE_MAX;
    runner->segments = segments;
    runner->scheduler =
        scheduler_new(arena, formulas, &own->model.schedule, model->from, model->to);
    if (!arena->failed) worker_init(&runner->worker, own);
    if (arena->failed || runner->worker.arena.failed) status = STATUS_NO_MEMORY;
  }
  Events shape = {.driver = {.schedule = &model->schedule,
                             .trigger_count = model->trigger_count,
                             .parameter_count = model->parameters}};
  segments->saved_size = numbers_size(model) + events_saved_size(&shape);
  return status;
}

void segments_free(JumpSegments *segments) {
  for (size_t i = 0; i < segments->threads; i++) {
    arena_free(&segments->runners[i].worker.arena);
    scheduler_free(&segments->runners[i].scheduler);
  }
  if (segments->process) process_free(segments->process);
  arena_free(&segments->arena);
}

Status segments_run(JumpSegments *segments, size_t thread, const JumpSegment *segment, size_t first,
                    size_t end) {
  SegmentRunner *runner = &segments->runners[thread];
  runner->segment = segment;
  set_end(runner);
  Batch batch = {
      .ensemble = &runner->ensemble, .next = first, .end = end, .begin = begin, .finish = finish};
  worker_run(&runner->worker, &batch);
  return interrupt_requested() ? STATUS_INTERRUPTED : batch.status;
}

Fault segments_fault(const JumpSegments *segments) {
  Fault first = segments->runners[0].fault;
  for (size_t i = 1; i < segments->threads; i++)
    if (segments->runners[i].fault.run < first.run) first = segments->runners[i].fault;
  return first;
}
