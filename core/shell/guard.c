#include "shell/guard.h"

#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>

#include "base/interrupt.h"
#include "base/progress.h"
#include "bind/support/bind.h"
#include "shell/override.h"

/* Once a Ctrl-C has gone unanswered for this long, another one ends the process. */
enum { PATIENCE_SECONDS = 2 };
/* The Lua instructions that epilua's own code may run between two errors, and those between a
 * coroutine's checks for Ctrl-C. */
enum { CLEAN_UP_INSTRUCTIONS = 500, COROUTINE_POLL_INSTRUCTIONS = 10000 };

/* The main thread, while users' code runs. */
static _Atomic(lua_State *) guarded;
static atomic_long requested_at;
static int clean_up_count;

/* Raises the error again and again, so that a loop of pcall ends too. Between two errors epilua's
 * own code gets a few instructions, to tidy up. */
static void stop_hook(lua_State *L, lua_Debug *frame) {
  if (!interrupt_requested() || !guarded) return;
  lua_sethook(L, stop_hook, LUA_MASKCOUNT, 1);
  lua_getinfo(L, "S", frame);
  if (bind_is_internal(frame->source)) {
    if (clean_up_count++ < CLEAN_UP_INSTRUCTIONS) return;
    clean_up_count = 0;
  }
  bind_check(L, STATUS_INTERRUPTED);
}

static void on_interrupt(int number) {
  long now = (long)time(NULL);
  lua_State *L = guarded;
  if (!interrupt_requested()) {
    requested_at = now;
  } else if (L && now - requested_at > PATIENCE_SECONDS) {
    signal(number, SIG_DFL);
    raise(number);
  }
  interrupt_request();
  if (L) lua_sethook(L, stop_hook, LUA_MASKCOUNT, 1); /* the one call that Lua allows here */
}

static void stop_guarding(lua_State *L) {
  guarded = NULL;
  lua_sethook(L, NULL, 0, 0);
}

static int handle_error(lua_State *L) {
  if (interrupt_requested()) stop_guarding(L);
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_insert(L, 1);
  lua_call(L, 1, 1);
  return 1;
}

/* call(handler, f, ...) -> "ok" and f's results; or "failed" or "interrupted", and the message */
static int l_call(lua_State *L) {
  lua_pushvalue(L, 1);
  lua_pushcclosure(L, handle_error, 1);
  lua_replace(L, 1);
  guarded = L;
  if (interrupt_requested()) lua_sethook(L, stop_hook, LUA_MASKCOUNT, 1);
  progress_script(true);
  int status = lua_pcall(L, lua_gettop(L) - 2, LUA_MULTRET, 1);
  stop_guarding(L);
  progress_script(false);
  progress_end(); /* a coroutine that failed has left its call open */
  progress_clear(false);
  luaL_checkstack(L, 2, NULL);
  if (interrupt_requested() && status == LUA_OK) {
    /* Whatever came back may be the work of a routine that was cut short. */
    lua_settop(L, 1);
    lua_pushliteral(L, "interrupted");
  }
  lua_pushstring(L, interrupt_requested() ? "interrupted" : status == LUA_OK ? "ok" : "failed");
  lua_replace(L, 1);
  interrupt_clear();
  return lua_gettop(L);
}

/* The signal handler cannot know which coroutine runs, so each one polls. */
static int create_polling(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_pushvalue(L, 1);
  lua_call(L, 1, 1);
  int result = lua_gettop(L);
  if (lua_isfunction(L, result)) lua_getupvalue(L, result, 1); /* from coroutine.wrap */
  lua_State *coroutine = lua_tothread(L, -1);
  if (coroutine && !lua_gethook(coroutine))
    lua_sethook(coroutine, stop_hook, LUA_MASKCOUNT, COROUTINE_POLL_INSTRUCTIONS);
  lua_settop(L, result);
  return 1;
}

/* While system() waits, only the command gets the signal. */
static int execute_passing_on(lua_State *L) {
  progress_clear(false);
  int results = lua_tocfunction(L, lua_upvalueindex(1))(L);
  bool killed = results == 3 && strcmp(lua_tostring(L, -2), "signal") == 0;
  if (killed && lua_tointeger(L, -1) == SIGINT) raise(SIGINT);
  return results;
}

BIND_MODULE(guard, {"call", l_call})

void guard_install(lua_State *L) {
  luaL_requiref(L, "core.guard", luaopen_core_guard, false);
  lua_pop(L, 1);
  override(L, "coroutine", "create", create_polling);
  override(L, "coroutine", "wrap", create_polling);
  override(L, "os", "execute", execute_passing_on);
  /* Without SA_RESTART, so that a script that waits for input stops too. */
  struct sigaction action = {.sa_handler = on_interrupt};
  sigemptyset(&action.sa_mask);
  sigaction(SIGINT, &action, NULL);
}
