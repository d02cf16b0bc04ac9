#include "table/reader.h"

#include <math.h>
#include <stdlib.h>

#include "base/interrupt.h"
#include "table/column.h"
#include "table/date.h"
#include "table/encoding.h"
#include "table/layout.h"
#include "table/number.h"

struct Reader {
  const TableOptions *options;
  char *text, *scratch;
  size_t longest; /* field */
  Column *columns;
  TableShape shape;
  Scanner scanner;
  size_t column; /* of the next cell */
};

static bool fail(TableProblem *problem, TableFault fault, size_t line) {
  problem->fault = fault;
  problem->cell.line = line;
  return false;
}

static void measure(Reader *reader, Field field) {
  if (span_length(field.text) > reader->longest) reader->longest = span_length(field.text);
}

static bool read_header(Reader *reader, const Layout *layout, TableProblem *problem) {
  size_t width = layout->first.fields + layout->row_names;
  if (width > TABLE_MOST_COLUMNS) return fail(problem, TABLE_TOO_LARGE, 0);
  reader->columns = calloc(width, sizeof *reader->columns);
  if (!reader->columns) return fail(problem, TABLE_NO_MEMORY, 0);
  reader->shape.columns = width;
  if (!layout->has_header) return true;
  Scanner scanner = layout->first.start;
  reader->shape.header_line = scanner.line;
  if (layout->first.broken) return fail(problem, TABLE_BROKEN_QUOTE, scanner.line);
  for (Column *column = reader->columns + layout->row_names;
       column < reader->columns + width && scanner_next_field(&scanner, &column->name); column++) {
    column->keep_text = rows_listed(column->name.text, reader->options->text);
    measure(reader, column->name);
  }
  return true;
}

static bool survey_row(Reader *reader, Scanner *scanner, size_t needed, TableProblem *problem) {
  size_t line = scanner->line, fields = 0, used = 0;
  for (Field field; scanner_next_field(scanner, &field); fields++) {
    if (field.broken) return fail(problem, TABLE_BROKEN_QUOTE, line);
    if (!span_empty(field.text)) used = fields + 1;
    if (fields >= reader->shape.columns) continue;
    column_note(&reader->columns[fields], rows_classify(field, reader->options),
                (Place){line, field.text});
    measure(reader, field);
  }
  if (fields >= needed && used <= reader->shape.columns) return true;
  problem->found = fields;
  problem->expected = needed;
  return fail(problem, TABLE_RAGGED, line);
}

/* Those that a separator at the end of each line makes. */
static void drop_empty_columns(Reader *reader) {
  for (; reader->shape.columns > 1; reader->shape.columns--) {
    const Column *last = &reader->columns[reader->shape.columns - 1];
    if (!span_empty(last->name.text)) return;
    for (CellKind kind = CELL_NUMBER; kind < CELL_KINDS; kind++)
      if (last->counts[kind] > 0) return;
  }
}

static bool survey(Reader *reader, const Layout *layout, TableProblem *problem) {
  Scanner scanner = layout->data;
  problem->other.line = layout->first.start.line;
  while (rows_next(&scanner, reader->options)) {
    if (interrupt_requested()) return fail(problem, TABLE_INTERRUPTED, 0);
    if (++reader->shape.rows * reader->shape.columns > TABLE_MOST_CELLS)
      return fail(problem, TABLE_TOO_LARGE, 0);
    if (!survey_row(reader, &scanner, layout->first.used + layout->row_names, problem))
      return false;
  }
  drop_empty_columns(reader);
  return true;
}

static bool load(Reader *reader, const char *bytes, size_t size, TableProblem *problem) {
  const char *foreign = encoding_foreign(bytes, size);
  if (foreign) {
    problem->cell.text = span_of(foreign);
    return fail(problem, TABLE_FOREIGN, 0);
  }
  size_t length;
  reader->text = encoding_decode(bytes, size, &length);
  if (!reader->text) return fail(problem, TABLE_NO_MEMORY, 0);
  Layout layout;
  problem->fault =
      layout_find((Span){reader->text, reader->text + length}, reader->options, &layout);
  if (problem->fault || !read_header(reader, &layout, problem)) return false;
  bool regular = survey(reader, &layout, problem);
  reader->scanner = layout.data;
  reader->scratch = malloc(reader->longest + DATE_TEXT_SIZE);
  if (!reader->scratch) return fail(problem, TABLE_NO_MEMORY, 0);
  return regular && columns_decide(reader->columns, reader->shape.columns, layout.data.separator,
                                   reader->options, problem);
}

Reader *reader_open(const char *bytes, size_t size, const TableOptions *options,
                    TableProblem *problem) {
  *problem = (TableProblem){0};
  Reader *reader = calloc(1, sizeof *reader);
  if (!reader) return NULL;
  reader->options = options;
  load(reader, bytes, size, problem);
  return reader;
}

void reader_free(Reader *reader) {
  if (!reader) return;
  free(reader->text);
  free(reader->scratch);
  free(reader->columns);
  free(reader);
}

TableShape reader_shape(const Reader *reader) {
  return reader->shape;
}

static Span text_of(Reader *reader, Field field, bool marked) {
  size_t length = field_copy(field, reader->scratch);
  return (Span){reader->scratch + marked, reader->scratch + length};
}

Span reader_name(Reader *reader, size_t column) {
  Field name = reader->columns[column].name;
  if (cell_classify(name).kind == CELL_LITERAL) return text_of(reader, name, true);
  return span_trim(text_of(reader, name, false));
}

static bool convert_number(Span text, const Column *column, Value *value) {
  Number number;
  if (!number_parse(text, column->second_convention ? ',' : '.', &number, true)) return false;
  *value = number.whole ? (Value){VALUE_INTEGER, .integer = number.integer}
                        : (Value){VALUE_NUMBER, .number = number.value};
  return true;
}

static bool convert_date(Span text, const Column *column, char *scratch, Value *value) {
  Date date;
  if (!date_parse(text, column->second_convention ? DATE_MONTH_FIRST : DATE_DAY_FIRST, &date))
    return false;
  if (!date.iso) text = (Span){scratch, scratch + date_format(date, scratch)};
  *value = (Value){VALUE_TEXT, .text = text};
  return true;
}

static Value convert(Reader *reader, Field field, const Column *column) {
  Value value = {VALUE_NUMBER, .number = NAN};
  Span text = field.quoted ? span_trim(field.text) : field.text;
  if (rows_listed(text, reader->options->missing)) return value;
  if (column->kind == CELL_NUMBER && convert_number(text, column, &value)) return value;
  if (column->kind == CELL_DATE && convert_date(text, column, reader->scratch, &value))
    return value;

  CellKind kind = cell_classify(field).kind;
  bool among_text = column->kind == CELL_TEXT && column->counts[CELL_TEXT] > 0;
  bool empty_text = among_text && field.quoted && span_empty(field.text);
  if (kind == CELL_MISSING && !empty_text && !(column->keep_text && !span_empty(text)))
    return value;
  if (kind == column->kind && kind == CELL_BOOLEAN)
    return (Value){VALUE_BOOLEAN, .boolean = span_is(text, "true")};
  bool marked = kind == CELL_LITERAL || (kind == CELL_APOSTROPHE && column->kind != CELL_TEXT);
  return (Value){VALUE_TEXT, .text = text_of(reader, field, marked)};
}

Value reader_next(Reader *reader) {
  Field field;
  if (reader->column == 0) rows_next(&reader->scanner, reader->options);
  Value value = {VALUE_NUMBER, .number = NAN};
  if (scanner_next_field(&reader->scanner, &field))
    value = convert(reader, field, &reader->columns[reader->column]);
  if (++reader->column == reader->shape.columns) {
    while (scanner_next_field(&reader->scanner, &field)) {
    }
    reader->column = 0;
  }
  return value;
}
