/* Systems, requests and failures as Lua values. */
#pragma once

#include "bind/support/bind.h"
#include "solve/solver.h"

#define SYSTEM_TYPE "epilua.system"

/* The `handle` of an epilua.simulate.system. */
const System *bind_system(lua_State *L, int index);

/* From a plan of epilua.simulate.interventions. Pushes the owners of the memory. */
Schedule bind_schedule(lua_State *L, int index, size_t state_count, size_t parameter_count);
/* From a table of epilua.simulate.request, with `peak_columns` if any. Pushes the owners. */
Request bind_request(lua_State *L, int index, const System *system);

/* Pushes { kind, index, time }, which epilua.simulate.failure puts into words. */
void bind_push_failure(lua_State *L, Failure failure);
