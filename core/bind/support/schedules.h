/* Reads the plans of epilua.simulate.interventions, and pushes what became of them. Each function
 * that reads into memory leaves the owners of that memory on the stack. */
#pragma once

#include "bind/support/symbols.h"
#include "solve/events/timing.h"
#include "solve/system.h"

/* Of the system it needs only the counts. */
Schedule bind_schedule(lua_State *L, int plan, const System *system, double from);
ScheduleFormulas bind_schedule_formulas(lua_State *L, int plan);
/* Reads the field `timings`. */
Timing *bind_timings(lua_State *L, int plan, size_t *count);
/* Reads the field `triggers` of a table, as epilua.simulate.trigger makes it. */
const Trigger *bind_triggers(lua_State *L, int index, size_t guard_count, size_t *count);

extern const char *const PHASE_NAMES[];

/* Empty logs that last until the binding returns. */
EventLog *bind_event_logs(lua_State *L, size_t count);
/* Sets two fields of the table on top of the stack. `firings` is a string that holds the time, the
 * action and the phase of each firing, as doubles that count from 1. `stop_time` is set only if the
 * run stopped. */
void bind_set_event_log(lua_State *L, const EventLog *log);
