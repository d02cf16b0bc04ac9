#include "solve/events/events.h"

#include <string.h>

Events events_new(Arena *arena, EventDriver driver) {
  size_t actions = driver.schedule->action_count, arrivals = 0;
  for (size_t i = 0; i < actions; i++)
    if (driver.schedule->actions[i].together) arrivals = driver.state_count;
  return (Events){.driver = driver,
                  .arrivals = ARENA_NEW(arena, double, arrivals),
                  .permanent = ARENA_NEW(arena, double, driver.parameter_count),
                  .open = ARENA_NEW(arena, size_t, actions),
                  .openings = ARENA_NEW(arena, int, actions),
                  .fired = ARENA_NEW(arena, bool, actions),
                  .triggers = ARENA_NEW(arena, TriggerState, driver.trigger_count)};
}

static void change_states(const Events *e, const Change *change, double *states, double *arrivals) {
  if (e->driver.change)
    e->driver.change(e->driver.context, change, states, arrivals);
  else
    change_apply(change, states, arrivals);
}

static void differentiate(const Events *e, const Change *first, const Change *end, double *values,
                          double *arrivals) {
  if (e->driver.differentiate && values)
    e->driver.differentiate(e->driver.context, first, end, values, arrivals);
}

/* Makes the moves of one kind from one source, starting at `first`, and returns the change after
 * them. Each fraction of the whole source becomes the conditional fraction of what the earlier ones
 * have left, which for whole counts gives a multinomial draw. Fractions whose sum is above 1 are
 * reduced in proportion. */
static const Change *move_together(const Events *e, const Change *first, const Change *end,
                                   double *states) {
  const Change *after = first;
  double rest = 0;
  for (; after < end && after->kind == first->kind && after->target == first->target; after++)
    rest += after->value;
  differentiate(e, first, after, states, e->arrivals);
  double staying = fmax(0, 1 - rest);
  for (const Change *given = first; given < after; given++) {
    Change move = *given;
    move.claimed = given + 1 < after ? fmax(rest, move.value) : move.value;
    if (move.kind == CHANGE_MOVE_FRACTION && move.value > 0) move.value /= staying + move.claimed;
    change_states(e, &move, states, e->arrivals);
    rest -= given->value;
  }
  return after;
}

/* With `states` NULL, only the parameters change. */
static void apply(const Events *e, size_t index, double *parameters, double *states) {
  Action action = e->driver.schedule->actions[index];
  const Change *change = action.changes, *end = change + action.count;
  bool together = action.together && states;
  while (together && change < end && change_is_move(change))
    change = move_together(e, change, end, states);
  for (; change < end; change++) {
    double *values = change->on_parameter ? parameters : states;
    differentiate(e, change, change + 1, values, values);
    if (change->on_parameter)
      change_apply(change, parameters, parameters);
    else if (states)
      change_states(e, change, states, states);
  }
  for (size_t i = 0; together && i < e->driver.state_count; i++)
    states[i] += e->arrivals[i], e->arrivals[i] = 0;
}

static void write_parameters(const Events *e) {
  memcpy(e->driver.parameters, e->permanent, e->driver.parameter_count * sizeof(double));
  for (size_t i = 0; i < e->open_count; i++)
    apply(e, e->open[i], e->driver.parameters, NULL);
}

/* An occurrence within rounding of the end is at the end, and a later one never comes. */
static void seek(Events *e, size_t next) {
  const EventDriver *d = &e->driver;
  e->next = next;
  e->next_time = e->outputs_before = INFINITY;
  if (next == d->schedule->occurrence_count) return;
  double time = d->schedule->times[next],
         earliest = time - time_rounding(time, d->schedule->origin);
  if (earliest <= d->to) e->next_time = time < d->to ? time : d->to, e->outputs_before = earliest;
}

static void close_window(Events *e, size_t action) {
  size_t kept = 0;
  for (size_t i = 0; i < e->open_count; i++)
    if (e->open[i] != action) e->open[kept++] = e->open[i];
  e->open_count = kept;
}

static void record(EventLog *log, Firing firing) {
  if (array_reserve(&log->firings, &log->capacity, log->count + 1, sizeof firing))
    log->firings[log->count++] = firing;
  else
    log->failed = true;
}

/* `states` is NULL before the start. A window that is shorter than an instant closes before it
 * opens, and so is never in force. */
static void carry_out(Events *e, Occurrence occurrence, double t, double *states) {
  size_t index = occurrence.action;
  if (occurrence.phase == PHASE_APPLY) {
    apply(e, index, e->permanent, states);
  } else if (occurrence.phase == PHASE_CLOSE) {
    if (--e->openings[index] != 0) return;
    close_window(e, index);
  } else {
    if (++e->openings[index] != 1) return;
    e->open[e->open_count++] = index;
  }
  if (!states) return;
  const Action *action = &e->driver.schedule->actions[index];
  e->stopping |= action->ends_leg ? action->leg == e->leg : action->stop;
  if (e->driver.log && !action->ends_leg) record(e->driver.log, (Firing){t, occurrence});
}

static void run_next(Events *e, double *states) {
  carry_out(e, e->driver.schedule->occurrences[e->next], e->next_time, states);
  seek(e, e->next + 1);
}

void events_begin(Events *e, const double *parameters) {
  const EventDriver *d = &e->driver;
  e->open_count = e->quick_firings = e->leg = 0;
  e->mid_instant = e->stopping = e->stopped = false;
  e->last_firing = -INFINITY;
  if (d->parameter_count > 0) memcpy(e->permanent, parameters, d->parameter_count * sizeof(double));
  for (size_t action = 0; action < d->schedule->action_count; action++)
    e->openings[action] = 0, e->fired[action] = false;
  for (seek(e, 0); e->next_time < d->from - time_rounding(d->from, d->schedule->origin);)
    run_next(e, NULL);
  write_parameters(e);
}

static double guard(const Events *e, size_t trigger) {
  return e->driver.guards[e->driver.triggers[trigger].guard];
}

void events_arm(Events *e) {
  for (size_t k = 0; k < e->driver.trigger_count && !e->mid_instant; k++)
    e->triggers[k] = (TriggerState){.level = guard(e, k)};
}

static bool has_risen(const Events *e, TriggerState last, double level) {
  if (level == 0) return e->driver.fires_at_zero && last.level < 0;
  return level > 0 && !(last.level > 0) && !last.fired_at_zero;
}

bool events_any_risen(const Events *e) {
  for (size_t k = 0; k < e->driver.trigger_count && !e->mid_instant; k++)
    if (has_risen(e, e->triggers[k], guard(e, k))) return true;
  return false;
}

static bool fire(Events *e, size_t index, double t, double *states) {
  const Action *action = &e->driver.schedule->actions[index];
  if ((e->fired[index] && action->once) || action->leg > e->leg) return false;
  e->fired[index] = true;
  carry_out(e, (Occurrence){index, PHASE_APPLY}, t, states);
  return true;
}

/* One round of the triggers; returns whether any fired. All guards are read before any action,
 * because a guard may be one of the states. */
static inline bool fire_triggers(Events *e, double t, double *states) {
  const EventDriver *d = &e->driver;
  bool any_due = false, fired = false;
  for (size_t k = 0; k < d->trigger_count && !e->mid_instant; k++) {
    TriggerState *last = &e->triggers[k];
    double level = guard(e, k);
    any_due |= last->due = has_risen(e, *last, level);
    last->fired_at_zero = level == 0 && (last->due || last->fired_at_zero);
    last->level = level;
  }
  for (size_t k = 0; any_due && k < d->trigger_count; k++)
    if (e->triggers[k].due) fired |= fire(e, d->triggers[k].action, t, states);
  if (!fired) return false;
  bool is_quick = t - e->last_firing < QUICK_SHARE * (d->to - d->from) || t == e->last_firing;
  e->quick_firings = is_quick ? e->quick_firings + 1 : 0;
  e->last_firing = t;
  return true;
}

/* Once the instant of a stop is complete, ends the run, or else begins its next leg and returns
 * true. */
static bool pass_stop(Events *e, double t, double *states) {
  const Schedule *schedule = e->driver.schedule;
  if (!e->stopping || e->outputs_before <= t) return false;
  e->stopping = false;
  if (e->leg == schedule->passed_stops) {
    e->stopped = true;
    if (e->driver.log) e->driver.log->stopped = true, e->driver.log->stop_time = t;
    return false;
  }
  e->leg++;
  for (size_t i = 0; i < schedule->at_join_count; i++)
    if (schedule->actions[schedule->at_joins[i].action].leg == e->leg)
      carry_out(e, schedule->at_joins[i], t, states);
  return true;
}

EventResult events_handle(Events *e, double t, double *states) {
  bool changed = fire_triggers(e, t, states);
  for (; e->next_time <= t; changed = true) {
    run_next(e, states);
    e->mid_instant = e->outputs_before <= t;
  }
  if (!changed) return EVENTS_NONE;
  do {
    if (e->quick_firings > MOST_QUICK_EVENTS + e->driver.trigger_count) return EVENTS_ENDLESS;
    write_parameters(e);
    e->driver.refresh(e->driver.context);
  } while (fire_triggers(e, t, states) || pass_stop(e, t, states));
  return EVENTS_CHANGED;
}

Failure events_failure(EventResult result, double t, const double *states, const bool *is_count,
                       size_t count) {
  if (result == EVENTS_ENDLESS) return (Failure){FAILURE_ENDLESS, 0, t};
  for (size_t i = 0; result == EVENTS_CHANGED && i < count; i++)
    if (!isfinite(states[i]) || (is_count[i] && states[i] < 0))
      return (Failure){FAILURE_INTERVENTION, i, t};
  return (Failure){FAILURE_NONE, 0, t};
}
