#include "bind/support/blocks.h"

#define BLOCK_TYPE "epilua.block"

/* block:slice(first, count, stride) -> list */
static int l_slice(lua_State *L) {
  const double *numbers = luaL_checkudata(L, 1, BLOCK_TYPE);
  size_t size = lua_rawlen(L, 1) / sizeof *numbers, first = (size_t)luaL_checkinteger(L, 2) - 1;
  size_t count = (size_t)luaL_checkinteger(L, 3), stride = (size_t)luaL_optinteger(L, 4, 1);
  luaL_argcheck(L, first < size && stride > 0 && count - 1 <= (size - 1 - first) / stride, 2,
                "out of range");
  bind_push_numbers(L, numbers + first, count, stride);
  return 1;
}

double *bind_push_block(lua_State *L, size_t count) {
  static const luaL_Reg methods[] = {{"slice", l_slice}, {NULL, NULL}};
  double *numbers = lua_newuserdatauv(L, count * sizeof *numbers, 0);
  if (luaL_newmetatable(L, BLOCK_TYPE)) {
    luaL_newlib(L, methods);
    lua_setfield(L, -2, "__index");
  }
  lua_setmetatable(L, -2);
  return numbers;
}

const size_t *bind_field_indices(lua_State *L, int index, const char *key, size_t limit,
                                 size_t *count) {
  lua_getfield(L, index, key);
  return bind_indices(L, -1, limit, count);
}
