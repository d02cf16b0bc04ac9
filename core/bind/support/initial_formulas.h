/* Reads the formulas of initial values from Lua. */
#pragma once

#include "bind/support/symbols.h"
#include "solve/initial_state.h"

/* Reads nil, or the InitialFormulas of epilua.model.start for so many parameters and states. It
 * leaves the owners of their memory on the stack. */
InitialFormulas bind_initial_formulas(lua_State *L, int index, size_t parameters, size_t states);
