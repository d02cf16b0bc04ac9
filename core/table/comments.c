#include "table/comments.h"

#include <string.h>

typedef struct {
  const Column *columns;
  size_t width;
  const TableOptions *options;
  bool spaced; /* its rows have a space after the separator, as a sentence has */
} Table;

static bool is_value(CellKind kind) {
  return kind == CELL_NUMBER || kind == CELL_DATE || kind == CELL_MONTH;
}

/* A column that has no cells could hold anything. */
static bool holds_values(const Column *column) {
  return is_value(column->kind) && column->counts[column->kind] > 0;
}

static bool suits(const Table *table, size_t column, Field field) {
  CellKind kind = rows_classify(field, table->options).kind;
  return !holds_values(&table->columns[column]) || kind == CELL_MISSING || is_value(kind);
}

/* Whether the first cell, which starts with #, is more like a label or a code than a remark. */
static bool is_label(const Table *table, Slice cell, char separator) {
  cell.at++;
  bool spaced = slice_take_space(&cell), numbered = slice_at_digit(cell);
  bool among_values = holds_values(&table->columns[0]);
  if (spaced) return numbered && !among_values;
  if (separator == SEPARATOR_SPACES) return numbered || (!slice_empty(cell) && !among_values);
  return numbered || table->width > 1;
}

/* With `as_header`, the line may hold names, so its cells need not suit their columns. */
static bool is_like_row(const Table *table, Scanner scanner, bool as_header) {
  Scanner whole = scanner;
  SampleRow row = sample_row(&whole, table->options);
  if (row.broken || row.used > table->width || (row.fields < 2 && table->width > 1)) return false;
  if (row.prose && !table->spaced) return false;
  bool words = row.prose || scanner.separator == SEPARATOR_SPACES;
  if (words && row.values == 0 && row.used > 1) return false;
  Field field;
  scanner_next_field(&scanner, &field);
  if (!is_label(table, field.text, scanner.separator)) return false;
  for (size_t j = 1; j < table->width; j++) {
    bool present = scanner_next_field(&scanner, &field);
    if (present ? !as_header && !suits(table, j, field) : holds_values(&table->columns[j]))
      return false;
  }
  return true;
}

/* Above a header, comments are notes. But a header that could be a row may be the first row. */
static bool has_sure_header(const Table *table, const Layout *layout) {
  if (table->options->header_line || table->options->force_header) return true;
  for (size_t j = 0; layout->has_header && j < table->width; j++)
    if (!suits(table, j, table->columns[j].name)) return true;
  return false;
}

DoubtfulComments comments_like_rows(const Layout *layout, const Column *columns, size_t width,
                                    const TableOptions *options) {
  DoubtfulComments found = {0};
  Table table = {columns, width, options, layout->first.prose};
  /* Among pairs of names and values, such a line is a setting that was turned off. */
  if (options->comment || options->pairs) return found;
  Scanner scanner = has_sure_header(&table, layout) ? layout->data : layout->top;
  if (!memchr(scanner.rest.at, '#', slice_length(scanner.rest))) return found;
  Scanner data = layout->data;
  if (rows_next(&data, options)) table.spaced = sample_row(&data, options).prose;
  scanner.separator = layout->data.separator, scanner.width = layout->data.width;
  size_t top_line = layout->first.start.line;
  while (!slice_empty(scanner.rest)) {
    Scanner next = scanner;
    size_t row_line = rows_next(&next, options) ? next.line : SIZE_MAX;
    while (scanner.line < row_line && !slice_empty(scanner.rest)) {
      Scanner comment = {.line = scanner.line, .separator = scanner.separator, .in_row = true};
      comment.rest = slice_trim(scanner_take_line(&scanner));
      if (slice_empty(comment.rest) || *comment.rest.at != '#' || comment.line == top_line ||
          rows_left_out(comment.line, options))
        continue;
      bool as_header = comment.line + 1 == top_line && !options->no_header;
      if (is_like_row(&table, comment, as_header) && found.count++ == 0)
        found.first = (Location){comment.line, comment.rest};
    }
    scanner = next;
    for (Field field; scanner_next_field(&scanner, &field);) {
    }
  }
  return found;
}
