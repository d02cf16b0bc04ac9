#include <string.h>

#include "bind/support/bind.h"

typedef struct {
  size_t size;
  const double *extra, *x;
  double *f;
} Arguments;

static int call_function(lua_State *L) {
  const Arguments *arguments = lua_touserdata(L, 1);
  bind_push_numbers(L, arguments->x, arguments->size, 1);
  if (arguments->extra) lua_pushnumber(L, *arguments->extra);
  lua_call(L, arguments->extra ? 2 : 1, 1);
  memcpy(arguments->f, bind_numbers_exactly(L, -1, arguments->size),
         arguments->size * sizeof(double));
  return 0;
}

bool bind_call(const Callback *callback, const double *extra, const double *x, double *f) {
  Arguments arguments = {callback->size, extra, x, NULL};
  arguments.f = f;
  lua_pushcfunction(callback->L, call_function);
  lua_pushlightuserdata(callback->L, &arguments);
  lua_pushvalue(callback->L, callback->function);
  return lua_pcall(callback->L, 2, 0, 0) == LUA_OK;
}

void bind_check_callback(lua_State *L, Status status) {
  if (status == STATUS_CALLBACK_FAILED) lua_error(L);
  bind_check(L, status);
}
