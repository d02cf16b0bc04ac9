#include "solve/schedule.h"

#include <math.h>
#include <string.h>

Agenda agenda_new(Arena *arena, const Schedule *schedule, size_t parameter_count) {
  return (Agenda){.schedule = schedule,
                  .parameter_count = parameter_count,
                  .lasting = ARENA_NEW(arena, double, parameter_count),
                  .open = ARENA_NEW(arena, size_t, schedule->action_count),
                  .fired = ARENA_NEW(arena, bool, schedule->action_count)};
}

void agenda_begin(Agenda *a, const double *parameters) {
  a->next = a->open_count = 0;
  if (a->parameter_count > 0) memcpy(a->lasting, parameters, a->parameter_count * sizeof(double));
  memset(a->fired, 0, a->schedule->action_count * sizeof *a->fired);
}

double agenda_next_time(const Agenda *a) {
  return a->next < a->schedule->occurrence_count ? a->schedule->occurrences[a->next].time
                                                 : INFINITY;
}

void change_apply(const Change *change, double *values) {
  double *value = &values[change->target];
  switch (change->kind) {
  case CHANGE_SET: *value = change->value; break;
  case CHANGE_ADD: *value += change->value; break;
  case CHANGE_SCALE: *value *= change->value; break;
  default: {
    double moved = change->kind == CHANGE_MOVE_FRACTION ? change->value * *value
                                                        : fmax(0, fmin(change->value, *value));
    *value -= moved;
    values[change->to] += moved;
  }
  }
}

static void apply(Action action, double *parameters, double *states) {
  for (const Change *change = action.changes; change < action.changes + action.count; change++) {
    double *values = change->on_parameter ? parameters : states;
    if (values) change_apply(change, values);
  }
}

static void close_window(Agenda *a, size_t action) {
  size_t kept = 0;
  for (size_t i = 0; i < a->open_count; i++)
    if (a->open[i] != action) a->open[kept++] = a->open[i];
  a->open_count = kept;
}

bool agenda_run_due(Agenda *a, double time, double *states) {
  size_t first = a->next;
  for (; agenda_next_time(a) <= time; a->next++) {
    Occurrence occurrence = a->schedule->occurrences[a->next];
    if (occurrence.phase == PHASE_APPLY)
      apply(a->schedule->actions[occurrence.action], a->lasting, states);
    else
      close_window(a, occurrence.action);
    if (occurrence.phase == PHASE_OPEN) a->open[a->open_count++] = occurrence.action;
  }
  return a->next > first;
}

bool agenda_fire(Agenda *a, size_t action, double *states) {
  if (a->fired[action] && a->schedule->actions[action].once) return false;
  a->fired[action] = true;
  apply(a->schedule->actions[action], a->lasting, states);
  return true;
}

void agenda_parameters(const Agenda *a, double *parameters) {
  memcpy(parameters, a->lasting, a->parameter_count * sizeof *parameters);
  for (size_t i = 0; i < a->open_count; i++)
    apply(a->schedule->actions[a->open[i]], parameters, NULL);
}
