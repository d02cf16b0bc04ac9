#include "solve/stochastic/path.h"

#include <math.h>
#include <string.h>

#include "base/interrupt.h"

/* Each arrival costs one full evaluation, and lets Ctrl-C through. */
enum { EVENTS_BETWEEN_ARRIVALS = 4096 };
/* A rate that is negative by this share of all rates is 0 with a rounding error. */
static const double ROUNDING = 1e-12;

void path_init(Path *path, Arena *arena, const Process *process, Frame *observer) {
  const JumpModel *model = &process->model;
  size_t slots = process->circuit.slot_count, flows = model->flow_count;
  *path = (Path){.process = process,
                 .observer = observer,
                 .values = ARENA_NEW(arena, double, slots),
                 .fired = ARENA_NEW(arena, double, flows),
                 .integrals = ARENA_NEW(arena, double, model->integral_count),
                 .watches = ARENA_NEW(arena, Watch, model->trigger_count),
                 .agenda = agenda_new(arena, &model->schedule, model->parameters),
                 .rates = ARENA_NEW(arena, double, flows),
                 .ranges = ARENA_NEW(arena, Interval, slots),
                 .piece_ranges = ARENA_NEW(arena, Interval, process->timed_integrals ? slots : 0),
                 .tree = ARENA_NEW(arena, double, 2 * process->leaves),
                 .arriving = ARENA_NEW(arena, double, model->states + 1),
                 .leaving = ARENA_NEW(arena, double, model->states + 1),
                 .first_rates = ARENA_NEW(arena, double, flows),
                 .events = ARENA_NEW(arena, double, flows),
                 .samples = ARENA_NEW(arena, double, INTEGRAL_POINTS * model->integral_count)};
}

Status path_begin(Path *path, uint64_t seed, size_t run, double *record) {
  const Circuit *circuit = &path->process->circuit;
  const JumpModel *model = &path->process->model;
  path->random = random_new(seed, run);
  path->run = run;
  path->record = record;
  path->time = model->from;
  path->window = path->leap = path->process->span;
  path->work = 0;
  path->next_output = 0;
  memcpy(path->values, circuit->blank, circuit->slot_count * sizeof(double));
  memcpy(path->values, model->start, model->states * sizeof(double));
  memset(path->fired, 0, model->flow_count * sizeof(double));
  memset(path->integrals, 0, model->integral_count * sizeof(double));
  path_reset_interventions(path);
  return path_arrive(path);
}

Status path_fail(Path *path, FaultKind kind, size_t index, double value) {
  path->fault = (Fault){kind, path->run, index, path->time, value};
  return STATUS_CALLBACK_FAILED;
}

Status path_read_rates(Path *path, Indices gates) {
  const Process *process = path->process;
  path->values[process->circuit.time] = path->time;
  circuit_evaluate(&process->circuit, gates, path->values);
  size_t lowest = 0;
  path->total_rate = 0;
  for (size_t j = 0; j < process->model.flow_count; j++) {
    double rate = path->values[process->rates[j]];
    path->rates[j] = rate > 0 ? rate : 0;
    path->total_rate += path->rates[j];
    if (!isfinite(rate + path->total_rate)) return path_fail(path, FAULT_RATE, j, rate);
    if (rate < path->values[process->rates[lowest]]) lowest = j;
  }
  double rate = path->values[process->rates[lowest]];
  bool negative = rate < -process->negligible_rate - ROUNDING * path->total_rate;
  return negative ? path_fail(path, FAULT_RATE, lowest, rate) : STATUS_OK;
}

double path_next_output(const Path *path) {
  const JumpModel *model = &path->process->model;
  return path->next_output < model->time_count ? model->times[path->next_output] : INFINITY;
}

bool path_is_over(const Path *path) {
  return path->time >= path->process->model.to;
}

static void record_row(Path *path) {
  const JumpModel *model = &path->process->model;
  for (size_t i = 0; i < model->states; i++)
    *path->record++ = path->values[i];
  path_read_tallies(path, path->record);
  path->record += model->counter_count;
  size_t observed = kernel_shape(model->observed).outputs;
  if (observed > 0) {
    frame_prepare(path->observer, path->values + path->process->circuit.first_parameter);
    frame_run(path->observer, &model->times[path->next_output], path->values, NULL, path->record);
    path->record += observed;
  }
  path->next_output++;
}

static void find_quiet_time(Path *path) {
  double output = path_next_output(path);
  path->quiet_until = path->process->model.integral_count > 0 ? -INFINITY
                      : output < path->stop                   ? output
                                                              : path->stop;
}

void path_drift(Path *path, double until) {
  while (path_next_output(path) < until) {
    path_integrate(path, path_next_output(path));
    record_row(path);
  }
  path_integrate(path, until);
  find_quiet_time(path);
}

Status path_arrive(Path *path) {
  Status status = path_intervene(path);
  if (status != STATUS_OK) return status;
  for (size_t k = 0; k < path->process->model.integral_count; k++)
    if (!isfinite(path->integrals[k]))
      return path_fail(path, FAULT_INTEGRAL, k, path->integrals[k]);
  while (path_next_output(path) <= path->time)
    record_row(path);
  find_quiet_time(path);
  return path_is_over(path) ? STATUS_OK : path_read_rates(path, (Indices){0});
}

static Status give_up(Path *path) {
  size_t fastest = 0;
  for (size_t j = 0; j < path->process->model.flow_count; j++)
    if (path->rates[j] > path->rates[fastest]) fastest = j;
  return path_fail(path, FAULT_ENDLESS, fastest, path->rates[fastest]);
}

Status path_finish(Path *path) {
  const JumpModel *model = &path->process->model;
  size_t events = EVENTS_BETWEEN_ARRIVALS + path->process->circuit.all.count / 8;
  Status status = path_arrive(path);
  while (status == STATUS_OK && !path_is_over(path)) {
    if (interrupt_requested()) return STATUS_INTERRUPTED;
    double before = path->time;
    status = model->tolerance > 0 ? leap_advance(path, path->stop)
                                  : exact_advance(path, path->stop, events);
    if (status == STATUS_OK) status = path_arrive(path);
    bool frozen = path->time == before && path->total_rate * path->process->instant > 100;
    if (status == STATUS_OK && (frozen || ++path->work > model->most_events)) return give_up(path);
  }
  return status;
}
