/* core.terminal: line editing for the prompt, by GNU readline or libedit. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef WITH_LIBEDIT
#include <editline/readline.h>
#else
#include <readline/history.h>
#include <readline/readline.h>
#endif

#include "base/interrupt.h"
#include "bind/support/bind.h"

enum { COMPLETER = 2 };

/* Readline's callbacks take no argument of ours. This is the state inside l_read_line. */
static lua_State *reader;

#if defined(RL_READLINE_VERSION) && RL_READLINE_VERSION >= 0x0700
enum { POLL_MILLISECONDS = 250 };

static Keymap users_keymap; /* set while read_key has replaced it */
static bool answered; /* read_key has given one of readline's own prompts a key since Ctrl-C */

/* Ctrl-C discards the keys that were typed ahead, even after poll has seen them, so this must not
 * wait. Returns what read does. */
static ssize_t read_waiting(int descriptor, unsigned char *key) {
  int flags = fcntl(descriptor, F_GETFL);
  fcntl(descriptor, F_SETFL, flags | O_NONBLOCK);
  ssize_t count = read(descriptor, key, 1);
  int error = errno;
  fcntl(descriptor, F_SETFL, flags);
  errno = error;
  return count;
}

/* After Ctrl-C, a search, a question or the pager is told that input has ended, which aborts it.
 * Then the line ends as with Enter, through a keymap of our own, as ~/.inputrc may rebind any key.
 */
static int read_key(FILE *input) {
  static KEYMAP_ENTRY_ARRAY ending = {['\n'] = {ISFUNC, rl_newline}};
  struct pollfd waiting = {.fd = fileno(input), .events = POLLIN};
  for (rl_check_signals(); !interrupt_requested(); rl_check_signals()) {
    if (poll(&waiting, 1, POLL_MILLISECONDS) <= 0) continue;
    unsigned char key;
    ssize_t count = read_waiting(waiting.fd, &key);
    if (count >= 0) return count == 1 ? key : EOF;
    if (errno != EAGAIN && errno != EINTR) return rl_getc(input); /* which reports the error */
  }
  if (!RL_ISSTATE(RL_STATE_READCMD)) {
    /* An aborted completion leaks memory, so its question or pager is first answered with no. */
    bool declines = RL_ISSTATE(RL_STATE_COMPLETING) && !answered;
    answered = true;
    return declines ? 'n' : EOF;
  }
  users_keymap = rl_get_keymap();
  rl_set_keymap(ending);
  return '\n';
}

static char *edit_line(const char *prompt) {
  rl_getc_function = read_key;
  rl_basic_quote_characters = ""; /* else it closes the string, and the user does so again */
  users_keymap = NULL, answered = false;
  char *line = readline(prompt);
  if (users_keymap) rl_set_keymap(users_keymap);
  return line;
}
#else
/* libedit, which macOS has under readline's name, lacks rl_check_signals and returns by itself
 * after Ctrl-C. */
static char *edit_line(const char *prompt) {
  rl_basic_word_break_characters = rl_completer_word_break_characters;
  char *line = readline(prompt);
  if (interrupt_requested()) putchar('\n');
  return line;
}
#endif

/* The first call into the library reads these. Unlike readline, libedit does not set the locale. */
static void prepare_editor(void) {
  static bool prepared;
  if (prepared) return;
  prepared = true;
  rl_readline_name = "epilua";
  (void)setlocale(LC_CTYPE, "");
}

/* The candidates are the list on top of the stack. */
static char *next_candidate(const char *word, int count) {
  (void)word;
  char *copy =
      lua_rawgeti(reader, -1, count + 1) == LUA_TSTRING ? strdup(lua_tostring(reader, -1)) : NULL;
  lua_pop(reader, 1);
  return copy;
}

static int ask_completer(lua_State *L) {
  lua_pushlstring(L, rl_line_buffer, (size_t)rl_point);
  lua_call(L, 1, 1);
  return 1;
}

static char **complete(const char *word, int start, int end) {
  (void)start, (void)end;
  rl_completion_append_character = '\0';
  lua_pushcfunction(reader, ask_completer);
  lua_pushvalue(reader, COMPLETER);
  bool listed = lua_pcall(reader, 1, 1, 0) == LUA_OK && lua_istable(reader, -1);
  char **matches = listed ? rl_completion_matches(word, next_candidate) : NULL;
  rl_attempted_completion_over = 1;
  lua_pop(reader, 1);
  return matches;
}

/* read_line(prompt, completer) -> the line, false after Ctrl-C, or nil after Ctrl-D.
 * completer(text before the cursor) returns the candidates for its last word. */
static int l_read_line(lua_State *L) {
  static char word_breaks[] = " \t\n!\"#$%&'()*+,-./:;<=>?@[\\]^`{|}~";
  const char *prompt = luaL_checkstring(L, 1);
  void **line = bind_box(L, free);
  reader = L;
  prepare_editor();
  rl_attempted_completion_function = complete;
  rl_completer_word_break_characters = word_breaks;
  interrupt_clear();
  *line = edit_line(prompt);
  if (interrupt_requested()) {
    clearerr(stdout); /* Ctrl-C may have broken off the editor's own writing */
    lua_pushboolean(L, false);
  } else {
    lua_pushstring(L, *line);
  }
  interrupt_clear();
  return 1;
}

/* remember(line): adds it to what the arrow keys recall */
static int l_remember(lua_State *L) {
  prepare_editor();
  add_history(luaL_checkstring(L, 1));
  return 0;
}

/* is_terminal(file) */
static int l_is_terminal(lua_State *L) {
  const luaL_Stream *stream = luaL_checkudata(L, 1, LUA_FILEHANDLE);
  lua_pushboolean(L, stream->closef && isatty(fileno(stream->f)));
  return 1;
}

static void close_folder(void *folder) {
  if (folder) closedir(folder);
}

/* list_folder(path) -> the names in it, with a slash after each folder; none if it cannot be read
 */
static int l_list_folder(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  void **owner = bind_box(L, close_folder);
  DIR *folder = *owner = opendir(path);
  lua_newtable(L);
  lua_Integer count = 0;
  for (const struct dirent *item; folder && (item = readdir(folder));) {
    if (strcmp(item->d_name, ".") == 0 || strcmp(item->d_name, "..") == 0) continue;
    struct stat about;
    bool is_folder = stat(lua_pushfstring(L, "%s/%s", path, item->d_name), &about) == 0 &&
                     S_ISDIR(about.st_mode);
    lua_pop(L, 1);
    lua_pushfstring(L, "%s%s", item->d_name, is_folder ? "/" : "");
    lua_rawseti(L, -2, ++count);
  }
  return 1;
}

BIND_MODULE(terminal, {"read_line", l_read_line}, {"remember", l_remember},
            {"is_terminal", l_is_terminal}, {"list_folder", l_list_folder})
