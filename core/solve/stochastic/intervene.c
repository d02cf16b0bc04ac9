/* Interventions on whole individuals. The agenda keeps the time and the parameters; changes to
 * counts are made here, by chance where they are proportions. */
#include <math.h>

#include "solve/stochastic/path.h"

/* Of triggers that set each other off at one instant. */
enum { MOST_ROUNDS = 100 };

/* Each individual becomes floor(factor) individuals, and one more by chance. */
static double scaled(Path *path, double count, double factor) {
  if (factor < 0) return count * factor;
  return floor(factor) * count + random_binomial(&path->random, count, factor - floor(factor));
}

static Status check_count(Path *path, size_t index) {
  double count = path->values[index];
  bool possible = count >= 0 && count <= JUMP_MOST_COUNT && count == floor(count);
  return possible ? STATUS_OK : path_fail(path, FAULT_COUNT, index, count);
}

static Status change_count(Path *path, Change change) {
  double *count = &path->values[change.target], moved;
  switch (change.kind) {
  case CHANGE_SET: *count = change.value; break;
  case CHANGE_ADD: *count += change.value; break;
  case CHANGE_SCALE: *count = scaled(path, *count, change.value); break;
  default:
    moved = change.kind == CHANGE_MOVE_AMOUNT
                ? fmin(change.value, *count)
                : random_binomial(&path->random, *count, change.value);
    *count -= moved;
    path->values[change.to] += moved;
  }
  return check_count(path, change.target);
}

static Status change_counts(Path *path, size_t index) {
  Action action = path->process->model.schedule.actions[index];
  Status status = STATUS_OK;
  for (size_t i = 0; i < action.count && status == STATUS_OK; i++)
    if (!action.changes[i].on_parameter) status = change_count(path, action.changes[i]);
  return status;
}

static void refresh(Path *path) {
  const Circuit *circuit = &path->process->circuit;
  agenda_parameters(&path->agenda, path->values + circuit->first_parameter);
  path->values[circuit->time] = path->time;
  circuit_evaluate(circuit, circuit->all, path->values);
}

void path_reset_interventions(Path *path) {
  agenda_begin(&path->agenda, path->process->model.values);
  /* What came before the run leaves its mark on the parameters alone. */
  agenda_run_due(&path->agenda, nextafter(path->time, -INFINITY), NULL);
  refresh(path);
  for (size_t k = 0; k < path->process->model.trigger_count; k++)
    path->watches[k] = (Watch){.level = path->values[path->process->triggers[k]]};
}

/* Counts often land exactly on 0. A trigger fires when it reaches 0 from below, or when it leaves 0
 * upwards without having fired there. */
static void watch(Watch *seen, double level) {
  seen->due = seen->level < 0 ? level >= 0 : seen->level == 0 && level > 0 && !seen->fired_at_zero;
  seen->fired_at_zero = level == 0 && (seen->due || seen->fired_at_zero);
  seen->level = level;
}

/* All are judged on the same state, before any changes it. */
static Status fire_triggers(Path *path, bool *changed) {
  const Process *process = path->process;
  for (size_t k = 0; k < process->model.trigger_count; k++) {
    double level = path->values[process->triggers[k]];
    if (isnan(level)) return path_fail(path, FAULT_TRIGGERS, k, level);
    watch(&path->watches[k], level);
  }
  Status status = STATUS_OK;
  for (size_t k = 0; k < process->model.trigger_count && status == STATUS_OK; k++) {
    size_t action = process->model.trigger_actions[k];
    if (path->watches[k].due && agenda_fire(&path->agenda, action, NULL)) {
      status = change_counts(path, action);
      *changed = true;
    }
  }
  return status;
}

static Status run_due(Path *path, bool *changed) {
  const Occurrence *occurrences = path->process->model.schedule.occurrences;
  size_t first = path->agenda.next;
  *changed |= agenda_run_due(&path->agenda, path->time, NULL);
  Status status = STATUS_OK;
  for (size_t i = first; i < path->agenda.next && status == STATUS_OK; i++)
    if (occurrences[i].phase == PHASE_APPLY) status = change_counts(path, occurrences[i].action);
  path->stop = fmin(agenda_next_time(&path->agenda), path->process->model.to);
  return status;
}

Status path_intervene(Path *path) {
  const Circuit *circuit = &path->process->circuit;
  path->values[circuit->time] = path->time;
  if (path->process->tallied) path_read_tallies(path, path->values + circuit->first_input);
  circuit_evaluate(circuit, circuit->varying, path->values);
  bool changed = false;
  Status status = fire_triggers(path, &changed);
  if (status == STATUS_OK) status = run_due(path, &changed);
  for (int round = 0; changed && status == STATUS_OK; round++) {
    if (round > MOST_ROUNDS) return path_fail(path, FAULT_TRIGGERS, 0, 0);
    refresh(path);
    changed = false;
    status = fire_triggers(path, &changed);
  }
  return status;
}

bool path_triggers_are_quiet(const Path *path, unsigned loose) {
  const Process *process = path->process;
  if (process->tallied) path_bound_tallies(path, loose);
  for (size_t k = 0; k < process->model.trigger_count; k++) {
    Interval level =
        circuit_range(&process->circuit, process->triggers[k], loose, path->values, path->ranges);
    double seen = path->watches[k].level;
    if (!(seen < 0 ? level.high < 0 : seen > 0 ? level.low > 0 : level.low == 0 && level.high == 0))
      return false;
  }
  return true;
}
