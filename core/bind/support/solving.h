/* Reads systems and requests from Lua, and pushes failures. Each function that reads
 * into memory leaves the owners of that memory on the stack. */
#pragma once

#include "bind/support/schedules.h"
#include "solve/solver.h"

#define SYSTEM_TYPE "epilua.system"

/* The `handle` of a System from epilua.simulate.ode.system. */
const System *bind_system(lua_State *L, int index);

/* Reads a table from epilua.simulate.request, with its `plan` and `peak_columns` if it has them. Of
 * the system it needs only the counts and the triggers. */
Request bind_request(lua_State *L, int index, const System *system);

/* A solver that lasts until the binding returns. */
Solver *bind_solver(lua_State *L, const System *system, const Request *request);

/* Compiles the list of expressions in a field of a table, for interval arithmetic. */
Bounds bind_field_bounds(lua_State *L, int index, const char *key, Graph *graph);

/* Pushes nil and { kind, index, time }, which epilua.simulate.failure puts into words. */
int bind_push_failure(lua_State *L, Failure failure);
