/* core.column: the loops behind columns (support/column.lua). They use Lua's own arithmetic, so
 * each result is exactly that of a loop in Lua. */
#include <math.h>

#include "bind/support/bind.h"
#include "bind/support/columns.h"

enum { CALL = -1 }; /* in place of one of Lua's operators: the function at index 1 */

/* Pushes an item of the list at `index`. */
static void push_number(lua_State *L, int index, lua_Integer row) {
  int type = lua_geti(L, index, row);
  if (type == LUA_TSTRING)
    bind_error(L, "row %I of this column is the text \"%s\", so it cannot be computed with", row,
               lua_tostring(L, -1));
  if (type != LUA_TNUMBER)
    bind_error(L, "row %I of this list must be a number, got %s", row, lua_typename(L, type));
}

/* The length that all the lists among the operands share. */
static lua_Integer common_length(lua_State *L, int first, int last) {
  lua_Integer length = -1;
  for (int i = first; i <= last; i++) {
    if (lua_type(L, i) == LUA_TNUMBER) continue;
    if (!lua_istable(L, i))
      bind_error(
          L, "a column can be combined with a number or a list of numbers, but not with %s%s",
          lua_isnil(L, i) ? "" : "a ", lua_isuserdata(L, i) ? "symbol" : luaL_typename(L, i));
    lua_Integer own = luaL_len(L, i);
    if (length >= 0 && own != length)
      bind_error(L, "these lists have %I and %I items; to be combined, they must have as many",
                 length, own);
    length = own;
  }
  return length;
}

static int combine(lua_State *L, int operation, int first, int last) {
  lua_Integer length = common_length(L, first, last);
  luaL_checkstack(L, last + 2, NULL);
  lua_createtable(L, length > 0 && length < INT_MAX ? (int)length : 0, 0);
  for (lua_Integer row = 1; row <= length; row++) {
    if (operation == CALL) lua_pushvalue(L, 1);
    for (int i = first; i <= last; i++)
      if (lua_istable(L, i))
        push_number(L, i, row);
      else
        lua_pushvalue(L, i);
    if (operation == CALL)
      lua_call(L, last - first + 1, 1);
    else
      lua_arith(L, operation);
    lua_rawseti(L, -2, row);
  }
  luaL_setmetatable(L, COLUMN_TYPE);
  return 1;
}

/* A metamethod, whose operator is its upvalue. The model language calls __unm with no operand, to
 * let a list of strata complain. */
static int l_operator(lua_State *L) {
  int operation = (int)lua_tointeger(L, lua_upvalueindex(1));
  return lua_isnone(L, 1) ? 0 : combine(L, operation, 1, operation == LUA_OPUNM ? 1 : 2);
}

/* __map(f, ...) -> the column of f, applied to each row of its arguments */
static int l_map(lua_State *L) {
  return combine(L, CALL, 2, lua_gettop(L));
}

/* extreme(list, sign) -> the largest item, or the smallest if sign is -1, and its first row */
static int l_extreme(lua_State *L) {
  double sign = luaL_checknumber(L, 2), best = 0;
  lua_Integer length = luaL_len(L, 1), found = 0;
  for (lua_Integer row = 1; row <= length; row++) {
    push_number(L, 1, row);
    double value = sign * lua_tonumber(L, -1);
    if (found ? value > best : !isnan(value)) best = value, found = row;
    lua_pop(L, 1);
  }
  if (!found) {
    lua_pushnumber(L, NAN);
    return 1;
  }
  lua_geti(L, 1, found);
  lua_pushinteger(L, found);
  return 2;
}

/* sum(list, skips_nan [, totals]) -> the sum, and the count of its terms. `totals` takes the sum up
 * to each row. */
static int l_sum(lua_State *L) {
  lua_settop(L, 3);
  lua_Integer length = luaL_len(L, 1), count = 0;
  lua_pushinteger(L, 0);
  for (lua_Integer row = 1; row <= length; row++) {
    push_number(L, 1, row);
    if (lua_toboolean(L, 2) && isnan(lua_tonumber(L, -1))) {
      lua_pop(L, 1);
    } else {
      lua_arith(L, LUA_OPADD);
      count++;
    }
    if (!lua_istable(L, 3)) continue;
    lua_pushvalue(L, -1);
    lua_rawseti(L, 3, row);
  }
  lua_pushinteger(L, count);
  return 2;
}

enum { DEEPEST_LIST = 3 }; /* as in result.field.name[row]; the limit also ends a cycle of tables */

static void mark_lists(lua_State *L, int depth);

static void mark_fields(lua_State *L, int table, int depth) {
  for (lua_pushnil(L); depth < DEEPEST_LIST && lua_next(L, table);)
    mark_lists(L, depth + 1);
}

/* Pops a value, and makes columns of the plain lists of numbers in it: the value itself, its named
 * fields, or the rows of a matrix. An object is searched only if it is the result itself. A long
 * list of anything else is not searched, since a field comes here each time that it is read. */
static void mark_lists(lua_State *L, int depth) {
  int list = lua_gettop(L);
  if (!lua_istable(L, list)) {
    lua_pop(L, 1);
    return;
  }
  luaL_checkstack(L, 5, NULL);
  bool is_plain = !lua_getmetatable(L, list);
  int first = lua_rawgeti(L, list, 1);
  if (first == LUA_TNIL && (is_plain || depth == 0)) {
    mark_fields(L, list, depth);
  } else if (first == LUA_TNUMBER && is_plain) {
    lua_pushinteger(L, (lua_Integer)lua_rawlen(L, list));
    bool has_fields = lua_next(L, list);
    lua_settop(L, list);
    if (!has_fields) luaL_setmetatable(L, COLUMN_TYPE);
  } else if (first == LUA_TTABLE && is_plain && !lua_getmetatable(L, -1) &&
             lua_rawgeti(L, -1, 1) == LUA_TNUMBER) {
    mark_fields(L, list, depth);
  }
  lua_settop(L, list - 1);
}

/* in_result(...) -> its arguments, whose lists of numbers are now columns */
static int l_in_result(lua_State *L) {
  int count = lua_gettop(L);
  for (int i = 1; i <= count; i++) {
    lua_pushvalue(L, i);
    mark_lists(L, i > 1);
  }
  return count;
}

int luaopen_core_column(lua_State *L);
int luaopen_core_column(lua_State *L) {
  static const struct {
    const char *name;
    int operation;
  } operators[] = {{"__add", LUA_OPADD}, {"__sub", LUA_OPSUB},   {"__mul", LUA_OPMUL},
                   {"__div", LUA_OPDIV}, {"__idiv", LUA_OPIDIV}, {"__mod", LUA_OPMOD},
                   {"__pow", LUA_OPPOW}, {"__unm", LUA_OPUNM}};
  static const luaL_Reg functions[] = {
      {"extreme", l_extreme}, {"sum", l_sum}, {"in_result", l_in_result}, {NULL, NULL}};
  luaL_newlib(L, functions);
  /* It has no __name, which marks the objects that a script cannot change. */
  luaL_getsubtable(L, LUA_REGISTRYINDEX, COLUMN_TYPE);
  for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
    lua_pushinteger(L, operators[i].operation);
    lua_pushcclosure(L, l_operator, 1);
    lua_setfield(L, -2, operators[i].name);
  }
  lua_pushcfunction(L, l_map);
  lua_setfield(L, -2, COLUMN_MAP);
  lua_setfield(L, -2, "metatable");
  return 1;
}
