/* core.roots: the function takes a list of numbers and returns one as long. */
#include "analyse/roots.h"
#include "bind/support/bind.h"

typedef struct {
  lua_State *L;
  size_t size;
  const double *x;
  double *f;
} Callback;

static int call_function(lua_State *L) {
  Callback *callback = lua_touserdata(L, 1);
  bind_push_numbers(L, callback->x, callback->size, 1);
  lua_call(L, 1, 1);
  const double *f = bind_numbers_exactly(L, -1, callback->size);
  for (size_t i = 0; i < callback->size; i++)
    callback->f[i] = f[i];
  return 0;
}

/* Protected, so that an error does not unwind through GSL. It is left on the stack. */
static bool evaluate(void *context, const double *x, double *f) {
  Callback *callback = context;
  callback->x = x;
  callback->f = f;
  lua_pushcfunction(callback->L, call_function);
  lua_pushlightuserdata(callback->L, callback);
  lua_pushvalue(callback->L, 1);
  return lua_pcall(callback->L, 2, 0, 0) == LUA_OK;
}

static void check(lua_State *L, Status status) {
  if (status == STATUS_CALLBACK_FAILED) lua_error(L);
  bind_check(L, status);
}

/* between(f, low, high) -> where f changes sign */
static int l_between(lua_State *L) {
  Callback callback = {.L = L, .size = 1};
  double low = luaL_checknumber(L, 2), high = luaL_checknumber(L, 3), root = 0;
  check(L, root_between((RootProblem){1, evaluate, &callback}, low, high, &root));
  lua_pushnumber(L, root);
  return 1;
}

/* near(f, start) -> where the search ended, which may be no root */
static int l_near(lua_State *L) {
  Callback callback = {.L = L};
  double *x = bind_numbers(L, 2, &callback.size);
  luaL_argcheck(L, callback.size > 0, 2, "no unknowns");
  check(L, root_near((RootProblem){callback.size, evaluate, &callback}, x));
  bind_push_numbers(L, x, callback.size, 1);
  return 1;
}

static const luaL_Reg functions[] = {{"between", l_between}, {"near", l_near}, {NULL, NULL}};
BIND_MODULE(roots, functions)
