/* State-space models as Lua values. Both functions push the owners of their memory. */
#pragma once

#include "bind/support/bind.h"
#include "fit/particle/state_space.h"

/* Reads the table that epilua.fit.particle.state_space builds, at an absolute index. */
const StateSpace *bind_state_space(lua_State *L, int index);
/* Reads a field that lists, for each of `count` sums, its columns of the process. */
Selection *bind_field_selections(lua_State *L, int index, const char *key, const JumpModel *process,
                                 size_t count);
