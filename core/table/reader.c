#include "table/reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/interrupt.h"
#include "table/encoding.h"
#include "table/layout.h"
#include "table/number.h"

typedef struct {
  size_t count;        /* of the rows that have too few fields */
  size_t fewest, line; /* the number of fields in the shortest, and its line */
  bool cut_off;        /* the file stops in such a row, with no line end */
} ShortRows;

static bool fail(Reader *reader, const char *code, size_t line) {
  reader->error.code = code, reader->error.cell.line = line;
  return false;
}

static bool stop(Reader *reader, Status status) {
  reader->error.status = status;
  return false;
}

static bool read_header(Reader *reader, const Layout *layout) {
  size_t width = layout->first.fields + layout->row_names;
  if (width > TABLE_MOST_COLUMNS) return fail(reader, "too_large", 0);
  reader->columns = calloc(width, sizeof *reader->columns);
  if (!reader->columns) return stop(reader, STATUS_NO_MEMORY);
  reader->width = width;
  if (!layout->has_header) return true;
  Scanner scanner = layout->first.start;
  reader->header_line = scanner.line;
  if (layout->first.broken) return fail(reader, "broken_quote", scanner.line);
  for (Column *column = reader->columns + layout->row_names;
       column < reader->columns + width && scanner_next_field(&scanner, &column->name); column++)
    column->keep_text = slice_is_among(column->name.text, reader->options->text);
  return true;
}

static bool scan_row(Reader *reader, Scanner *scanner, size_t needed, ShortRows *rows) {
  size_t line = scanner->line, fields = 0, used = 0;
  for (Field field; scanner_next_field(scanner, &field); fields++) {
    if (field.broken) return fail(reader, "broken_quote", line);
    if (!slice_empty(field.text)) used = fields + 1;
    if (fields >= reader->width) continue;
    column_note(&reader->columns[fields], rows_classify(field, reader->options),
                (Location){line, field.text});
  }
  if (fields >= needed && used <= reader->width) return true;
  /* Between spaces, any cell could be the missing one. A lone field is more likely a footnote. */
  if (fields >= needed || fields <= 1 || scanner->separator == SEPARATOR_SPACES) {
    reader->error.found = fields;
    return fail(reader, "ragged", line);
  }
  if (rows->count++ == 0 || fields < rows->fewest) rows->fewest = fields, rows->line = line;
  rows->cut_off = scanner->rest.at[-1] != '\n' && scanner->rest.at[-1] != '\r';
  return true;
}

/* A short row may leave out only columns of words. If it lacks a number, any could be the one. */
static bool check_short_rows(Reader *reader, size_t needed, const ShortRows *rows) {
  if (rows->count == 0) return true;
  bool allowed = !(rows->cut_off && rows->count == 1);
  for (size_t j = rows->fewest; j < needed; j++) {
    const size_t *counts = reader->columns[j].counts;
    allowed &=
        counts[CELL_TEXT] > 0 && counts[CELL_NUMBER] + counts[CELL_DATE] + counts[CELL_MONTH] == 0;
  }
  reader->error.found = rows->fewest;
  return allowed || fail(reader, "ragged", rows->line);
}

/* A separator at the end of each line makes a column with no name and no cells. */
static void drop_empty_columns(Reader *reader) {
  for (; reader->width > 1; reader->width--) {
    const Column *last = &reader->columns[reader->width - 1];
    if (!slice_empty(last->name.text)) return;
    for (CellKind kind = CELL_NUMBER; kind < CELL_KINDS; kind++)
      if (last->counts[kind] > 0) return;
  }
}

/* The first pass: checks the length of every row, and collects what column.c needs. */
static bool scan_rows(Reader *reader, const Layout *layout) {
  Scanner scanner = layout->data;
  ShortRows short_rows = {0};
  size_t needed = layout->first.used + layout->row_names;
  reader->error.other.line = layout->first.start.line, reader->error.expected = needed;
  while (rows_next(&scanner, reader->options)) {
    if (interrupt_requested()) return stop(reader, STATUS_INTERRUPTED);
    if (++reader->rows * reader->width > TABLE_MOST_CELLS) return fail(reader, "too_large", 0);
    if (!scan_row(reader, &scanner, needed, &short_rows)) return false;
  }
  if (!check_short_rows(reader, needed, &short_rows)) return false;
  drop_empty_columns(reader);
  return true;
}

static bool load(Reader *reader, const char *bytes, size_t size) {
  const char *foreign = encoding_foreign(bytes, size);
  if (foreign) {
    reader->error.cell.text = (Slice){foreign, foreign + strlen(foreign)};
    return fail(reader, "foreign", 0);
  }
  size_t length;
  reader->text = encoding_decode(bytes, size, &length);
  reader->scratch = malloc(length + DATE_TEXT_SIZE);
  if (!reader->text || !reader->scratch) return stop(reader, STATUS_NO_MEMORY);
  Layout layout;
  reader->error.code =
      layout_find((Slice){reader->text, reader->text + length}, reader->options, &layout);
  if (reader->error.code || !read_header(reader, &layout)) return false;
  reader->scanner = layout.data, reader->titles = layout.top;
  reader->first_line = layout.first.start.line;
  reader->separator = layout.data.separator;
  if (!scan_rows(reader, &layout)) return false;
  Scanner data = layout.data;
  reader->bare_row_names =
      layout.row_names && rows_next(&data, reader->options) && *data.rest.at != '"';
  if (!columns_infer(reader->columns, reader->width, reader->separator, reader->options,
                     &reader->error))
    return false;
  reader->doubtful = comments_like_rows(&layout, reader->columns, reader->width, reader->options);
  return true;
}

Reader *reader_open(const char *bytes, size_t size, const TableOptions *options) {
  Reader *reader = calloc(1, sizeof *reader);
  if (!reader) return NULL;
  reader->options = options;
  load(reader, bytes, size);
  return reader;
}

void reader_free(Reader *reader) {
  if (!reader) return;
  free(reader->text);
  free(reader->scratch);
  free(reader->columns);
  free(reader);
}

/* The field's text with its quotes undoubled, and without its apostrophe if it is `escaped`. */
static Slice convert_text(Field field, bool escaped, char *scratch) {
  size_t length = field_copy(field, scratch);
  return (Slice){scratch + escaped, scratch + length};
}

static bool convert_number(Slice text, char decimal, Value *value) {
  Number number;
  if (!number_parse(text, decimal, &number, true) && !number_parse_fraction(text, decimal, &number))
    return false;
  *value = number.whole ? (Value){VALUE_INTEGER, .integer = number.integer}
                        : (Value){VALUE_NUMBER, .number = number.value};
  return true;
}

static bool convert_date(Slice text, const Column *column, char *scratch, Value *value) {
  ParsedDate parsed;
  if (!(column->kind == CELL_MONTH ? date_parse_month(text, &parsed)
                                   : date_parse(text, column->order, &parsed)))
    return false;
  if (!parsed.iso)
    text = (Slice){scratch, scratch + calendar_format_in_zone(parsed.date, parsed.zone, scratch)};
  *value = (Value){VALUE_TEXT, .text = text};
  return true;
}

static Value convert_cell(Field field, const Column *column, const TableOptions *options,
                          char *scratch) {
  Value value = {VALUE_NUMBER, .number = NAN};
  Slice text = field.quoted ? slice_trim(field.text) : field.text;
  if (slice_is_among(text, options->missing)) return value;
  if (column->kind == CELL_NUMBER && convert_number(text, column->decimal, &value)) return value;
  bool dates = column->kind == CELL_DATE || column->kind == CELL_MONTH;
  if (dates && convert_date(text, column, scratch, &value)) return value;

  CellKind kind = cell_classify(field).kind;
  bool among_text = column->kind == CELL_TEXT && column->counts[CELL_TEXT] > 0;
  bool empty_text = among_text && field.quoted && slice_empty(field.text);
  bool kept = column->keep_text ? !slice_empty(text) : column_has_as_code(column, text);
  if (kind == CELL_MISSING && !empty_text && !kept) return value;
  if (kind == column->kind && kind == CELL_BOOLEAN)
    return (Value){VALUE_BOOLEAN, .boolean = slice_is(text, "true")};
  bool escaped = kind == CELL_LITERAL || (kind == CELL_APOSTROPHE && column->kind != CELL_TEXT);
  return (Value){VALUE_TEXT, .text = convert_text(field, escaped, scratch)};
}

Slice reader_name(Reader *reader, size_t column) {
  Field name = reader->columns[column].name;
  if (cell_classify(name).kind == CELL_LITERAL) return convert_text(name, true, reader->scratch);
  return slice_trim(convert_text(name, false, reader->scratch));
}

Value reader_next(Reader *reader) {
  Field field;
  if (reader->column == 0 && rows_next(&reader->scanner, reader->options))
    reader->line = reader->scanner.line;
  Value value = {VALUE_NUMBER, .number = NAN};
  if (scanner_next_field(&reader->scanner, &field))
    value = convert_cell(field, &reader->columns[reader->column], reader->options, reader->scratch);
  if (++reader->column == reader->width) {
    while (scanner_next_field(&reader->scanner, &field)) {
    }
    reader->column = 0;
  }
  return value;
}

bool reader_next_title(Reader *reader, Location *title) {
  Scanner *scanner = &reader->titles;
  if (!rows_next(scanner, reader->options) || scanner->line >= reader->first_line) return false;
  title->line = scanner->line;
  title->text = slice_trim(scanner_take_line(scanner));
  return true;
}
