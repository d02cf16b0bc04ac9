/* core.table: tables from text. */
#include "bind/support/bind.h"
#include "table/date.h"
#include "table/reader.h"

static const char *const ORDERS[] = {"dmy", "mdy", "ymd", NULL}; /* by DateOrder */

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
               : dates == 'y' ? DATES_YEAR_FIRST
                              : DATES_UNKNOWN,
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
                                       [TABLE_AMBIGUOUS_YEAR] = "ambiguous_year",
                                       [TABLE_AMBIGUOUS_MONTH] = "ambiguous_month",
                                       [TABLE_AMBIGUOUS_CENTURY] = "ambiguous_century",
                                       [TABLE_MIXED_NUMBERS] = "mixed_numbers",
                                       [TABLE_MIXED_DATES] = "mixed_dates"};
  if (problem->fault == TABLE_NO_MEMORY) bind_check(L, STATUS_NO_MEMORY);
  if (problem->fault == TABLE_INTERRUPTED) bind_check(L, STATUS_INTERRUPTED);
  lua_pushstring(L, FAULTS[problem->fault]);
  lua_newtable(L);
  set_size(L, "line", problem->cell.line);
  set_size(L, "other_line", problem->other.line);
  set_size(L, "header_line", reader_shape(reader).header_line);
  lua_pushboolean(L, reader_shape(reader).separator == SEPARATOR_SPACES);
  lua_setfield(L, -2, "spaces");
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

static void set_kinds(lua_State *L, const char *key, const Reader *reader,
                      CellKind (*kind_of)(const Reader *, size_t)) {
  static const char *const KINDS[CELL_KINDS] = {[CELL_MISSING] = "missing",
                                                [CELL_NUMBER] = "number",
                                                [CELL_DATE] = "date",
                                                [CELL_MONTH] = "date"};
  lua_newtable(L);
  for (size_t j = 0; j < reader_shape(reader).columns; j++) {
    const char *kind = KINDS[kind_of(reader, j)];
    lua_pushstring(L, kind ? kind : "text");
    lua_rawseti(L, -2, (lua_Integer)j + 1);
  }
  lua_setfield(L, -2, key);
}

/* The fields of a FileLayout, in lua/epilua/table/parse.lua, but for `lines`. */
static void push_layout(lua_State *L, Reader *reader) {
  TableShape shape = reader_shape(reader);
  lua_newtable(L);
  set_size(L, "header_line", shape.header_line);
  lua_pushlstring(L, &shape.separator, 1);
  lua_setfield(L, -2, "separator");
  lua_pushboolean(L, shape.bare_row_names);
  lua_setfield(L, -2, "bare_row_names");
  set_kinds(L, "kinds", reader, reader_kind);
  set_kinds(L, "name_kinds", reader, reader_name_kind);
  lua_newtable(L);
  for (size_t j = 0; j < shape.columns; j++) {
    lua_pushstring(L, ORDERS[reader_date_order(reader, j)]);
    lua_rawseti(L, -2, (lua_Integer)j + 1);
  }
  lua_setfield(L, -2, "orders");
  lua_newtable(L);
  for (Place title; reader_next_title(reader, &title);) {
    push_span(L, title.text);
    lua_rawseti(L, -2, (lua_Integer)title.line);
  }
  lua_setfield(L, -2, "titles");
}

static int push_table(lua_State *L, Reader *reader, bool with_lines) {
  TableShape shape = reader_shape(reader);
  int width = (int)shape.columns;
  luaL_checkstack(L, width + LUA_MINSTACK, "too many columns");
  lua_createtable(L, width, 0);
  lua_createtable(L, width, 0);
  push_layout(L, reader);
  lua_newtable(L);
  int lines = lua_gettop(L), columns = lines - 2, names = lines - 3;
  for (int j = 1; j <= width; j++) {
    push_span(L, reader_name(reader, (size_t)j - 1));
    lua_rawseti(L, names, j);
    lua_createtable(L, (int)shape.rows, 0);
  }
  for (size_t i = 1; i <= shape.rows; i++) {
    for (int j = 1; j <= width; j++) {
      push_value(L, reader_next(reader));
      lua_rawseti(L, lines + j, (lua_Integer)i);
    }
    if (!with_lines) continue;
    lua_pushinteger(L, (lua_Integer)reader_line(reader));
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
  return problem.fault ? push_problem(L, reader, &problem) : push_table(L, reader, options.pairs);
}

/* days(text, order): since 1970, or nil if the text is not a date that reads in one way only, or
 * in the order "dmy", "mdy" or "ymd" if that is given */
static int l_days(lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, 1, &length);
  Span span = {text, text + length};
  Date date;
  bool as_ordered = !lua_isnoneornil(L, 2) &&
                    date_parse(span, (DateOrder)luaL_checkoption(L, 2, NULL, ORDERS), &date);
  if (!as_ordered && !date_parse_unambiguous(span, &date)) return 0;
  lua_pushnumber(L, date_days(date));
  return 1;
}

static const luaL_Reg functions[] = {{"parse", l_parse}, {"days", l_days}, {NULL, NULL}};
BIND_MODULE(table, functions)
