/* core.lists: loops over long lists of numbers, which in Lua would hold up a sweep's threads. */
#include <math.h>

#include "bind/support/bind.h"
#include "bind/support/columns.h"

/* even(from, to, count) -> evenly spaced numbers, with both ends exact */
static int l_even(lua_State *L) {
  double from = luaL_checknumber(L, 1), to = luaL_checknumber(L, 2);
  int count = (int)luaL_checkinteger(L, 3);
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    double between = from + (to - from) * ((double)i / (count - 1));
    lua_pushnumber(L, i == 0 ? from : i == count - 1 ? to : between);
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

/* finite_copy(value) -> a copy if it is a column or a plain, non-empty list of finite numbers, else
 * nil */
static int l_finite_copy(lua_State *L) {
  lua_settop(L, 1);
  if (!lua_istable(L, 1) || (!bind_is_column(L, 1) && lua_getmetatable(L, 1))) return 0;
  lua_Integer count = (lua_Integer)lua_rawlen(L, 1), seen = 0;
  if (count == 0 || count > 100000000) return 0;
  lua_createtable(L, (int)count, 0);
  for (lua_pushnil(L); lua_next(L, 1); seen++) {
    lua_Integer key = lua_isinteger(L, -2) ? lua_tointeger(L, -2) : 0;
    if (key < 1 || key > count || lua_type(L, -1) != LUA_TNUMBER || !isfinite(lua_tonumber(L, -1)))
      return 0;
    lua_rawseti(L, 2, key);
  }
  return seen == count;
}

/* extent(list) -> its least and its greatest number */
static int l_extent(lua_State *L) {
  size_t count;
  const double *values = bind_numbers(L, 1, &count);
  double least = INFINITY, most = -INFINITY;
  for (size_t i = 0; i < count; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > most) most = values[i];
  }
  lua_pushnumber(L, least);
  lua_pushnumber(L, most);
  return 2;
}

BIND_MODULE(lists, {"even", l_even}, {"finite_copy", l_finite_copy}, {"extent", l_extent})
