#include "solve/events/schedule.h"

#include <stdlib.h>

double change_moved(const Change *change, double source) {
  if (change->kind == CHANGE_MOVE_FRACTION) return change->value * source;
  if (source > 0 && change->claimed > source) return source * (change->value / change->claimed);
  return fmax(0, fmin(change->value, source));
}

void change_apply(const Change *change, double *values, double *arrivals) {
  double *value = &values[change->target];
  switch (change->kind) {
  case CHANGE_SET: *value = change->value; break;
  case CHANGE_ADD: *value += change->value; break;
  case CHANGE_SCALE: *value *= change->value; break;
  default: {
    double moved = change_moved(change, *value);
    *value -= moved;
    arrivals[change->to] += moved;
  }
  }
}

static int by_phase_and_action(const void *first, const void *second) {
  const Occurrence *a = first, *b = second;
  if (a->phase != b->phase) return a->phase < b->phase ? -1 : 1;
  return (a->action > b->action) - (a->action < b->action);
}

static bool touches(const Change *change, size_t index) {
  return change->target == index || (change_is_move(change) && change->to == index);
}

static bool share_a_target(Action first, Action second) {
  for (const Change *a = first.changes; a < first.changes + first.count; a++)
    for (const Change *b = second.changes; b < second.changes + second.count; b++)
      if (a->on_parameter == b->on_parameter &&
          (touches(a, b->target) || (change_is_move(b) && touches(a, b->to))))
        return true;
  return false;
}

/* Occurrences with equal times are in order already, so each is compared with earlier times. */
static bool needs_order(const Schedule *s, size_t first, size_t end) {
  for (size_t j = first; j < end; j++) {
    const Occurrence *later = &s->occurrences[j];
    for (size_t i = first; s->times[i] < s->times[j]; i++)
      if (by_phase_and_action(&s->occurrences[i], later) > 0 &&
          share_a_target(s->actions[s->occurrences[i].action], s->actions[later->action]))
        return true;
  }
  return false;
}

void schedule_order(Schedule *s) {
  for (size_t first = 0, end = 1; first < s->occurrence_count; first = end++) {
    while (end < s->occurrence_count &&
           s->times[end] - s->times[first] <= time_rounding(s->times[end], s->origin))
      end++;
    if (needs_order(s, first, end))
      qsort(s->occurrences + first, end - first, sizeof(Occurrence), by_phase_and_action);
  }
}
