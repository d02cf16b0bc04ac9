/* Recognising columns, which are plain lists with the metatable of core/bind/column.c. */
#pragma once

#include <lauxlib.h>
#include <stdbool.h>

#define COLUMN_TYPE "epilua.column" /* the metatable's key in the registry */
#define COLUMN_MAP "__map"          /* its field that applies a function item by item */

static inline bool bind_is_column(lua_State *L, int index) {
  if (luaL_getmetafield(L, index, COLUMN_MAP) == LUA_TNIL) return false;
  lua_pop(L, 1);
  return true;
}
