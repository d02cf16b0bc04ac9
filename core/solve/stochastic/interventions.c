/* Connects a path to the event engine. Where individuals are whole, a fraction or a
 * factor is applied to each of them by chance. */
#include "solve/stochastic/path.h"

static bool check_count(Path *path, size_t index) {
  const Sde *sde = path->process->model.sde;
  double count = path->values[index];
  bool possible = sde ? isfinite(count) && (count >= 0 || !sde->is_count[index])
                      : count >= 0 && count <= JUMP_MOST_COUNT && count == floor(count);
  if (!possible) path_fail(path, FAULT_COUNT, index, count);
  return possible;
}

static void change_counts(void *context, const Change *change, double *counts, double *arrivals) {
  Path *path = context;
  double *count = &counts[change->target], value = change->value;
  if (change->kind == CHANGE_SCALE && value >= 0 && check_count(path, change->target)) {
    /* Each individual becomes floor(value) individuals, and one more by chance. */
    *count = floor(value) * *count + random_binomial(&path->random, *count, value - floor(value));
  } else if (change->kind == CHANGE_MOVE_FRACTION && check_count(path, change->target)) {
    double moved = random_binomial(&path->random, *count, value);
    *count -= moved;
    arrivals[change->to] += moved;
  } else if (change->claimed > fmax(*count, value) && check_count(path, change->target)) {
    /* A share of a source that is too small for all its moves is rounded up or down by chance. */
    double share = change_moved(change, *count);
    double moved = floor(share) + random_binomial(&path->random, 1, share - floor(share));
    *count -= moved;
    arrivals[change->to] += moved;
  } else {
    change_apply(change, counts, arrivals);
  }
}

static void evaluate(Path *path, Indices instructions) {
  const Process *process = path->process;
  path->values[process->tape.time] = path->time;
  tape_evaluate(&process->tape, instructions, path->values);
  for (size_t k = 0; k < process->model.trigger_count; k++)
    if (isnan(path->values[process->guards[k]])) path_fail(path, FAULT_GUARD, k, NAN);
}

static void refresh(void *path) {
  evaluate(path, ((Path *)path)->process->tape.all);
}

void path_init_interventions(Path *path, Arena *arena) {
  const Process *process = path->process;
  const JumpModel *model = &process->model;
  path->events =
      events_new(arena, (EventDriver){.schedule = &model->schedule,
                                      .triggers = process->triggers,
                                      .trigger_count = model->trigger_count,
                                      .parameter_count = model->parameters,
                                      .state_count = model->states,
                                      .from = model->from,
                                      .to = model->to,
                                      .guards = path->values,
                                      .parameters = path->values + process->tape.first_parameter,
                                      .fires_at_zero = true,
                                      .change = model->sde ? NULL : change_counts,
                                      .refresh = refresh,
                                      .context = path});
}

void path_begin_interventions(Path *path) {
  events_begin(&path->events, path->process->model.values);
  refresh(path);
  events_arm(&path->events);
}

Status path_intervene(Path *path) {
  const Process *process = path->process;
  if (process->triggers_read_counters)
    path_read_counters(path, path->values + process->tape.first_input);
  evaluate(path, process->tape.varying);
  EventResult result = events_handle(&path->events, path->time, path->values);
  if (result == EVENTS_ENDLESS) path_fail(path, FAULT_TRIGGERS, 0, 0);
  for (size_t i = 0; result == EVENTS_CHANGED && i < process->model.states; i++)
    check_count(path, i);
  if (result == EVENTS_CHANGED) path->steps_to_estimate = 0;
  double next = path->events.next_time;
  path->stop = next < process->model.to ? next : process->model.to;
  return path->fault.kind == FAULT_NONE ? STATUS_OK : STATUS_CALLBACK_FAILED;
}

bool path_guards_keep_sign(const Path *path, unsigned ranged) {
  const Process *process = path->process;
  if (process->triggers_read_counters) path_bound_counters(path, ranged);
  for (size_t k = 0; k < process->model.trigger_count; k++) {
    Interval guard =
        tape_range(&process->tape, process->guards[k], ranged, path->values, path->ranges);
    if (!events_sign_holds(&path->events, k, guard.low, guard.high)) return false;
  }
  return true;
}
