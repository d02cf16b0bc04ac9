/* Sets up Lua and hands the command line to epilua.shell.main, which returns the exit status. */
#include <gsl/gsl_errno.h>
#include <lualib.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/interrupt.h"
#include "shell/allocator.h"
#include "shell/bundle.h"
#include "shell/guard.h"
#include "shell/rewrite.h"
#include "shell/streams.h"

enum { EXIT_INTERRUPTED = 130 }; /* what epilua.shell.main returns after Ctrl-C */
/* Nearly all that start-up allocates is code that stays in use, so collecting it would be wasted.
 */
enum { KILOBYTES_BEFORE_COLLECTING = 1024 };

static int protected_main(lua_State *L) {
  int argc = (int)lua_tointeger(L, 1);
  char **argv = lua_touserdata(L, 2);
  lua_gc(L, LUA_GCSTEP, -KILOBYTES_BEFORE_COLLECTING); /* a negative step puts the next one off */
  luaL_openlibs(L);
  bundle_install(L);
  guard_install(L);
  rewrite_install(L);
  streams_install(L);
  lua_getglobal(L, "require");
  lua_pushliteral(L, "epilua.shell.main");
  lua_call(L, 1, 1);
  lua_newtable(L);
  for (int i = 0; i < argc; i++) {
    lua_pushstring(L, argv[i]);
    lua_rawseti(L, -2, i);
  }
  lua_getglobal(L, "require");
  lua_pushliteral(L, "epilua");
  lua_call(L, 1, 1);
  lua_call(L, 2, 1);
  return 1;
}

/* A shell goes on with its loop after a command that merely exits, whatever the status. */
static void die_by_interrupt(void) {
  (void)fflush(NULL);
  signal(SIGINT, SIG_DFL);
  raise(SIGINT);
}

int main(int argc, char **argv) {
  streams_open();
  gsl_set_error_handler_off();
  /* A limit on file size then fails a write, as a full disk does, instead of ending the process. */
  signal(SIGXFSZ, SIG_IGN);
  lua_State *L = luaL_newstate();
  if (!L) {
    fputs("epilua: not enough memory to start\n", stderr);
    return EXIT_FAILURE;
  }
  allocator_install(L);
  lua_pushcfunction(L, protected_main);
  lua_pushinteger(L, argc);
  lua_pushlightuserdata(L, argv);
  int status = EXIT_FAILURE;
  if (lua_pcall(L, 2, 1, 0) == LUA_OK)
    status = (int)lua_tointeger(L, -1);
  else
    fprintf(stderr, "epilua: %s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "failed");
  lua_close(L);
  if (status == EXIT_INTERRUPTED || interrupt_requested()) die_by_interrupt();
  return status;
}
