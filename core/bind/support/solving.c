#include "bind/support/solving.h"

#include <string.h>

const System *bind_system(lua_State *L, int index) {
  return luaL_checkudata(L, index, SYSTEM_TYPE);
}

static int field_option(lua_State *L, int index, const char *key, const char *const options[]) {
  lua_getfield(L, index, key);
  int option = luaL_checkoption(L, -1, NULL, options);
  lua_pop(L, 1);
  return option;
}

static size_t field_position(lua_State *L, int index, const char *key, size_t limit) {
  size_t position = bind_field_size(L, index, key, 1) - 1;
  if (position >= limit) bind_error(L, "%s is out of range", key);
  return position;
}

static Change read_change(lua_State *L, int index, size_t state_count, size_t parameter_count) {
  static const char *const kinds[] = {"set", "add", "scale", "move_fraction", "move_amount", NULL};
  Change change = {.kind = (ChangeKind)field_option(L, index, "kind", kinds),
                   .on_parameter = bind_field_flag(L, index, "on_parameter"),
                   .value = bind_field_number(L, index, "value", 0)};
  size_t limit = change.on_parameter ? parameter_count : state_count;
  change.target = field_position(L, index, "target", limit);
  change.to = field_position(L, index, "to", limit);
  return change;
}

static size_t push_list(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  return (size_t)luaL_len(L, -1);
}

static Action *read_actions(lua_State *L, int plan, size_t *count, size_t state_count,
                            size_t parameter_count) {
  size_t total = 0;
  *count = push_list(L, plan, "actions");
  int list = lua_gettop(L);
  Action *actions = bind_scratch(L, *count, sizeof *actions);
  for (size_t i = 0; i < *count; i++, lua_pop(L, 2)) {
    lua_geti(L, list, (lua_Integer)i + 1);
    actions[i].once = bind_field_flag(L, -1, "once");
    total += actions[i].count = push_list(L, -1, "changes");
  }
  Change *changes = bind_scratch(L, total, sizeof *changes);
  for (size_t i = 0; i < *count; i++, lua_pop(L, 2)) {
    lua_geti(L, list, (lua_Integer)i + 1);
    lua_getfield(L, -1, "changes");
    actions[i].changes = changes;
    for (size_t k = 0; k < actions[i].count; k++, lua_pop(L, 1)) {
      lua_geti(L, -1, (lua_Integer)k + 1);
      *changes++ = read_change(L, -1, state_count, parameter_count);
    }
  }
  return actions;
}

Schedule bind_schedule(lua_State *L, int index, size_t state_count, size_t parameter_count) {
  static const char *const phases[] = {"close", "apply", "open", NULL};
  index = lua_absindex(L, index);
  Schedule schedule = {0};
  schedule.actions = read_actions(L, index, &schedule.action_count, state_count, parameter_count);
  schedule.occurrence_count = push_list(L, index, "occurrences");
  Occurrence *occurrences = bind_scratch(L, schedule.occurrence_count, sizeof *occurrences);
  for (size_t i = 0; i < schedule.occurrence_count; i++, lua_pop(L, 1)) {
    lua_geti(L, -2, (lua_Integer)i + 1);
    occurrences[i] = (Occurrence){bind_field_number(L, -1, "time", 0),
                                  field_position(L, -1, "action", schedule.action_count),
                                  (Phase)field_option(L, -1, "phase", phases)};
  }
  schedule.occurrences = occurrences;
  return schedule;
}

static const Stepper *read_stepper(lua_State *L, int index) {
  static const Stepper *const steppers[] = {&stepper_rk45,   &stepper_rk8,   &stepper_bdf,
                                            &stepper_adams,  &stepper_euler, &stepper_rk4,
                                            &stepper_rk4imp, &stepper_abm4};
  lua_getfield(L, index, "method");
  const char *name = luaL_checkstring(L, -1);
  for (size_t i = 0; i < sizeof steppers / sizeof(Stepper *); i++)
    if (strcmp(name, steppers[i]->name) == 0) return steppers[i];
  return NULL;
}

/* Either a list, or { count, step }: from, from + step, ..., with the last one at `to`. */
static double *read_times(lua_State *L, int index, MarchOptions march, size_t *count) {
  lua_getfield(L, index, "times");
  double step = bind_field_number(L, -1, "step", 0);
  if (step == 0) return bind_numbers(L, -1, count);
  *count = bind_field_size(L, -1, "count", 0);
  double *times = bind_scratch(L, *count, sizeof *times), per_unit = 1 / step;
  /* Dividing gives 0.3 where multiplying gives 0.30000000000000004. */
  bool divide = per_unit == floor(per_unit);
  for (size_t i = 0; i < *count; i++)
    times[i] = i + 1 == *count ? march.to
                               : march.from + (divide ? (double)i / per_unit : (double)i * step);
  return times;
}

Request bind_request(lua_State *L, int index, const System *system) {
  index = lua_absindex(L, index);
  Request request = {.march = {.stepper = read_stepper(L, index),
                               .from = bind_field_number(L, index, "from", 0),
                               .to = bind_field_number(L, index, "to", 0),
                               .rtol = bind_field_number(L, index, "rtol", 0),
                               .atol = bind_field_number(L, index, "atol", -1),
                               .dt = bind_field_number(L, index, "dt", 0),
                               .max_steps = bind_field_size(L, index, "max_steps", 0),
                               .stop_if_stiff = bind_field_flag(L, index, "stop_if_stiff")}};
  request.times = read_times(L, index, request.march, &request.time_count);
  if (lua_getfield(L, index, "plan") != LUA_TNIL)
    request.schedule = bind_schedule(L, -1, system->state_count, system->parameter_count);
  for (size_t i = 0; i < system->trigger_count; i++)
    if (system->triggers[i].action >= request.schedule.action_count)
      bind_error(L, "a trigger has no action");
  if (lua_getfield(L, index, "peak_columns") != LUA_TNIL)
    request.peak_columns =
        bind_indices(L, -1, system->state_count + system->observed_count, &request.peak_count);
  return request;
}

void bind_push_failure(lua_State *L, Failure failure) {
  static const char *const kinds[] = {[FAILURE_UNDEFINED] = "undefined",
                                      [FAILURE_DIVERGES] = "diverges",
                                      [FAILURE_NEGATIVE] = "negative",
                                      [FAILURE_STEP_TOO_LARGE] = "step_too_large",
                                      [FAILURE_ABRUPT] = "abrupt",
                                      [FAILURE_TOO_MANY_STEPS] = "too_many_steps",
                                      [FAILURE_STIFF] = "stiff",
                                      [FAILURE_CHATTER] = "chatter",
                                      [FAILURE_ROOT] = "root",
                                      [FAILURE_DELAY] = "delay",
                                      [FAILURE_INTERVENTION] = "intervention"};
  lua_createtable(L, 0, 3);
  lua_pushstring(L, kinds[failure.kind]);
  lua_setfield(L, -2, "kind");
  lua_pushinteger(L, (lua_Integer)failure.index + 1);
  lua_setfield(L, -2, "index");
  lua_pushnumber(L, failure.time);
  lua_setfield(L, -2, "time");
}
