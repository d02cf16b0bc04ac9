/* Runs users' code so that Ctrl-C stops it: in Lua, in a coroutine, in C, and through pcall. */
#pragma once

#include <lua.h>

/* Catches SIGINT for `L`, the main thread, and offers the module "core.guard". Ctrl-C again, two
 * seconds after one that nothing answered, ends the process. */
void guard_install(lua_State *L);
