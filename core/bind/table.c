/* core.table: tables to and from text. */
#include <math.h>
#include <stdlib.h>

#include "bind/support/bind.h"
#include "table/date.h"
#include "table/reader.h"
#include "table/writer.h"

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
  char dates = field_char(L, index, "dates");
  TableOptions options = {
      .separator = field_char(L, index, "separator"),
      .decimal = field_char(L, index, "decimal"),
      .dates = dates == 'd'   ? DATES_DAY_FIRST
               : dates == 'm' ? DATES_MONTH_FIRST
                              : DATES_UNKNOWN,
      .comment = field_text(L, index, "comment"),
      .header_line = bind_field_size(L, index, "header_line", 0),
      .no_header = bind_field_flag(L, index, "no_header"),
      .force_header = bind_field_flag(L, index, "force_header"),
      .row_labels = bind_field_flag(L, index, "row_labels"),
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

static void push_span(lua_State *L, Span text) {
  lua_pushlstring(L, text.at, span_length(text));
}

static void set_size(lua_State *L, const char *key, size_t value) {
  lua_pushinteger(L, (lua_Integer)value);
  lua_setfield(L, -2, key);
}

static int push_problem(lua_State *L, Reader *reader, const TableProblem *problem) {
  static const char *const FAULTS[] = {[TABLE_TOO_LARGE] = "too_large",
                                       [TABLE_FOREIGN] = "foreign",
                                       [TABLE_EMPTY] = "empty",
                                       [TABLE_NO_SUCH_HEADER] = "no_such_header",
                                       [TABLE_BROKEN_QUOTE] = "broken_quote",
                                       [TABLE_RAGGED] = "ragged",
                                       [TABLE_NOT_A_NUMBER] = "not_a_number",
                                       [TABLE_NOT_A_DATE] = "not_a_date",
                                       [TABLE_AMBIGUOUS_NUMBER] = "ambiguous_number",
                                       [TABLE_AMBIGUOUS_DATE] = "ambiguous_date",
                                       [TABLE_MIXED_NUMBERS] = "mixed_numbers",
                                       [TABLE_MIXED_DATES] = "mixed_dates"};
  if (problem->fault == TABLE_NO_MEMORY) bind_check(L, STATUS_NO_MEMORY);
  if (problem->fault == TABLE_INTERRUPTED) bind_check(L, STATUS_INTERRUPTED);
  lua_pushstring(L, FAULTS[problem->fault]);
  lua_newtable(L);
  set_size(L, "line", problem->cell.line);
  set_size(L, "other_line", problem->other.line);
  set_size(L, "header_line", reader_shape(reader).header_line);
  set_size(L, "column", problem->column + 1);
  set_size(L, "found", problem->found);
  set_size(L, "expected", problem->expected);
  push_span(L, problem->cell.text);
  lua_setfield(L, -2, "cell");
  push_span(L, problem->other.text);
  lua_setfield(L, -2, "other_cell");
  if (problem->fault >= TABLE_NOT_A_NUMBER) {
    push_span(L, reader_name(reader, problem->column));
    lua_setfield(L, -2, "name");
  }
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
    push_span(L, value.text);
}

static int push_table(lua_State *L, Reader *reader) {
  TableShape shape = reader_shape(reader);
  int width = (int)shape.columns;
  luaL_checkstack(L, width + LUA_MINSTACK, "too many columns");
  lua_createtable(L, width, 0);
  lua_createtable(L, width, 0);
  int columns = lua_gettop(L), names = columns - 1;
  for (int j = 1; j <= width; j++) {
    push_span(L, reader_name(reader, (size_t)j - 1));
    lua_rawseti(L, names, j);
    lua_createtable(L, (int)shape.rows, 0);
  }
  for (size_t i = 1; i <= shape.rows; i++)
    for (int j = 1; j <= width; j++) {
      push_value(L, reader_next(reader));
      lua_rawseti(L, columns + j, (lua_Integer)i);
    }
  for (int j = width; j >= 1; j--)
    lua_rawseti(L, columns, j);
  lua_pushinteger(L, (lua_Integer)shape.header_line);
  return 3;
}

static void release_reader(void *reader) {
  reader_free(reader);
}

/* parse(bytes, options): the names, the columns in order, and the header's line or 0; or else the
 * name of a fault and its details */
static int l_parse(lua_State *L) {
  size_t size;
  const char *bytes = luaL_checklstring(L, 1, &size);
  luaL_checktype(L, 2, LUA_TTABLE);
  TableOptions options = read_options(L, 2);
  TableProblem problem;
  void **box = bind_box(L, release_reader);
  lua_toclose(L, -1);
  Reader *reader = *box = reader_open(bytes, size, &options, &problem);
  if (!reader) bind_check(L, STATUS_NO_MEMORY);
  return problem.fault ? push_problem(L, reader, &problem) : push_table(L, reader);
}

enum { NAMES = 1, COLUMNS, ROWS, SEPARATOR, DECIMAL };

/* Raises no error, as the writer holds memory. Anything but a number, a boolean or text is
 * missing. */
static Value stored_value(void *context, size_t row, size_t column) {
  lua_State *L = context;
  int top = lua_gettop(L);
  int type = lua_rawgeti(L, row == 0 ? NAMES : COLUMNS, (lua_Integer)column + 1);
  if (type == LUA_TTABLE) type = lua_rawgeti(L, -1, (lua_Integer)row);
  Value value = {VALUE_NUMBER, .number = type == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN};
  if (lua_isinteger(L, -1)) value = (Value){VALUE_INTEGER, .integer = lua_tointeger(L, -1)};
  if (type == LUA_TBOOLEAN) value = (Value){VALUE_BOOLEAN, .boolean = lua_toboolean(L, -1)};
  if (type == LUA_TSTRING) {
    size_t length;
    const char *text = lua_tolstring(L, -1, &length);
    value = (Value){VALUE_TEXT, .text = {text, text + length}};
  }
  lua_settop(L, top);
  return value;
}

/* format(names, columns, rows, separator, decimal): the text of a file */
static int l_format(lua_State *L) {
  luaL_checktype(L, NAMES, LUA_TTABLE);
  luaL_checktype(L, COLUMNS, LUA_TTABLE);
  TableSource source = {(size_t)luaL_checkinteger(L, ROWS), lua_rawlen(L, NAMES), stored_value, L};
  TableMarks marks = {*luaL_checkstring(L, SEPARATOR), *luaL_checkstring(L, DECIMAL)};
  void **box = bind_box(L, free);
  lua_toclose(L, -1);
  TableText out = {0};
  Status status = table_write(&source, marks, &out);
  *box = out.text;
  bind_check(L, status);
  lua_pushlstring(L, out.text, out.length);
  return 1;
}

/* days(text): since 1970, or nil if the text is not a date that reads in one way only */
static int l_days(lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, 1, &length);
  Date date;
  if (!date_parse((Span){text, text + length}, DATE_DAY_FIRST, &date) || date.ordered) return 0;
  lua_pushnumber(L, date_days(date));
  return 1;
}

static const luaL_Reg functions[] = {
    {"parse", l_parse}, {"format", l_format}, {"days", l_days}, {NULL, NULL}};
BIND_MODULE(table, functions)
