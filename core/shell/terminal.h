/* Line editing for the prompt, by GNU readline. */
#pragma once

#include <lua.h>

/* Offers the module "core.terminal". */
void terminal_install(lua_State *L);
