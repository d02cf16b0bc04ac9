/* Takes one path from its start to its end. */
#include <string.h>

#include "base/interrupt.h"
#include "base/progress.h"
#include "solve/stochastic/path.h"

/* Each update costs one full evaluation of the tape, and lets Ctrl-C through. */
enum { EVENTS_BETWEEN_UPDATES = 4096 };

void path_init(Path *path, Arena *arena, const Process *process, Frame *observer) {
  const JumpModel *model = &process->model;
  size_t slots = process->tape.slot_count, flows = model->flow_count;
  *path = (Path){.process = process,
                 .observer = observer,
                 .values = ARENA_NEW(arena, double, slots),
                 .fired = ARENA_NEW(arena, double, flows),
                 .integrals = ARENA_NEW(arena, double, model->integral_count),
                 .rates = ARENA_NEW(arena, double, flows),
                 .ranges = ARENA_NEW(arena, Interval, slots),
                 .bounds = ARENA_NEW(arena, Interval, slots),
                 .piece_ranges = ARENA_NEW(arena, Interval, process->timed_integrals ? slots : 0),
                 .tree = sum_tree_new(arena, flows),
                 .arriving = ARENA_NEW(arena, double, model->states + 1),
                 .leaving = ARENA_NEW(arena, double, model->states + 1),
                 .first_rates = ARENA_NEW(arena, double, flows),
                 .leap_events = ARENA_NEW(arena, double, flows),
                 .samples = ARENA_NEW(arena, double, INTEGRAL_POINTS * model->integral_count)};
  if (model->sde) {
    path->drift_product = frame_in(arena, process->drift_product, 1);
    path->noise_product = frame_in(arena, process->noise_product, 1);
    path->before = ARENA_NEW(arena, double, model->states);
    path->stops_at_zero = ARENA_NEW(arena, bool, model->states);
  }
  if (!arena->failed) path_init_interventions(path, arena);
}

Status path_begin(Path *path, uint64_t seed, size_t run, double *record, EventLog *log) {
  const Tape *tape = &path->process->tape;
  const JumpModel *model = &path->process->model;
  path->random = random_new(seed, run);
  path->run = run;
  path->record = record;
  path->events.driver.log = log;
  path->time = model->from;
  path->window = path->leap = path->process->span;
  path->margin = 1;
  path->steps_to_estimate = 0;
  path->work = 0;
  path->fault.kind = FAULT_NONE;
  path->next_output = 0;
  memcpy(path->values, tape->constants, tape->slot_count * sizeof(double));
  memcpy(path->values, model->start, model->states * sizeof(double));
  memset(path->fired, 0, model->flow_count * sizeof(double));
  memset(path->integrals, 0, model->integral_count * sizeof(double));
  path_begin_interventions(path);
  return path_update(path);
}

Status path_update(Path *path) {
  Status status = path_intervene(path);
  if (status != STATUS_OK) return status;
  for (size_t k = 0; k < path->process->model.integral_count; k++)
    if (!isfinite(path->integrals[k]))
      return path_fail(path, FAULT_INTEGRAL, k, path->integrals[k]);
  path_record(path);
  if (path->events.stopped) path_record_stop(path);
  return path_is_over(path) ? STATUS_OK : path_read_rates(path, (Indices){0});
}

static Status fail_as_endless(Path *path) {
  size_t fastest = 0;
  for (size_t j = 0; j < path->process->model.flow_count; j++)
    if (path->rates[j] > path->rates[fastest]) fastest = j;
  return path_fail(path, FAULT_ENDLESS, fastest, path->rates[fastest]);
}

Status path_finish(Path *path) {
  const JumpModel *model = &path->process->model;
  size_t events = EVENTS_BETWEEN_UPDATES + path->process->tape.all.count * 2;
  Status status = path->events.stopped ? STATUS_OK : path_update(path);
  while (status == STATUS_OK && !path_is_over(path)) {
    if (interrupt_requested()) return STATUS_INTERRUPTED;
    progress_of_item(path_share(path));
    double before = path->time;
    status = model->sde             ? sde_advance(path)
             : model->tolerance > 0 ? leap_advance(path)
                                    : exact_advance(path, events);
    if (status == STATUS_OK) status = path_update(path);
    bool frozen = path->time == before && path->total_rate * path->process->instant > 100;
    if (status == STATUS_OK && (frozen || ++path->work > model->most_events))
      return fail_as_endless(path);
  }
  return status;
}
