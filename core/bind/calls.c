/* core.calls: finds which Lua functions run during a call. A hook written in Lua would make the
 * trace of a large model several times slower. */
#include "bind/support/bind.h"

static const char SEEN = 0; /* its address is the registry key of the current set */

static void note_call(lua_State *L, lua_Debug *frame) {
  lua_getinfo(L, "f", frame);
  if (!lua_iscfunction(L, -1) && lua_rawgetp(L, LUA_REGISTRYINDEX, &SEEN) == LUA_TTABLE) {
    lua_insert(L, -2);
    lua_pushboolean(L, true);
    lua_rawset(L, -3);
  }
}

/* record(f) -> f's first result, and a set of the Lua functions that ran */
static int l_record(lua_State *L) {
  lua_settop(L, 1);
  lua_rawgetp(L, LUA_REGISTRYINDEX, &SEEN); /* of an enclosing call */
  lua_newtable(L);
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &SEEN);

  lua_Hook hook = lua_gethook(L);
  int mask = lua_gethookmask(L), count = lua_gethookcount(L);
  lua_sethook(L, note_call, LUA_MASKCALL, 0);
  lua_pushvalue(L, 1);
  int status = lua_pcall(L, 0, 1, 0);
  if (lua_gethook(L) == note_call) lua_sethook(L, hook, mask, count); /* else Ctrl-C set its own */

  lua_pushvalue(L, 2);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &SEEN);
  if (status != LUA_OK) return lua_error(L);
  lua_pushvalue(L, 3);
  return 2;
}

static const luaL_Reg functions[] = {{"record", l_record}, {NULL, NULL}};
BIND_MODULE(calls, functions)
