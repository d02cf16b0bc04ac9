/* core.bounds: interval arithmetic on a graph's expressions. */
#include "expr/bounds.h"
#include "bind/support/symbols.h"

/* Reads a list that holds the low and the high end of each interval in turn, or else the table
 * { count, known = the values of some or nil, otherwise = { low, high } }. */
static const Interval *field_intervals(lua_State *L, const char *key) {
  size_t count;
  const double *ends = bind_field_numbers(L, 3, key, &count);
  int field = lua_gettop(L) - 1;
  size_t alike = bind_field_size(L, field, "count", 0);
  Interval *intervals = bind_scratch(L, count / 2 + alike, sizeof *intervals);
  for (size_t i = 0; i < count / 2; i++)
    intervals[i] = (Interval){ends[2 * i], ends[2 * i + 1]};
  if (alike == 0) return intervals;
  ends = bind_field_numbers_exactly(L, field, "otherwise", 2);
  bool any_known = lua_getfield(L, field, "known") == LUA_TTABLE;
  for (size_t i = 0; i < alike; i++) {
    intervals[i] = (Interval){ends[0], ends[1]};
    if (!any_known) continue;
    if (lua_geti(L, -1, (lua_Integer)i + 1) == LUA_TNUMBER)
      intervals[i].low = intervals[i].high = lua_tonumber(L, -1);
    lua_pop(L, 1);
  }
  return intervals;
}

/* ranges(graph, list, { time, states, parameters, inputs }) -> the lows, the highs. Each field
 * must give an interval for every leaf of its kind that the expressions use. */
static int l_ranges(lua_State *L) {
  size_t count;
  Graph *graph = bind_graph(L, 1);
  const Expr *roots = bind_exprs(L, 2, graph, &count);
  LeafRanges leaves = {.time = *field_intervals(L, "time")};
  leaves.states = field_intervals(L, "states");
  leaves.parameter_ranges = field_intervals(L, "parameters");
  leaves.inputs = field_intervals(L, "inputs");
  double *ends = bind_scratch(L, 2 * count, sizeof *ends);

  Arena *arena = bind_arena(L);
  lua_toclose(L, -1);
  Bounds bounds = bounds_compile(arena, graph, roots, count);
  Interval *ranges = ARENA_NEW(arena, Interval, bounds.node_count);
  if (arena->failed) bind_check(L, STATUS_NO_MEMORY);
  bounds_evaluate(&bounds, &leaves, ranges);
  for (size_t i = 0; i < count; i++) {
    ends[2 * i] = ranges[bounds.roots[i]].low;
    ends[2 * i + 1] = ranges[bounds.roots[i]].high;
  }
  bind_push_strided(L, ends, count, 2);
  bind_push_strided(L, ends + 1, count, 2);
  return 2;
}

BIND_MODULE(bounds, {"ranges", l_ranges})
