/* Lua's memory. */
#pragma once

#include <lua.h>

/* Gives a new state an allocator that is faster than malloc for small objects. It is for one state,
 * in one thread. */
void allocator_install(lua_State *L);
