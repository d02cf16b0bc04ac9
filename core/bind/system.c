/* core.system: holds a System (solve/system.h) for Lua. */
#include "bind/support/matrices.h"
#include "bind/support/solving.h"
#include "expr/precise.h"
#include "expr/soften.h"

/* new(graph, description) -> system; the description's fields are named as in System */
static int l_new(lua_State *L) {
  static const char *const parts[PART_COUNT] = {"rates",    "slopes", "observed", "guards",
                                                "approach", "lagged", "before",   "time_slopes"};
  lua_settop(L, 2);
  System *system = bind_push_object(L, sizeof *system, SYSTEM_TYPE, &(luaL_Reg){NULL, NULL});
  *system = (System){0};
  system->state_count = bind_field_size(L, 2, "state_count", 0);
  system->parameter_count = bind_field_size(L, 2, "parameter_count", 0);
  system->observed_count = bind_field_size(L, 2, "observed_count", 0);
  system->root_count = bind_field_size(L, 2, "root_count", 0);
  system->lag_count = bind_field_size(L, 2, "lag_count", 0);
  system->switch_count = bind_field_size(L, 2, "switch_count", 0);
  system->is_count = bind_field_flags(L, 2, "is_count", system->state_count);
  system->has_before = bind_field_flags(L, 2, "has_before", system->lag_count);
  for (size_t part = 0; part < PART_COUNT; part++)
    if (lua_getfield(L, 2, parts[part]) != LUA_TNIL) system->kernels[part] = bind_kernel(L, -1);
  if (lua_getfield(L, 2, "jacobian") != LUA_TNIL) system->jacobian = bind_pattern(L, -1);
  system->timers = bind_field_bounds(L, 2, "timers", bind_graph(L, 1));
  system->timer_count = system->timers.root_count;
  system->forcings = bind_field_bounds(L, 2, "forcings", bind_graph(L, 1));
  system->triggers = bind_triggers(L, 2, system->switch_count, &system->trigger_count);
  system->surfaces = bind_field_indices(L, 2, "surfaces", system->switch_count, &(size_t){0});
  system->only_triggers = bind_field_flags(L, 2, "only_triggers", system->switch_count);
  system->monitored =
      bind_field_indices(L, 2, "monitored", system->state_count, &system->monitored_count);

  /* The system points into much of the stack, and so keeps all of it. */
  int top = lua_gettop(L);
  lua_createtable(L, top, 0);
  for (int i = 1; i <= top; i++) {
    lua_pushvalue(L, i);
    lua_rawseti(L, -2, i);
  }
  lua_setiuservalue(L, 3, 1);
  lua_settop(L, 3);
  return 1;
}

static int push_rewritten(lua_State *L, Status (*rewrite)(Graph *, Expr *, size_t)) {
  size_t count;
  Graph *graph = bind_graph(L, 1);
  Expr *exprs = bind_exprs(L, 2, graph, &count);
  bind_check(L, rewrite(graph, exprs, count));
  return bind_push_exprs(L, 1, exprs, count);
}

/* soften(graph, list [, keeps_divisions]) -> the list, made safe near zero; see expr/soften.h */
static int l_soften(lua_State *L) {
  return push_rewritten(L, lua_toboolean(L, 3) ? expr_soften_but_divisions : expr_soften);
}

/* with_gated_divisions(compile, graph, list) -> the kernel, as if its divisions had been softened
 */
static int l_with_gated_divisions(lua_State *L) {
  Graph *graph = bind_graph(L, 2);
  lua_settop(L, 3);
  graph_gate_divisions(graph, true);
  int status = lua_pcall(L, 2, 1, 0);
  graph_gate_divisions(graph, false);
  return status == LUA_OK ? 1 : lua_error(L);
}

/* precise(graph, list) -> the list as expr_make_precise rewrites it */
static int l_precise(lua_State *L) {
  return push_rewritten(L, expr_make_precise);
}

BIND_MODULE(system, {"new", l_new}, {"soften", l_soften},
            {"with_gated_divisions", l_with_gated_divisions}, {"precise", l_precise})
