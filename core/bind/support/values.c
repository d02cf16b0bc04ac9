#include <limits.h>
#include <stdint.h>
#include <string.h>

#include "bind/support/bind.h"

void *bind_scratch(lua_State *L, size_t count, size_t size) {
  if (size != 0 && count > SIZE_MAX / 2 / size) bind_check(L, STATUS_TOO_LARGE);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  return memset(lua_newuserdatauv(L, count * size, 0), 0, count * size);
}

typedef struct {
  void *content;
  void (*release)(void *);
} Box;

static int release_box(lua_State *L) {
  Box *box = lua_touserdata(L, 1);
  if (box->content) box->release(box->content);
  box->content = NULL;
  return 0;
}

void **bind_box(lua_State *L, void (*release)(void *)) {
  Box *box = bind_scratch(L, 1, sizeof *box);
  box->release = release;
  if (luaL_newmetatable(L, "epilua.box")) {
    static const luaL_Reg hooks[] = {{"__gc", release_box}, {"__close", release_box}, {NULL, NULL}};
    luaL_setfuncs(L, hooks, 0);
  }
  lua_setmetatable(L, -2);
  return &box->content;
}

static size_t list_length(lua_State *L, int index) {
  if (!lua_istable(L, index)) bind_error(L, "expected a list, got %s", luaL_typename(L, index));
  return (size_t)luaL_len(L, index);
}

static void copy_numbers(lua_State *L, int index, double *values, size_t count) {
  if (list_length(L, index) != count)
    bind_error(L, "expected %I numbers, got %I", (lua_Integer)count, luaL_len(L, index));
  for (size_t i = 0; i < count; i++) {
    if (lua_geti(L, index, (lua_Integer)i + 1) != LUA_TNUMBER)
      bind_error(L, "item %I must be a number, got %s", (lua_Integer)i + 1, luaL_typename(L, -1));
    values[i] = lua_tonumber(L, -1);
    lua_pop(L, 1);
  }
}

double *bind_numbers_exactly(lua_State *L, int index, size_t count) {
  index = lua_absindex(L, index);
  double *values = bind_scratch(L, count, sizeof *values);
  copy_numbers(L, index, values, count);
  return values;
}

double *bind_numbers(lua_State *L, int index, size_t *count) {
  *count = list_length(L, index);
  return bind_numbers_exactly(L, index, *count);
}

double *bind_matrix(lua_State *L, int index, size_t *rows, size_t *columns) {
  index = lua_absindex(L, index);
  *rows = list_length(L, index);
  lua_geti(L, index, 1);
  *columns = *rows ? list_length(L, -1) : 0;
  lua_pop(L, 1);
  double *values = bind_scratch(L, *rows, *columns * sizeof *values);
  for (size_t i = 0; i < *rows; i++) {
    lua_geti(L, index, (lua_Integer)i + 1);
    copy_numbers(L, lua_gettop(L), values + i * *columns, *columns);
    lua_pop(L, 1);
  }
  return values;
}

size_t *bind_indices(lua_State *L, int index, size_t limit, size_t *count) {
  index = lua_absindex(L, index);
  *count = list_length(L, index);
  size_t *indices = bind_scratch(L, *count, sizeof *indices);
  for (size_t i = 0; i < *count; i++) {
    lua_geti(L, index, (lua_Integer)i + 1);
    indices[i] = (size_t)lua_tointeger(L, -1) - 1;
    if (indices[i] >= limit) bind_error(L, "position %I is out of range", lua_tointeger(L, -1));
    lua_pop(L, 1);
  }
  return indices;
}

double bind_field_number(lua_State *L, int index, const char *key, double fallback) {
  int type = lua_getfield(L, index, key);
  if (type != LUA_TNIL && type != LUA_TNUMBER) bind_error(L, "%s must be a number", key);
  double value = type == LUA_TNIL ? fallback : lua_tonumber(L, -1);
  lua_pop(L, 1);
  return value;
}

size_t bind_field_size(lua_State *L, int index, const char *key, size_t fallback) {
  int whole = 1;
  bool absent = lua_getfield(L, index, key) == LUA_TNIL;
  lua_Integer value = absent ? 0 : lua_tointegerx(L, -1, &whole);
  if (!whole || value < 0) bind_error(L, "%s must be a whole number, 0 or more", key);
  lua_pop(L, 1);
  return absent ? fallback : (size_t)value;
}

bool bind_field_flag(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  bool flag = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return flag;
}

bool *bind_field_flags(lua_State *L, int index, const char *key, size_t count) {
  index = lua_absindex(L, index);
  bool *flags = bind_scratch(L, count, sizeof *flags);
  lua_getfield(L, index, key);
  for (size_t i = 0; i < count; i++) {
    lua_geti(L, -1, (lua_Integer)i + 1);
    flags[i] = lua_toboolean(L, -1);
    lua_pop(L, 1);
  }
  return flags;
}

void bind_push_numbers(lua_State *L, const double *values, size_t count, size_t stride) {
  if (count > INT_MAX) bind_check(L, STATUS_TOO_LARGE);
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    lua_pushnumber(L, values[i * stride]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

void bind_push_matrix(lua_State *L, const double *values, size_t rows, size_t columns) {
  lua_newtable(L);
  for (size_t i = 0; i < rows; i++) {
    bind_push_numbers(L, values + i * columns, columns, 1);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}
