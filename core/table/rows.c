#include "table/rows.h"

#include <stdlib.h>

#include "table/number.h"

static int compare_lines(const void *a, const void *b) {
  size_t first = *(const size_t *)a, second = *(const size_t *)b;
  return (first > second) - (first < second);
}

bool rows_left_out(size_t line, const TableOptions *options) {
  return line <= options->skip || (options->ignored_count > 0 &&
                                   bsearch(&line, options->ignored_lines, options->ignored_count,
                                           sizeof line, compare_lines));
}

static bool is_empty(Scanner scanner) {
  if (slice_at_digit(scanner.rest)) return false;
  for (Field field; scanner_next_field(&scanner, &field);)
    if (field.broken || !slice_empty(field.text)) return false;
  return true;
}

bool rows_next(Scanner *scanner, const TableOptions *options) {
  while (scanner_next_row(scanner)) {
    if (!rows_left_out(scanner->line, options) && !is_empty(*scanner)) return true;
    scanner_take_line(scanner);
  }
  return false;
}

static bool is_fraction(Slice text, Cell *cell) {
  Number point, comma;
  bool first = number_parse_fraction(text, '.', &point);
  bool second = number_parse_fraction(text, ',', &comma);
  *cell = (Cell){.kind = CELL_NUMBER};
  if (!first || point.marked) cell->conventions = convention_set(first, second);
  return first || second;
}

Cell rows_classify(Field field, const TableOptions *options) {
  if (slice_is_among(field.text, options->missing)) return (Cell){.kind = CELL_MISSING};
  Cell cell;
  if (options->pairs && is_fraction(field.text, &cell)) return cell;
  cell = cell_classify(field);
  if (options->dates != DATE_YEAR_FIRST || (cell.kind != CELL_DATE && cell.kind != CELL_TEXT))
    return cell;
  bool valid = date_parse(slice_trim(field.text), DATE_YEAR_FIRST, &(ParsedDate){0});
  return (Cell){.kind = valid ? CELL_DATE : CELL_TEXT};
}
