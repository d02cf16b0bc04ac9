#include "shell/bundle.h"

#include <stdlib.h>
#include <string.h>

#include "bind/support/bind.h"

static int compare_path(const void *path, const void *file) {
  return strcmp(path, ((const BundledFile *)file)->path);
}

static const BundledFile *find_file(const char *path) {
  return bsearch(path, bundle_files, bundle_file_count, sizeof *bundle_files, compare_path);
}

/* read(path) -> the text of a bundled file, or nil */
static int l_read(lua_State *L) {
  const BundledFile *file = find_file(luaL_checkstring(L, 1));
  if (file)
    lua_pushlstring(L, file->text, file->size);
  else
    lua_pushnil(L);
  return 1;
}

/* list(prefix) -> the sorted paths that start with prefix */
static int l_list(lua_State *L) {
  size_t length;
  const char *prefix = luaL_checklstring(L, 1, &length);
  lua_Integer count = 0;
  lua_newtable(L);
  for (const BundledFile *file = bundle_files; file->path; file++) {
    if (strncmp(file->path, prefix, length) != 0) continue;
    lua_pushstring(L, file->path);
    lua_rawseti(L, -2, ++count);
  }
  return 1;
}

BIND_MODULE(bundle, {"read", l_read}, {"list", l_list})

static int search_bundle(lua_State *L) {
  const char *stem = luaL_gsub(L, luaL_checkstring(L, 1), ".", "/");
  const BundledFile *file = find_file(lua_pushfstring(L, "lua/%s.lua", stem));
  if (!file) file = find_file(lua_pushfstring(L, "lua/%s/init.lua", stem));
  if (!file) return 0;
  if (luaL_loadbufferx(L, file->code, file->code_size, file->path, "b") != LUA_OK)
    return lua_error(L);
  return 1;
}

void bundle_install(lua_State *L) {
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  luaL_setfuncs(L, bundle_bindings, 0);
  lua_pushcfunction(L, luaopen_core_bundle);
  lua_setfield(L, -2, "core.bundle");

  /* Ahead of the file searchers, so that a stray file cannot replace a part of epilua. */
  lua_getglobal(L, "package");
  lua_getfield(L, -1, "searchers");
  for (lua_Integer i = luaL_len(L, -1); i >= 2; i--) {
    lua_rawgeti(L, -1, i);
    lua_rawseti(L, -2, i + 1);
  }
  lua_pushcfunction(L, search_bundle);
  lua_rawseti(L, -2, 2);
  lua_pop(L, 3);
}
