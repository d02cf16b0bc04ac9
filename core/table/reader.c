#include "table/reader.h"

#include <math.h>
#include <stdlib.h>

#include "base/interrupt.h"
#include "table/convert.h"
#include "table/encoding.h"
#include "table/layout.h"
#include "table/short_rows.h"

struct Reader {
  const TableOptions *options;
  char *text, *scratch;
  size_t longest; /* field */
  Column *columns;
  ShortRows short_rows;
  TableShape shape;
  Scanner scanner, titles;
  size_t first_line;   /* of the table */
  size_t column, line; /* of the next cell; of the last */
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
  if (fields < needed && short_rows_note(&reader->short_rows, scanner, line, fields)) return true;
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
  size_t needed = layout->first.used + layout->row_names;
  problem->other.line = layout->first.start.line;
  while (rows_next(&scanner, reader->options)) {
    if (interrupt_requested()) return fail(problem, TABLE_INTERRUPTED, 0);
    if (++reader->shape.rows * reader->shape.columns > TABLE_MOST_CELLS)
      return fail(problem, TABLE_TOO_LARGE, 0);
    if (!survey_row(reader, &scanner, needed, problem)) return false;
  }
  if (!short_rows_settled(&reader->short_rows, reader->columns, needed, problem)) return false;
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
  reader->scanner = layout.data, reader->titles = layout.top;
  reader->first_line = layout.first.start.line;
  reader->shape.separator = layout.data.separator;
  reader->shape.bare_row_names =
      layout.row_names && rows_next(&layout.data, reader->options) && *layout.data.rest.at != '"';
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

Span reader_name(Reader *reader, size_t column) {
  Field name = reader->columns[column].name;
  if (cell_classify(name).kind == CELL_LITERAL) return convert_text(name, true, reader->scratch);
  return span_trim(convert_text(name, false, reader->scratch));
}

Value reader_next(Reader *reader) {
  Field field;
  if (reader->column == 0 && rows_next(&reader->scanner, reader->options))
    reader->line = reader->scanner.line;
  Value value = {VALUE_NUMBER, .number = NAN};
  if (scanner_next_field(&reader->scanner, &field))
    value = convert_cell(field, &reader->columns[reader->column], reader->options, reader->scratch);
  if (++reader->column == reader->shape.columns) {
    while (scanner_next_field(&reader->scanner, &field)) {
    }
    reader->column = 0;
  }
  return value;
}

size_t reader_line(const Reader *reader) {
  return reader->line;
}

CellKind reader_kind(const Reader *reader, size_t column) {
  return reader->columns[column].kind;
}

CellKind reader_name_kind(const Reader *reader, size_t column) {
  return cell_classify(reader->columns[column].name).kind;
}

DateOrder reader_date_order(const Reader *reader, size_t column) {
  const Column *own = &reader->columns[column];
  const Place *witness = own->witness[1];
  if (own->kind != CELL_DATE) return DATE_ORDERS;
  if (reader->options->dates == DATES_YEAR_FIRST) return DATE_YEAR_FIRST;
  if (!witness[READS_FIRST].line && !witness[READS_SECOND].line && !witness[READS_BOTH].line)
    return DATE_ORDERS;
  return own->second_convention ? DATE_MONTH_FIRST : DATE_DAY_FIRST;
}

bool reader_next_title(Reader *reader, Place *title) {
  Scanner *scanner = &reader->titles;
  if (!rows_next(scanner, reader->options) || scanner->line >= reader->first_line) return false;
  title->line = scanner->line;
  title->text = span_trim(scanner_take_line(scanner));
  return true;
}
