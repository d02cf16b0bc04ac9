/* core.recurrence: runs a model in discrete time once. */
#include "solve/recurrence.h"
#include "bind/support/blocks.h"
#include "bind/support/solving.h"
#include "bind/support/symbols.h"

static Recurrence read_recurrence(lua_State *L) {
  Recurrence r = {.state_count = bind_field_size(L, 1, "state_count", 0),
                  .observed_count = bind_field_size(L, 1, "observed_count", 0),
                  .parameter_count = bind_field_size(L, 1, "parameter_count", 0),
                  .from = bind_field_number(L, 2, "from", 0)};
  r.is_count = bind_field_flags(L, 1, "is_count", r.state_count);
  lua_getfield(L, 1, "kernel");
  r.kernel = bind_kernel(L, -1);
  lua_getfield(L, 2, "times");
  r.times = bind_numbers(L, -1, &r.time_count);
  if (lua_getfield(L, 2, "plan") != LUA_TNIL)
    r.schedule = bind_schedule(L, -1, r.state_count, r.parameter_count);
  r.trigger_actions =
      bind_field_indices(L, 1, "trigger_actions", r.schedule.action_count, &r.trigger_count);
  if (lua_getfield(L, 2, "peak_columns") != LUA_TNIL)
    r.peak_columns = bind_indices(L, -1, r.state_count + r.observed_count, &r.peak_count);
  return r;
}

/* run(equations, request, parameters, start) -> block of rows, peak, its time; or nil and a failure
 */
static int l_run(lua_State *L) {
  lua_settop(L, 4);
  luaL_checkstack(L, 40, NULL);
  Recurrence r = read_recurrence(L);
  const double *parameters = bind_numbers_exactly(L, 3, r.parameter_count);
  const double *start = bind_numbers_exactly(L, 4, r.state_count);
  Iterates iterates = {.rows =
                           bind_push_block(L, r.time_count * (r.state_count + r.observed_count))};
  bind_check(L, recurrence_run(&r, parameters, start, &iterates));
  if (iterates.failure.kind != FAILURE_NONE) {
    lua_pushnil(L);
    bind_push_failure(L, iterates.failure);
    return 2;
  }
  lua_pushnumber(L, iterates.peak);
  lua_pushnumber(L, iterates.peak_time);
  return 3;
}

static const luaL_Reg functions[] = {{"run", l_run}, {NULL, NULL}};
BIND_MODULE(recurrence, functions)
