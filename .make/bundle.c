/* Prints the C source of the two tables in core/shell/bundle.h.
 * Usage: bundle BINDING... -- FILE...
 * The files of lua/ are compiled too, since parsing them would be a third of a short run. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bind/support/bind.h"

static int print_bytes(lua_State *L, const void *bytes, size_t size, void *column) {
  (void)L;
  for (const unsigned char *byte = bytes; size > 0; size--, byte++) {
    bool plain = *byte >= ' ' && *byte <= '~' && !strchr("\"\\?", *byte);
    printf(plain ? "%c" : "\\%03o", *byte);
    if (++*(size_t *)column % 200 == 0) printf("\"\n\"");
  }
  return 0;
}

static int print_file(lua_State *L) {
  const char *path = lua_touserdata(L, 1);
  FILE *file = fopen(path, "rb");
  if (!file) return luaL_error(L, "cannot read %s", path);
  luaL_Buffer buffer;
  luaL_buffinit(L, &buffer);
  for (int byte = getc(file); byte != EOF; byte = getc(file))
    luaL_addchar(&buffer, (char)byte);
  (void)fclose(file);
  luaL_pushresult(&buffer);

  size_t size, column = 0;
  const char *text = lua_tolstring(L, -1, &size);
  printf("ENTRY(\"%s\", \"", path);
  print_bytes(L, text, size, &column);
  printf("\", \"");
  if (strncmp(path, "lua/", 4) == 0) {
    const char *name = lua_pushfstring(L, BIND_INTERNAL_SOURCE "%s", path);
    if (luaL_loadbufferx(L, text, size, name, "t") != LUA_OK) return lua_error(L);
    lua_dump(L, print_bytes, &column, false);
  }
  printf("\")\n");
  return 0;
}

int main(int argc, char **argv) {
  int divider = 1;
  printf("#include \"shell/bundle.h\"\n");
  for (; divider < argc && strcmp(argv[divider], "--") != 0; divider++)
    printf("int luaopen_core_%s(lua_State *L);\n", argv[divider]);
  printf("const luaL_Reg bundle_bindings[] = {\n");
  for (int i = 1; i < divider; i++)
    printf("{\"core.%s\", luaopen_core_%s},\n", argv[i], argv[i]);
  printf("{NULL, NULL}};\n"
         "#define ENTRY(path, text, code) {path, text, sizeof(text) - 1, code, sizeof(code) - 1},\n"
         "const BundledFile bundle_files[] = {\n");

  lua_State *L = luaL_newstate();
  int status = L ? LUA_OK : LUA_ERRMEM;
  for (int i = divider + 1; i < argc && status == LUA_OK; i++) {
    lua_pushcfunction(L, print_file);
    lua_pushlightuserdata(L, argv[i]);
    status = lua_pcall(L, 1, 0, 0);
    if (status != LUA_OK) (void)fprintf(stderr, "%s\n", lua_tostring(L, -1));
  }
  printf("{NULL, NULL, 0, NULL, 0}};\nconst size_t bundle_file_count = %d;\n", argc - divider - 1);
  if (L) lua_close(L);
  return status == LUA_OK && fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
