/* The rates and the outputs of one path. */
#include "solve/stochastic/path.h"

/* A rate that is negative by less than this share of the total rate is a rounded zero. */
static const double ROUNDING = 1e-12;

Status path_fail(Path *path, FaultKind kind, size_t index, double value) {
  if (path->fault.kind == FAULT_NONE)
    path->fault = (Fault){kind, path->run, index, path->time, value};
  return STATUS_CALLBACK_FAILED;
}

Status path_read_rates(Path *path, Indices instructions) {
  const Process *process = path->process;
  path->values[process->tape.time] = path->time;
  tape_evaluate(&process->tape, instructions, path->values);
  size_t lowest = 0;
  path->total_rate = 0;
  for (size_t j = 0; j < process->model.flow_count; j++) {
    double rate = path->values[process->rates[j]];
    path->rates[j] = rate > 0 || process->model.sde ? rate : 0;
    path->total_rate += fabs(path->rates[j]);
    if (!isfinite(rate + path->total_rate)) return path_fail(path, FAULT_RATE, j, rate);
    if (rate < path->values[process->rates[lowest]]) lowest = j;
  }
  double rate = process->model.sde ? 0 : path->values[process->rates[lowest]];
  bool negative = rate < -process->negligible_rate - ROUNDING * path->total_rate;
  return negative ? path_fail(path, FAULT_RATE, lowest, rate) : STATUS_OK;
}

double path_next_output(const Path *path) {
  const JumpModel *model = &path->process->model;
  double t = path->next_output < model->time_count ? model->times[path->next_output] : INFINITY;
  return t < path->events.outputs_before || t > path->time ? t : INFINITY;
}

static void record_row_at(Path *path, double t) {
  const JumpModel *model = &path->process->model;
  for (size_t i = 0; i < model->states; i++)
    *path->record++ = path->values[i];
  path_read_counters(path, path->record);
  path->record += model->counter_count;
  size_t observed = kernel_shape(model->observed).outputs;
  if (observed > 0) {
    frame_prepare(path->observer, path->values + path->process->tape.first_parameter);
    frame_run(path->observer, &t, path->values, NULL, path->record);
    path->record += observed;
  }
  path->next_output++;
}

static void record_row(Path *path) {
  record_row_at(path, path->process->model.times[path->next_output]);
}

void path_record_stop(Path *path) {
  const JumpModel *model = &path->process->model;
  size_t width = ensemble_columns(model);
  double latest = path->time + time_rounding(path->time, model->schedule.origin);
  while (path_next_output(path) <= latest)
    record_row(path);
  for (size_t i = path->next_output * width; i < model->time_count * width; i++)
    *path->record++ = NAN;
  if (!path->events.driver.log) return;
  path->record -= width;
  record_row_at(path, path->time);
}

static void set_next_check(Path *path, double output) {
  double first = output < path->stop ? output : path->stop;
  path->next_check = path->process->model.integral_count > 0 ? -INFINITY : first;
}

void path_record(Path *path) {
  while (path_next_output(path) <= path->time)
    record_row(path);
  set_next_check(path, path_next_output(path));
}

void path_wait(Path *path, double until) {
  double output = path_next_output(path);
  while (output < until) {
    path_integrate(path, output);
    if (output < path->events.outputs_before) record_row(path);
    output = path_next_output(path);
  }
  path_integrate(path, until);
  set_next_check(path, output);
}
