/* core.caller: tells the user's code from epilua's own, for error messages and progress. */
#include <stdint.h>

#include "base/progress.h"
#include "bind/support/bind.h"

/* where() -> "file:line: " of the innermost call in the user's code */
static int l_where(lua_State *L) {
  bind_push_where(L);
  return 1;
}

/* site() -> a number for the chunk and the line that called the function which calls this. It is
 * much faster than debug.getinfo. */
static int l_site(lua_State *L) {
  lua_Debug frame;
  bool known = lua_getstack(L, 2, &frame) && lua_getinfo(L, "Sl", &frame);
  uint64_t site = known ? (uintptr_t)frame.source ^ (uint64_t)frame.currentline << 44 : 0;
  lua_pushinteger(L, (lua_Integer)site);
  return 1;
}

static int end_call(lua_State *L) {
  (void)L;
  progress_end();
  return 0;
}

enum { CALLED = 1, NAME, ENDING }; /* the upvalues of an entry */

static int call_through(lua_State *L) {
  const char *name = lua_tostring(L, lua_upvalueindex(NAME));
  int below = name && progress_begin(name);
  lua_pushvalue(L, lua_upvalueindex(CALLED));
  lua_insert(L, 1);
  if (below) {
    /* Lua closes this value after an error too. */
    lua_pushvalue(L, lua_upvalueindex(ENDING));
    lua_insert(L, 1);
    lua_toclose(L, 1);
  }
  lua_call(L, lua_gettop(L) - below - 1, LUA_MULTRET);
  return lua_gettop(L) - below;
}

/* entry(f) -> f behind a C function. `return epi.model {...}` is a tail call, which erases the
 * user's frame if the callee is written in Lua, but not if it is written in C. If `names[f]` is
 * set, a long call shows its progress under that name. */
static int l_entry(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  lua_settop(L, 1);
  lua_pushvalue(L, 1);
  lua_rawget(L, lua_upvalueindex(1));
  lua_pushvalue(L, lua_upvalueindex(2));
  lua_pushcclosure(L, call_through, ENDING);
  return 1;
}

/* is_internal(source) -> whether a chunk name, as debug.getinfo gives it, is that of epilua's code
 */
static int l_is_internal(lua_State *L) {
  lua_pushboolean(L, bind_is_internal(luaL_checkstring(L, 1)));
  return 1;
}

int luaopen_core_caller(lua_State *L);
int luaopen_core_caller(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"where", l_where}, {"site", l_site}, {"is_internal", l_is_internal}, {NULL, NULL}};
  static const luaL_Reg ending[] = {{"__close", end_call}, {NULL, NULL}};
  luaL_newlib(L, functions);
  lua_newtable(L);
  lua_pushvalue(L, -1);
  lua_setfield(L, -3, "names");
  bind_push_object(L, 1, "end of a call", ending);
  lua_pushcclosure(L, l_entry, 2);
  lua_setfield(L, -2, "entry");
  return 1;
}
