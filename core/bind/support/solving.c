#include "bind/support/solving.h"

#include <string.h>

const System *bind_system(lua_State *L, int index) {
  return luaL_checkudata(L, index, SYSTEM_TYPE);
}

static const Stepper *read_stepper(lua_State *L, int index) {
  static const Stepper *const steppers[] = {&stepper_rk45,   &stepper_rk8,   &stepper_bdf,
                                            &stepper_adams,  &stepper_euler, &stepper_rk4,
                                            &stepper_rk4imp, &stepper_abm4,  &stepper_ndf};
  lua_getfield(L, index, "method");
  const char *name = luaL_optstring(L, -1, "auto");
  for (size_t i = 0; i < sizeof steppers / sizeof(Stepper *); i++)
    if (strcmp(name, steppers[i]->name) == 0) return steppers[i];
  return NULL;
}

/* Either a list, or { count, step }: from, from + step, ..., with the last one at `to`. */
static double *read_times(lua_State *L, int index, IntegratorOptions options, size_t *count) {
  lua_getfield(L, index, "times");
  double step = bind_field_number(L, -1, "step", 0);
  if (step == 0) return bind_numbers(L, -1, count);
  *count = bind_field_size(L, -1, "count", 0);
  double *times = bind_scratch(L, *count, sizeof *times), per_unit = 1 / step;
  /* Dividing gives 0.3 where multiplying gives 0.30000000000000004. */
  bool divide = per_unit == floor(per_unit);
  for (size_t i = 0; i < *count; i++)
    times[i] = i + 1 == *count ? options.to
                               : options.from + (divide ? (double)i / per_unit : (double)i * step);
  return times;
}

static Directions read_directions(lua_State *L, int index) {
  Directions directions = {.count = bind_field_size(L, index, "count", 0)};
  if (lua_getfield(L, index, "gaps") != LUA_TNIL) directions.gaps = bind_kernel(L, -1);
  if (lua_getfield(L, index, "formulas") != LUA_TNIL) directions.formulas = bind_kernel(L, -1);
  return directions;
}

Request bind_request(lua_State *L, int index, const System *system) {
  index = lua_absindex(L, index);
  Request request = {.options = {.stepper = read_stepper(L, index),
                                 .from = bind_field_number(L, index, "from", 0),
                                 .to = bind_field_number(L, index, "to", 0),
                                 .rtol = bind_field_number(L, index, "rtol", 0),
                                 .atol = bind_field_number(L, index, "atol", -1),
                                 .dt = bind_field_number(L, index, "dt", 0),
                                 .max_steps = bind_field_size(L, index, "max_steps", 0),
                                 .stop_if_stiff = bind_field_flag(L, index, "stop_if_stiff")}};
  request.times = read_times(L, index, request.options, &request.time_count);
  request.options.to = bind_field_number(L, index, "horizon", request.options.to);
  if (lua_getfield(L, index, "plan") != LUA_TNIL) {
    int plan = lua_gettop(L);
    request.schedule = bind_schedule(L, plan, system, request.options.from);
    request.formulas = bind_schedule_formulas(L, plan);
  }
  if (lua_getfield(L, index, "directions") != LUA_TNIL)
    request.directions = read_directions(L, lua_gettop(L));
  for (size_t i = 0; i < system->trigger_count; i++)
    if (system->triggers[i].action >= request.schedule.action_count)
      bind_error(L, "a trigger has no action");
  if (lua_getfield(L, index, "peak_columns") != LUA_TNIL)
    request.peak_columns =
        bind_indices(L, -1, system->state_count + system->observed_count, &request.peak_count);
  return request;
}

static void release_solver(void *solver) {
  solver_free(solver);
}

Solver *bind_solver(lua_State *L, const System *system, const Request *request) {
  void **owner = bind_box(L, release_solver);
  Solver *solver = NULL;
  Status status = solver_new(system, request, &solver);
  *owner = solver;
  if (status == STATUS_TOO_LARGE)
    bind_error(L, "this method is limited to %d equations; use \"auto\"", LARGEST_DENSE_JACOBIAN);
  bind_check_callback(L, status);
  return solver;
}

Bounds bind_field_bounds(lua_State *L, int index, const char *key, Graph *graph) {
  size_t count;
  lua_getfield(L, index, key);
  const Expr *exprs = bind_exprs(L, -1, graph, &count);
  Arena *arena = bind_arena(L);
  Bounds bounds = bounds_compile(arena, graph, exprs, count);
  if (arena->failed) bind_check(L, STATUS_NO_MEMORY);
  return bounds;
}

int bind_push_failure(lua_State *L, Failure failure) {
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
                                      [FAILURE_INTERVENTION] = "intervention",
                                      [FAILURE_ENDLESS] = "endless",
                                      [FAILURE_SCHEDULE] = "schedule",
                                      [FAILURE_NO_JUMP_CONDITION] = "no_jump_condition"};
  lua_pushnil(L);
  lua_createtable(L, 0, 3);
  bind_set_string(L, "kind", kinds[failure.kind]);
  bind_set_integer(L, "index", failure.index + 1);
  bind_set_number(L, "time", failure.time);
  return 2;
}
