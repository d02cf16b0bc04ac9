/* core.lists: loops over long lists of numbers, which would be slow in Lua. */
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

/* The length of a column, or of a plain list of finite numbers; 0 for any other value. */
static lua_Integer finite_length(lua_State *L, int index) {
  if (!lua_istable(L, index) || (!bind_is_column(L, index) && lua_getmetatable(L, index))) return 0;
  lua_Integer count = (lua_Integer)lua_rawlen(L, index), seen = 0;
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1), seen++) {
    lua_Integer key = lua_isinteger(L, -2) ? lua_tointeger(L, -2) : 0;
    if (key < 1 || key > count || lua_type(L, -1) != LUA_TNUMBER || !isfinite(lua_tonumber(L, -1)))
      return 0;
  }
  return seen == count && count <= 100000000 ? count : 0;
}

/* finite_length(value) -> its length if it is a column or a plain list of finite numbers, else 0 */
static int l_finite_length(lua_State *L) {
  lua_pushinteger(L, finite_length(L, 1));
  return 1;
}

static int push_slice(lua_State *L, lua_Integer first, lua_Integer count) {
  lua_createtable(L, (int)count, 0);
  for (lua_Integer i = 0; i < count; i++) {
    lua_rawgeti(L, 1, first + i);
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

/* finite_copy(value) -> a copy if it is a column or a plain, non-empty list of finite numbers, else
 * nil */
static int l_finite_copy(lua_State *L) {
  lua_Integer count = finite_length(L, 1);
  return count ? push_slice(L, 1, count) : 0;
}

/* slice(list, first, count) -> a new list of those items, with no room to spare */
static int l_slice(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  return push_slice(L, luaL_checkinteger(L, 2), luaL_checkinteger(L, 3));
}

/* zeros(count) -> a list of 0.0 */
static int l_zeros(lua_State *L) {
  return bind_push_strided(L, &(double){0}, (size_t)luaL_checkinteger(L, 1), 0);
}

/* put_floats(list, into, first): copies a list of numbers to `into[first]` and on, as floats */
static int l_put_floats(lua_State *L) {
  lua_Integer count = (lua_Integer)lua_rawlen(L, 1), first = luaL_checkinteger(L, 3);
  luaL_checktype(L, 1, LUA_TTABLE);
  luaL_checktype(L, 2, LUA_TTABLE);
  for (lua_Integer i = 0; i < count; i++) {
    lua_rawgeti(L, 1, i + 1);
    lua_pushnumber(L, lua_tonumber(L, -1) + 0.0);
    lua_rawseti(L, 2, first + i);
    lua_pop(L, 1);
  }
  return 0;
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

BIND_MODULE(lists, {"even", l_even}, {"finite_copy", l_finite_copy},
            {"finite_length", l_finite_length}, {"slice", l_slice}, {"zeros", l_zeros},
            {"put_floats", l_put_floats}, {"extent", l_extent})
