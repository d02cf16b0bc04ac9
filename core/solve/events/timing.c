#include "solve/events/timing.h"

#include <stdlib.h>

static bool coincides(const OccurrenceList *list, double time, double bound) {
  return fabs(time - bound) <= time_rounding(bound, list->origin);
}

/* Rounding must not push a repeat just outside the run. */
static Status append(OccurrenceList *list, double time, size_t action, Phase phase) {
  if (list->count >= MOST_OCCURRENCES) return STATUS_TOO_LARGE;
  if (coincides(list, time, list->to)) time = list->to;
  if (coincides(list, time, list->from)) time = list->from;
  if (time > list->to) return STATUS_OK;
  if (!array_reserve(&list->items, &list->capacity, list->count + 1, sizeof *list->items))
    return STATUS_NO_MEMORY;
  list->items[list->count] = (TimedOccurrence){time, {action, phase}, list->count};
  list->count++;
  return STATUS_OK;
}

Status timing_expand(Timing timing, OccurrenceList *list) {
  double first = timing.first.value, every = timing.repeats ? timing.every.value : 0;
  double last = timing.is_window ? list->to : fmin(list->to, timing.last.value);
  if (timing.is_window && timing.last.value <= first) return STATUS_OK;
  if (timing.repeats) list->origin = fmin(list->origin, first);
  Status status = STATUS_OK;
  for (size_t k = 0; (double)k < (timing.repeats ? timing.count : 1) && status == STATUS_OK; k++) {
    double start = first + (double)k * every, finish = timing.last.value + (double)k * every;
    if (start > last && !coincides(list, start, last)) break;
    if (k > MOST_OCCURRENCES) return STATUS_TOO_LARGE;
    if (!timing.is_window) {
      status = append(list, start, timing.action, PHASE_APPLY);
    } else if (finish > start) {
      /* A window as long as its period must close before it opens again. */
      if (timing.repeats) finish = fmin(finish, first + (double)(k + 1) * every);
      status = append(list, start, timing.action, PHASE_OPEN);
      if (status == STATUS_OK) status = append(list, finish, timing.action, PHASE_CLOSE);
    }
  }
  return status;
}

Scheduler scheduler_new(Arena *arena, ScheduleFormulas formulas, Schedule *schedule, double from,
                        double to) {
  Scheduler s = {.formulas = formulas, .list = {.from = from, .to = to}};
  if (!formulas.kernel) return s;
  size_t total = 0;
  for (size_t i = 0; i < schedule->action_count; i++)
    total += schedule->actions[i].count;
  s.frame = frame_in(arena, formulas.kernel, 1);
  s.outputs = ARENA_NEW(arena, double, kernel_shape(formulas.kernel).outputs);
  s.actions = ARENA_NEW(arena, Action, schedule->action_count);
  s.changes = ARENA_NEW(arena, Change, total);
  if (arena->failed) return s;
  Change *change = s.changes;
  for (size_t i = 0; i < schedule->action_count; i++) {
    s.actions[i] = schedule->actions[i];
    s.actions[i].changes = change;
    for (size_t k = 0; k < s.actions[i].count; k++)
      *change++ = schedule->actions[i].changes[k];
  }
  schedule->actions = s.actions;
  return s;
}

void scheduler_free(Scheduler *s) {
  free(s->list.items);
  free(s->occurrences);
  free(s->times);
}

/* This and the next two return whether the value is possible. */
static bool update_quantity(const Scheduler *s, Quantity *quantity) {
  if (quantity->output) quantity->value = s->outputs[quantity->output - 1];
  return !quantity->output || isfinite(quantity->value);
}

static bool update_change(const Scheduler *s, Change *change) {
  if (!change->output) return true;
  double value = change->value = s->outputs[change->output - 1];
  return isfinite(value) && (value >= 0 || !change_is_move(change)) &&
         (value <= 1 || change->kind != CHANGE_MOVE_FRACTION);
}

static bool update_timing(const Scheduler *s, Timing *timing) {
  if (!update_quantity(s, &timing->first) || !update_quantity(s, &timing->last) ||
      !update_quantity(s, &timing->every) || (timing->repeats && timing->every.value <= 0))
    return false;
  if (!timing->is_window) return true;
  double first = timing->first.value, last = timing->last.value;
  /* A window with no `from` starts with the run, which may be after its end. */
  if (last < first) return !timing->first.output && first == s->list.from;
  double rounding = isfinite(last) ? time_rounding(fmax(fabs(first), fabs(last)), 0) : 0;
  return !timing->repeats || last - first <= timing->every.value + rounding;
}

static int by_time_and_phase(const void *first, const void *second) {
  const TimedOccurrence *a = first, *b = second;
  if (a->time != b->time) return a->time < b->time ? -1 : 1;
  if (a->occurrence.phase != b->occurrence.phase)
    return a->occurrence.phase < b->occurrence.phase ? -1 : 1;
  return (a->serial > b->serial) - (a->serial < b->serial);
}

static Status write_occurrences(Scheduler *s, Schedule *schedule) {
  size_t count = s->list.count;
  schedule->origin = s->list.origin;
  if (count == 0) return STATUS_OK;
  if (!array_reserve(&s->occurrences, &s->occurrence_capacity, count, sizeof(Occurrence)) ||
      !array_reserve(&s->times, &s->time_capacity, count, sizeof(double)))
    return STATUS_NO_MEMORY;
  qsort(s->list.items, count, sizeof *s->list.items, by_time_and_phase);
  for (size_t i = 0; i < count; i++)
    s->occurrences[i] = s->list.items[i].occurrence, s->times[i] = s->list.items[i].time;
  schedule->occurrences = s->occurrences, schedule->times = s->times;
  schedule->occurrence_count = count;
  schedule_order(schedule);
  return STATUS_OK;
}

static Status refuse(const Scheduler *s, size_t action, Failure *failure) {
  *failure = (Failure){FAILURE_SCHEDULE, action, s->list.from};
  return STATUS_OK;
}

Status scheduler_update(Scheduler *s, const double *parameters, Schedule *schedule,
                        Failure *failure) {
  if (!s->formulas.kernel) return STATUS_OK;
  frame_prepare(s->frame, parameters);
  frame_run(s->frame, &s->list.from, NULL, NULL, s->outputs);
  schedule->occurrence_count = s->list.count = 0;
  schedule->origin = s->list.origin = s->list.from;
  Change *change = s->changes;
  for (size_t i = 0; i < schedule->action_count; i++)
    for (size_t k = 0; k < s->actions[i].count; k++)
      if (!update_change(s, change++)) return refuse(s, i, failure);
  for (size_t i = 0; i < s->formulas.timing_count; i++) {
    Timing timing = s->formulas.timings[i];
    if (!update_timing(s, &timing)) return refuse(s, timing.action, failure);
    Status status = timing_expand(timing, &s->list);
    if (status == STATUS_TOO_LARGE) return refuse(s, timing.action, failure);
    if (status != STATUS_OK) return status;
  }
  return write_occurrences(s, schedule);
}
