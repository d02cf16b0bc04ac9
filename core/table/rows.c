#include "table/rows.h"

#include <stdlib.h>

static int compare_lines(const void *a, const void *b) {
  size_t first = *(const size_t *)a, second = *(const size_t *)b;
  return (first > second) - (first < second);
}

static bool is_left_out(size_t line, const TableOptions *options) {
  return line <= options->skip || (options->ignored_count > 0 &&
                                   bsearch(&line, options->ignored_lines, options->ignored_count,
                                           sizeof line, compare_lines));
}

static bool is_empty(Scanner scanner) {
  if (span_at_digit(scanner.rest)) return false;
  for (Field field; scanner_next_field(&scanner, &field);)
    if (field.broken || !span_empty(field.text)) return false;
  return true;
}

bool rows_next(Scanner *scanner, const TableOptions *options) {
  while (scanner_next_row(scanner)) {
    if (!is_left_out(scanner->line, options) && !is_empty(*scanner)) return true;
    scanner_take_line(scanner);
  }
  return false;
}

bool rows_listed(Span text, const char *const *words) {
  for (; words && *words; words++)
    if (span_is(span_trim(text), *words)) return true;
  return false;
}

Cell rows_classify(Field field, const TableOptions *options) {
  if (rows_listed(field.text, options->missing)) return (Cell){.kind = CELL_MISSING};
  return cell_classify(field);
}
