#include "bind/support/results.h"

#include <stdint.h>

#define RESULTS_TYPE "epilua.results"

Results bind_push_results(lua_State *L, size_t runs, size_t times, size_t columns) {
  double count = (double)runs * (double)times * (double)columns;
  if (count > (double)(SIZE_MAX / 32)) bind_check(L, STATUS_TOO_LARGE);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  Results *results = lua_newuserdatauv(L, sizeof *results + (size_t)count * sizeof(double), 0);
  *results = (Results){runs, times, columns, (double *)(results + 1)};
  luaL_newmetatable(L, RESULTS_TYPE);
  lua_setmetatable(L, -2);
  return *results;
}

Results bind_results(lua_State *L, int index) {
  return *(Results *)luaL_checkudata(L, index, RESULTS_TYPE);
}
