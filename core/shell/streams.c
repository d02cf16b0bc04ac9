#include "shell/streams.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/interrupt.h"
#include "base/progress.h"
#include "bind/support/bind.h"
#include "shell/override.h"

static bool reported;
static bool has_progress, to_file; /* a line of progress may show; standard output is a file */

static void check_at_exit(void) {
  errno = 0;
  if (fflush(stdout) == 0 && !ferror(stdout)) return;
  if (!reported && errno != EPIPE)
    fprintf(stderr, "epilua: cannot write to standard output: %s\n", strerror(errno ? errno : EIO));
  fflush(NULL);
  _exit(EXIT_FAILURE);
}

void streams_open(void) {
  /* A closed stream is opened in the wrong direction, so that using it still fails. */
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  atexit(check_at_exit);
}

static int checked_write(lua_State *L) {
  int results = lua_tocfunction(L, lua_upvalueindex(1))(L);
  if (!ferror(stdout)) return results;
  if (interrupt_requested()) {
    clearerr(stdout); /* Ctrl-C broke off the write; the stream itself is sound */
    return results;
  }
  reported = true;
  bind_error(L, "cannot write to standard output: %s", strerror(errno ? errno : EIO));
}

/* Whether the last argument of a write leaves the cursor after some text. */
static bool ends_mid_line(lua_State *L) {
  size_t size = 0;
  const char *text = lua_type(L, -1) == LUA_TSTRING ? lua_tolstring(L, -1, &size) : NULL;
  return size == 0 || text[size - 1] != '\n';
}

static bool is_standard(lua_State *L, int index) {
  const luaL_Stream *stream = luaL_testudata(L, index, LUA_FILEHANDLE);
  return stream && (stream->f == stderr || (stream->f == stdout && !to_file));
}

static int checked_print(lua_State *L) {
  if (has_progress && !to_file) progress_clear(false);
  return checked_write(L);
}

static int checked_io_write(lua_State *L) {
  if (has_progress && !to_file && lua_gettop(L) > 0) progress_clear(ends_mid_line(L));
  return checked_write(L);
}

static int write_after_clearing(lua_State *L) {
  if (is_standard(L, 1)) progress_clear(ends_mid_line(L));
  return lua_tocfunction(L, lua_upvalueindex(1))(L);
}

static int call_after_clearing(lua_State *L) {
  progress_clear(false);
  return lua_tocfunction(L, lua_upvalueindex(1))(L);
}

/* Whatever else uses the terminal takes the line of progress away first. */
static void make_way_for_output(lua_State *L) {
  struct stat output;
  to_file = fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode);
  override(L, "io", "read", call_after_clearing);
  override(L, "io", "popen", call_after_clearing);
  luaL_getmetatable(L, LUA_FILEHANDLE);
  lua_getfield(L, -1, "__index");
  lua_getfield(L, -1, "write");
  lua_pushcclosure(L, write_after_clearing, 1);
  lua_setfield(L, -2, "write");
  lua_pop(L, 2);
}

void streams_install(lua_State *L) {
  has_progress = progress_open();
  if (has_progress) make_way_for_output(L);
  override(L, "_G", "print", checked_print);
  override(L, "io", "write", checked_io_write);
}
