/* Changing Lua's own library. */
#pragma once

#include <lua.h>

/* Puts `wrapper` in the place of `library.name`, with the original as its first upvalue. */
static inline void override(lua_State *L, const char *library, const char *name,
                            lua_CFunction wrapper) {
  lua_getglobal(L, library);
  lua_getfield(L, -1, name);
  lua_pushcclosure(L, wrapper, 1);
  lua_setfield(L, -2, name);
  lua_pop(L, 1);
}
