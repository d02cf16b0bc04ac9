/* core.schedule: the occurrences of timed interventions. */
#include <stdlib.h>

#include "bind/support/schedules.h"

/* expand(plan, from, to) -> a list of { time, action, phase, serial } in the order of the plan's
 * timings, and the origin */
static int l_expand(lua_State *L) {
  double from = luaL_checknumber(L, 2);
  OccurrenceList list = {.from = from, .to = luaL_checknumber(L, 3), .origin = from};
  size_t count;
  const Timing *timings = bind_timings(L, 1, &count);
  void **owner = bind_box(L, free);
  Status status = STATUS_OK;
  for (size_t i = 0; i < count && status == STATUS_OK; i++)
    status = timing_expand(timings[i], &list);
  *owner = list.items;
  if (status == STATUS_TOO_LARGE)
    bind_error(L, "a run can have at most %d interventions; repeat less often", MOST_OCCURRENCES);
  bind_check(L, status);
  lua_createtable(L, (int)list.count, 0);
  for (size_t i = 0; i < list.count; i++) {
    lua_createtable(L, 0, 4);
    bind_set_number(L, "time", list.items[i].time);
    bind_set_integer(L, "action", list.items[i].occurrence.action + 1);
    bind_set_string(L, "phase", PHASE_NAMES[list.items[i].occurrence.phase]);
    bind_set_integer(L, "serial", i);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  lua_pushnumber(L, list.origin);
  return 2;
}

BIND_MODULE(schedule, {"expand", l_expand})
