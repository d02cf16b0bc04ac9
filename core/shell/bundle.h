/* What the binary carries: every binding in core/bind/, and the files of lua/, models/ and
 * scripts/. The build generates both tables; each ends with a NULL name. */
#pragma once

#include <lauxlib.h>
#include <stddef.h>

typedef struct {
  const char *path;
  const char *text;
  size_t size;
  const char *code; /* the bytecode of a file of lua/ */
  size_t code_size;
} BundledFile;

extern const BundledFile bundle_files[]; /* sorted by path */
extern const size_t bundle_file_count;
extern const luaL_Reg bundle_bindings[];

/* Lets `require` find the bindings ("core.NAME"), the bundled Lua modules and "core.bundle". */
void bundle_install(lua_State *L);
