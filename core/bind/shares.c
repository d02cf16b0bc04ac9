/* core.shares: the loops over bytes and numbers that saved shares need, and the listing of their
 * folder. See lua/epilua/simulate/shard/. */
#include <dirent.h>
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "bind/support/bind.h"

/* digest(string, ...) -> the 64-bit FNV-1a hash of the strings joined, as 16 hexadecimal digits */
static int l_digest(lua_State *L) {
  uint64_t hash = 0xcbf29ce484222325U;
  for (int k = 1; k <= lua_gettop(L); k++) {
    size_t size;
    const char *bytes = luaL_checklstring(L, k, &size);
    for (size_t i = 0; i < size; i++)
      hash = (hash ^ (unsigned char)bytes[i]) * 0x100000001b3U;
  }
  char digits[16];
  for (size_t i = sizeof digits; i-- > 0; hash >>= 4)
    digits[i] = "0123456789abcdef"[hash & 15];
  lua_pushlstring(L, digits, sizeof digits);
  return 1;
}

/* pack(list) -> its numbers as a string of doubles */
static int l_pack(lua_State *L) {
  size_t count;
  const double *numbers = bind_numbers(L, 1, &count);
  lua_pushlstring(L, (const char *)numbers, count * sizeof *numbers);
  return 1;
}

/* furthest(a, b, floor) -> the largest |x - y| / (max(|x|, |y|) + floor) over two equally long
 * strings of doubles, then that x and y. Unequal numbers that are not both finite give infinity. */
static int l_furthest(lua_State *L) {
  size_t size, other_size;
  const char *a = luaL_checklstring(L, 1, &size), *b = luaL_checklstring(L, 2, &other_size);
  double least_scale = luaL_checknumber(L, 3), found[3] = {0, 0, 0};
  luaL_argcheck(L, size == other_size, 2, "the lengths differ");
  for (size_t at = 0; at + sizeof(double) <= size; at += sizeof(double)) {
    double x, y;
    memcpy(&x, a + at, sizeof x);
    memcpy(&y, b + at, sizeof y);
    if (x == y || (isnan(x) && isnan(y))) continue;
    double gap = fabs(x - y) / (fmax(fabs(x), fabs(y)) + least_scale + DBL_MIN);
    if (!(gap <= found[0]))
      memcpy(found, (double[]){isnan(gap) ? INFINITY : gap, x, y}, sizeof found);
  }
  for (int i = 0; i < 3; i++)
    lua_pushnumber(L, found[i]);
  return 3;
}

static void close_folder(void *folder) {
  if (folder) closedir(folder);
}

/* list(folder) -> the names in it; none if it cannot be read */
static int l_list(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  void **folder = bind_box(L, close_folder);
  *folder = opendir(path);
  lua_newtable(L);
  lua_Integer count = 0;
  for (const struct dirent *entry; *folder && (entry = readdir(*folder));) {
    lua_pushstring(L, entry->d_name);
    lua_rawseti(L, -2, ++count);
  }
  close_folder(*folder);
  *folder = NULL;
  return 1;
}

BIND_MODULE(shares, {"digest", l_digest}, {"pack", l_pack}, {"furthest", l_furthest},
            {"list", l_list})
