#include "bind/support/schedules.h"

#include <stdint.h>
#include <stdlib.h>

const char *const PHASE_NAMES[] = {"close", "apply", "open", NULL};

static size_t field_position(lua_State *L, int index, const char *key, size_t limit) {
  size_t position = bind_field_size(L, index, key, 1) - 1;
  if (position >= limit) bind_error(L, "%s is out of range", key);
  return position;
}

static Change read_change(lua_State *L, const System *system) {
  static const char *const kinds[] = {"set", "add", "scale", "move_fraction", "move_amount", NULL};
  Change change = {.kind = (ChangeKind)bind_field_option(L, -1, "kind", kinds),
                   .on_parameter = bind_field_flag(L, -1, "on_parameter"),
                   .value = bind_field_number(L, -1, "value", 0),
                   .output = bind_field_size(L, -1, "output", 0)};
  size_t limit = change.on_parameter ? system->parameter_count : system->state_count;
  change.target = field_position(L, -1, "target", limit);
  change.to = field_position(L, -1, "to", limit);
  return change;
}

static size_t push_list(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  return (size_t)luaL_len(L, -1);
}

static Action *read_actions(lua_State *L, int plan, size_t *count, const System *system) {
  size_t total = 0;
  *count = push_list(L, plan, "actions");
  int list = lua_gettop(L);
  Action *actions = bind_scratch(L, *count, sizeof *actions);
  for (size_t i = 0; i < *count; i++, lua_pop(L, 2)) {
    lua_geti(L, list, (lua_Integer)i + 1);
    actions[i].once = bind_field_flag(L, -1, "once");
    actions[i].together = bind_field_flag(L, -1, "together");
    actions[i].stop = bind_field_flag(L, -1, "stop");
    actions[i].ends_leg = bind_field_flag(L, -1, "ends_leg");
    actions[i].leg = bind_field_size(L, -1, "leg", 0);
    total += actions[i].count = push_list(L, -1, "changes");
  }
  Change *changes = bind_scratch(L, total, sizeof *changes);
  for (size_t i = 0; i < *count; i++, lua_pop(L, 2)) {
    lua_geti(L, list, (lua_Integer)i + 1);
    lua_getfield(L, -1, "changes");
    actions[i].changes = changes;
    for (size_t k = 0; k < actions[i].count; k++, lua_pop(L, 1)) {
      lua_geti(L, -1, (lua_Integer)k + 1);
      *changes++ = read_change(L, system);
    }
  }
  return actions;
}

static Occurrence *read_occurrences(lua_State *L, int plan, const char *key, size_t action_count,
                                    size_t *count, const double **result_times) {
  *count = bind_field_length(L, plan, key);
  lua_getfield(L, plan, key);
  int list = lua_gettop(L);
  Occurrence *occurrences = bind_scratch(L, *count, sizeof *occurrences);
  double *times = bind_scratch(L, *count, sizeof *times);
  for (size_t i = 0; i < *count; i++, lua_pop(L, 1)) {
    lua_geti(L, list, (lua_Integer)i + 1);
    times[i] = bind_field_number(L, -1, "time", 0);
    occurrences[i] = (Occurrence){field_position(L, -1, "action", action_count),
                                  (Phase)bind_field_option(L, -1, "phase", PHASE_NAMES)};
  }
  if (result_times) *result_times = times;
  return occurrences;
}

Schedule bind_schedule(lua_State *L, int plan, const System *system, double from) {
  Schedule s = {.origin = bind_field_number(L, plan, "origin", from),
                .passed_stops = bind_field_size(L, plan, "passed_stops", 0)};
  s.actions = read_actions(L, plan, &s.action_count, system);
  s.occurrences =
      read_occurrences(L, plan, "occurrences", s.action_count, &s.occurrence_count, &s.times);
  s.at_joins = read_occurrences(L, plan, "at_joins", s.action_count, &s.at_join_count, NULL);
  schedule_order(&s);
  return s;
}

const Trigger *bind_triggers(lua_State *L, int index, size_t guard_count, size_t *count) {
  *count = push_list(L, index, "triggers");
  Trigger *triggers = bind_scratch(L, *count, sizeof *triggers);
  for (size_t k = 0; k < *count; k++, lua_pop(L, 1)) {
    lua_geti(L, -2, (lua_Integer)k + 1);
    triggers[k] = (Trigger){field_position(L, -1, "guard", guard_count),
                            field_position(L, -1, "action", SIZE_MAX)};
  }
  return triggers;
}

static Quantity read_quantity(lua_State *L, const char *key) {
  lua_getfield(L, -1, key);
  Quantity quantity = {bind_field_number(L, -1, "value", 0), bind_field_size(L, -1, "output", 0)};
  lua_pop(L, 1);
  return quantity;
}

Timing *bind_timings(lua_State *L, int plan, size_t *count) {
  *count = push_list(L, plan, "timings");
  Timing *timings = bind_scratch(L, *count, sizeof *timings);
  for (size_t k = 0; k < *count; k++, lua_pop(L, 1)) {
    lua_geti(L, -2, (lua_Integer)k + 1);
    timings[k] = (Timing){.action = field_position(L, -1, "action", SIZE_MAX),
                          .is_window = bind_field_flag(L, -1, "is_window"),
                          .repeats = bind_field_flag(L, -1, "repeats"),
                          .first = read_quantity(L, "first"),
                          .last = read_quantity(L, "last"),
                          .every = read_quantity(L, "every"),
                          .count = bind_field_number(L, -1, "count", INFINITY)};
  }
  return timings;
}

ScheduleFormulas bind_schedule_formulas(lua_State *L, int plan) {
  ScheduleFormulas formulas = {0};
  if (lua_getfield(L, plan, "kernel") == LUA_TNIL) return formulas;
  formulas.kernel = bind_kernel(L, -1);
  formulas.timings = bind_timings(L, plan, &formulas.timing_count);
  return formulas;
}

typedef struct {
  size_t count;
  EventLog items[];
} EventLogs;

static void release_logs(void *pointer) {
  EventLogs *logs = pointer;
  for (size_t i = 0; logs && i < logs->count; i++)
    free(logs->items[i].firings);
  free(logs);
}

EventLog *bind_event_logs(lua_State *L, size_t count) {
  void **owner = bind_box(L, release_logs);
  EventLogs *logs = *owner = calloc(1, sizeof *logs + count * sizeof(EventLog));
  if (!logs) bind_error(L, "not enough memory");
  logs->count = count;
  return logs->items;
}

void bind_set_event_log(lua_State *L, const EventLog *log) {
  if (log->failed) bind_check(L, STATUS_NO_MEMORY);
  luaL_Buffer buffer;
  luaL_buffinit(L, &buffer);
  for (size_t i = 0; i < log->count; i++) {
    Firing firing = log->firings[i];
    double cells[] = {firing.time, (double)firing.occurrence.action + 1,
                      firing.occurrence.phase + 1};
    luaL_addlstring(&buffer, (const char *)cells, sizeof cells);
  }
  luaL_pushresult(&buffer);
  lua_setfield(L, -2, "firings");
  if (log->stopped) bind_set_number(L, "stop_time", log->stop_time);
}
