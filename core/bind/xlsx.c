/* core.xlsx: a sheet of an Excel workbook as text. Use it through epilua.data.xlsx. */
#include <stdlib.h>

#include "bind/support/bind.h"
#include "xlsx/libraries.h"
#include "xlsx/sheet.h"

typedef struct {
  Workbook book;
  SheetText sheet;
} Reading;

static void release_reading(void *data) {
  Reading *reading = data;
  workbook_close(&reading->book);
  free(reading->sheet.text.at);
  free(reading);
}

static int push_failure(lua_State *L, const Package *package) {
  bind_check(L, package->status);
  return bind_push_reason(L, package->error);
}

static void push_sheets(lua_State *L, const Workbook *book) {
  lua_newtable(L);
  for (size_t i = 0; i < book->sheet_count; i++) {
    lua_newtable(L);
    bind_set_string(L, "name", book->sheets[i].name);
    bind_set_flag(L, "hidden", book->sheets[i].hidden);
    bind_set_flag(L, "has_cells", book->sheets[i].part != NULL);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

static void set_place(lua_State *L, const char *key, CellPlace place) {
  if (place.row == 0) return;
  lua_newtable(L);
  bind_set_integer(L, "row", place.row);
  bind_set_integer(L, "column", place.column);
  lua_setfield(L, -2, key);
}

/* to_text(bytes, choose, decimal): the text of the sheet whose number choose(sheets) gives, and a
 * SheetNotes; or else nil and the code of an error */
static int l_to_text(lua_State *L) {
  size_t size;
  const char *bytes = luaL_checklstring(L, 1, &size), *decimal = luaL_checkstring(L, 3);
  const char *lacking = xlsx_load_libraries();
  if (lacking) bind_error(L, "reading .xlsx needs the libraries libzip and Expat: %s", lacking);
  void **box = bind_box(L, release_reading);
  Reading *reading = *box = calloc(1, sizeof *reading);
  if (!reading) return bind_check(L, STATUS_NO_MEMORY), 0;
  Workbook *book = &reading->book;
  if (!workbook_open(book, bytes, size)) return push_failure(L, &book->package);

  lua_pushvalue(L, 2);
  push_sheets(L, book);
  lua_call(L, 1, 1);
  const Sheet *sheet = &book->sheets[bind_position(L, lua_gettop(L), book->sheet_count)];
  SheetText *out = &reading->sheet;
  if (!sheet->part) return bind_push_reason(L, "empty");
  if (!sheet_to_text(book, sheet, *decimal, out)) return push_failure(L, &book->package);
  lua_pushlstring(L, out->text.at, out->text.length);
  lua_newtable(L);
  bind_set_integer(L, "uncomputed", out->uncomputed);
  set_place(L, "first_uncomputed", out->first_uncomputed);
  set_place(L, "ambiguous", out->ambiguous);
  set_place(L, "merged", out->merged);
  return 2;
}

BIND_MODULE(xlsx, {"to_text", l_to_text})
