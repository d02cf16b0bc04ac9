/* core.process: child processes, with no shell. */
#include <errno.h>
#include <string.h>

#include "base/process.h"
#include "bind/support/bind.h"

#define PROCESS_TYPE "epilua.process"

/* Far longer than any figure or diagram should take, so that only a hung program meets it. */
enum { TIME_LIMIT_SECONDS = 600 };

static int l_close(lua_State *L) {
  process_close(luaL_checkudata(L, 1, PROCESS_TYPE));
  return 0;
}

/* process:exchange(input [, marker [, marker]]) -> its output, its error output, and its exit code
 * (minus the signal that killed it) or nil if it still runs. See process_exchange. */
static int l_exchange(lua_State *L) {
  Process *process = luaL_checkudata(L, 1, PROCESS_TYPE);
  size_t size;
  const char *input = luaL_checklstring(L, 2, &size);
  const char *markers[] = {luaL_optstring(L, 3, NULL), luaL_optstring(L, 4, NULL), NULL};
  /* A program that stays, as for a window, may be waiting for the user. */
  process->time_limit = markers[0] ? 0 : process_time_limit(TIME_LIMIT_SECONDS);
  int error = process_exchange(process, input, size, markers[0] ? markers : NULL);
  if (error == ETIMEDOUT) {
    lua_getiuservalue(L, 1, 1);
    const char *program = lua_tostring(L, -1);
    bind_error(L,
               "%s was stopped, as it had not finished after %d s; to wait longer, set "
               "EPILUA_TIME_LIMIT to more seconds",
               program, (int)process->time_limit);
  }
  if (error == EINTR) bind_check(L, STATUS_INTERRUPTED);
  if (error) bind_error(L, "cannot read a program's output: %s", strerror(error));
  lua_pushlstring(L, process->out.data, process->out.size);
  lua_pushlstring(L, process->err.data, process->err.size);
  if (process->pid) return 2;
  lua_pushinteger(L, process->status);
  return 3;
}

/* start(program, argument...) -> a process, which can be a <close> variable; or nil and the reason
 */
static int l_start(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"exchange", l_exchange}, {"__gc", l_close}, {"__close", l_close}, {NULL, NULL}};
  int count = lua_gettop(L);
  luaL_checkstring(L, 1);
  const char **argv = bind_scratch(L, (size_t)count + 1, sizeof *argv);
  for (int i = 0; i < count; i++)
    argv[i] = luaL_checkstring(L, i + 1);
  Process *process = bind_push_object(L, sizeof *process, PROCESS_TYPE, methods);
  lua_pushvalue(L, 1);
  lua_setiuservalue(L, -2, 1);
  int error = process_start(process, (char *const *)argv);
  return error ? bind_push_reason(L, strerror(error)) : 1;
}

BIND_MODULE(process, {"start", l_start})
