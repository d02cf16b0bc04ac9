/* core.table: tables from text. */
#include "bind/support/bind.h"
#include "table/reader.h"

/* The text stays alive in the table at `index`. */
static const char *field_text(lua_State *L, int index, const char *key) {
  const char *text = lua_getfield(L, index, key) == LUA_TSTRING ? lua_tostring(L, -1) : NULL;
  lua_pop(L, 1);
  return text;
}

static char field_char(lua_State *L, int index, const char *key) {
  const char *text = field_text(L, index, key);
  return *(text ? text : "");
}

static const char *const *field_words(lua_State *L, int index, const char *key) {
  if (lua_getfield(L, index, key) != LUA_TTABLE) return NULL;
  size_t count = lua_rawlen(L, -1);
  const char **words = bind_scratch(L, count + 1, sizeof *words);
  for (size_t i = 0; i < count; i++) {
    if (lua_rawgeti(L, -2, (lua_Integer)i + 1) != LUA_TSTRING) bind_error(L, "expected text");
    words[i] = lua_tostring(L, -1);
    lua_pop(L, 1);
  }
  return words;
}

static TableOptions read_options(lua_State *L, int index) {
  static const char *const ORDERS[] = {"", "dmy", "mdy", "ymd", NULL}; /* by DateOrder */
  lua_getfield(L, index, "dates");
  TableOptions options = {
      .separator = field_char(L, index, "separator"),
      .decimal = field_char(L, index, "decimal"),
      .dates = (DateOrder)luaL_checkoption(L, -1, "", ORDERS),
      .comment = field_text(L, index, "comment"),
      .header_line = bind_field_size(L, index, "header_line", 0),
      .no_header = bind_field_flag(L, index, "no_header"),
      .force_header = bind_field_flag(L, index, "force_header"),
      .row_labels = bind_field_flag(L, index, "row_labels"),
      .pairs = bind_field_flag(L, index, "pairs"),
      .skip = bind_field_size(L, index, "skip", 0),
  };
  options.missing = field_words(L, index, "missing");
  options.text = field_words(L, index, "text");
  if (lua_getfield(L, index, "ignore") == LUA_TTABLE) {
    size_t *lines = bind_indices(L, -1, SIZE_MAX, &options.ignored_count);
    for (size_t i = 0; i < options.ignored_count; i++)
      lines[i]++;
    options.ignored_lines = lines;
  }
  return options;
}

static void push_slice(lua_State *L, Slice text) {
  lua_pushlstring(L, text.at, slice_length(text));
}

static void set_text(lua_State *L, const char *key, Slice text) {
  push_slice(L, text);
  lua_setfield(L, -2, key);
}

static int push_problem(lua_State *L, Reader *reader) {
  const TableError *error = &reader->error;
  lua_pushstring(L, error->code);
  lua_newtable(L);
  bind_set_integer(L, "line", error->cell.line);
  bind_set_integer(L, "other_line", error->other.line);
  bind_set_integer(L, "header_line", reader->header_line);
  bind_set_integer(L, "column", error->column);
  bind_set_integer(L, "found", error->found);
  bind_set_integer(L, "expected", error->expected);
  set_text(L, "separator", (Slice){&reader->separator, &reader->separator + 1});
  set_text(L, "cell", error->cell.text);
  set_text(L, "other_cell", error->other.text);
  if (error->column) set_text(L, "name", reader_name(reader, error->column - 1));
  return 2;
}

static void push_value(lua_State *L, Value value) {
  if (value.type == VALUE_NUMBER)
    lua_pushnumber(L, value.number);
  else if (value.type == VALUE_INTEGER)
    lua_pushinteger(L, value.integer);
  else if (value.type == VALUE_BOOLEAN)
    lua_pushboolean(L, value.boolean);
  else
    push_slice(L, value.text);
}

static void set_kind(lua_State *L, const char *key, CellKind kind) {
  static const char *const KINDS[CELL_KINDS] = {[CELL_MISSING] = "missing",
                                                [CELL_NUMBER] = "number",
                                                [CELL_DATE] = "date",
                                                [CELL_MONTH] = "date"};
  bind_set_string(L, key, KINDS[kind] ? KINDS[kind] : "text");
}

/* Pushes a FileLayout, which lua/epilua/data/parse.lua describes, without its `lines`. */
static void push_layout(lua_State *L, Reader *reader) {
  lua_newtable(L);
  bind_set_integer(L, "header_line", reader->header_line);
  set_text(L, "separator", (Slice){&reader->separator, &reader->separator + 1});
  bind_set_flag(L, "bare_row_names", reader->bare_row_names);
  if (reader->doubtful.count > 0) {
    lua_newtable(L);
    bind_set_integer(L, "count", reader->doubtful.count);
    bind_set_integer(L, "line", reader->doubtful.first.line);
    set_text(L, "text", reader->doubtful.first.text);
    lua_setfield(L, -2, "doubtful_comments");
  }
  for (size_t j = 0; j < reader->width; j++) {
    const Column *column = &reader->columns[j];
    lua_createtable(L, 0, 3);
    set_kind(L, "kind", column->kind);
    set_kind(L, "name_kind", cell_classify(column->name).kind);
    if (column->order) bind_set_integer(L, "order", column->order);
    lua_rawseti(L, -2, (lua_Integer)j + 1);
  }
  lua_newtable(L);
  for (Location title; reader_next_title(reader, &title);) {
    push_slice(L, title.text);
    lua_rawseti(L, -2, (lua_Integer)title.line);
  }
  lua_setfield(L, -2, "titles");
}

static int push_table(lua_State *L, Reader *reader, bool with_lines) {
  int width = (int)reader->width;
  luaL_checkstack(L, width + LUA_MINSTACK, "too many columns");
  lua_createtable(L, width, 0);
  lua_createtable(L, width, 0);
  push_layout(L, reader);
  lua_newtable(L);
  int lines = lua_gettop(L), columns = lines - 2, names = lines - 3;
  for (int j = 1; j <= width; j++) {
    push_slice(L, reader_name(reader, (size_t)j - 1));
    lua_rawseti(L, names, j);
    lua_createtable(L, (int)reader->rows, 0);
  }
  for (size_t i = 1; i <= reader->rows; i++) {
    for (int j = 1; j <= width; j++) {
      push_value(L, reader_next(reader));
      lua_rawseti(L, lines + j, (lua_Integer)i);
    }
    if (!with_lines) continue;
    lua_pushinteger(L, (lua_Integer)reader->line);
    lua_rawseti(L, lines, (lua_Integer)i);
  }
  for (int j = width; j >= 1; j--)
    lua_rawseti(L, columns, j);
  lua_setfield(L, -2, "lines");
  return 3;
}

static void release_reader(void *reader) {
  reader_free(reader);
}

/* parse(bytes, options): the names, the columns in order, and the layout; or else the
 * code of an error and its details */
static int l_parse(lua_State *L) {
  size_t size;
  const char *bytes = luaL_checklstring(L, 1, &size);
  luaL_checktype(L, 2, LUA_TTABLE);
  TableOptions options = read_options(L, 2);
  void **box = bind_box(L, release_reader);
  Reader *reader = *box = reader_open(bytes, size, &options);
  if (!reader) return bind_check(L, STATUS_NO_MEMORY), 0;
  bind_check(L, reader->error.status);
  return reader->error.code ? push_problem(L, reader) : push_table(L, reader, options.pairs);
}

BIND_MODULE(table, {"parse", l_parse})
