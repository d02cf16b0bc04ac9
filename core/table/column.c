#include "table/column.h"

#include <string.h>

static bool is_code(Slice text) {
  for (const char *at = text.at; at < text.end; at++)
    if (!(*at >= '0' && *at <= '9') && !(*at >= 'A' && *at <= 'Z')) return false;
  return slice_at_digit(text);
}

static bool is_letter_pair(Slice text) {
  return slice_length(text) == 2 && text.at[0] >= 'A' && text.at[0] <= 'Z' && text.at[1] >= 'A' &&
         text.at[1] <= 'Z';
}

bool column_has_as_code(const Column *column, Slice text) {
  return column->kind == CELL_TEXT && 2 * column->letter_pairs > column->counts[CELL_TEXT] &&
         is_letter_pair(text) && slice_is(text, "NA");
}

static void note_spelling(Column *column, Cell cell, Slice text) {
  if (cell.kind == CELL_NUMBER && cell.conventions == CONVENTION_ANY) {
    column->ungrouped |= slice_length(text) > 3;
    column->padded |= slice_take_char(&text, '0') && slice_at_digit(text);
  } else if (cell.kind == CELL_TEXT && is_code(text)) {
    column->codes++;
    column->corsican += slice_is(text, "2A") || slice_is(text, "2B");
  } else if (cell.kind == CELL_TEXT) {
    column->letter_pairs += is_letter_pair(text);
  }
}

void column_note(Column *column, Cell cell, Location location) {
  note_spelling(column, cell, location.text);
  if (column->counts[cell.kind]++ == 0) column->first[cell.kind] = location;
  if (cell.short_year && cell.kind == CELL_MONTH) short_years_note_month(&column->years, location);
  if (cell.short_year && cell.kind == CELL_DATE) short_years_note_date(&column->years, location);
  if (cell.conventions == CONVENTION_ANY) return;
  Location *example = &column->example[cell.kind == CELL_DATE][cell.conventions];
  if (example->line == 0) *example = location;
  column->point_groups |= cell.grouped && cell.conventions == CONVENTION_SECOND;
}

/* Codes mix digits and letters, as the French departments 01, 2A and 976 do. A word such as 1O
 * among plain numbers is still a typing error. */
static bool holds_codes(const Column *column) {
  const size_t *counts = column->counts;
  size_t others = counts[CELL_DATE] + counts[CELL_MONTH] + counts[CELL_BOOLEAN];
  return column->codes > 0 && column->codes == counts[CELL_TEXT] && others == 0 &&
         (column->padded || column->corsican == column->codes);
}

/* A column that is half numbers or more is numbers, and anything else in it is a mistake. */
static bool infer_kind(Column *column, bool coded, bool labels, TableError *error) {
  const size_t *counts = column->counts;
  size_t values = counts[CELL_NUMBER] + counts[CELL_DATE] + counts[CELL_MONTH];
  size_t words = counts[CELL_TEXT] + counts[CELL_BOOLEAN];
  if (column->keep_text || values < words || values == 0 || coded ||
      (labels && words + counts[CELL_MONTH] > 0)) {
    bool boolean =
        !column->keep_text && counts[CELL_BOOLEAN] > 0 && values + counts[CELL_TEXT] == 0;
    column->kind = boolean ? CELL_BOOLEAN : CELL_TEXT;
    return true;
  }
  column->kind = counts[CELL_DATE] > counts[CELL_NUMBER] ? CELL_DATE : CELL_NUMBER;
  if (counts[CELL_MONTH] > counts[column->kind]) column->kind = CELL_MONTH;
  for (CellKind kind = CELL_NUMBER; kind <= CELL_TEXT; kind++)
    if (kind != column->kind && counts[kind] > 0)
      return table_fail(error, column->kind == CELL_NUMBER ? "not_a_number" : "not_a_date",
                        column->first[kind], (Location){0});
  return true;
}

/* The conventions that some cell of the column requires. */
static unsigned evidence(const Column *column) {
  const Location *example = column->example[column->kind == CELL_DATE];
  return convention_set(example[CONVENTION_FIRST].line, example[CONVENTION_SECOND].line);
}

/* The conventions that the cells of all the columns require. */
typedef struct {
  unsigned numbers, dates;
  bool point_groups;
  char separator;
} FileConventions;

/* Infers the decimal mark of a column whose only numbers with a mark are like 1,234 or 1.234. */
static unsigned likely_decimal(const Column *column, FileConventions file) {
  Slice text = column->example[0][CONVENTION_BOTH].text;
  /* Where the month comes first and commas separate, they do not mark decimals. */
  bool american = file.dates == CONVENTION_SECOND && file.separator == ',' && !column->ungrouped;
  if (memchr(text.at, ',', slice_length(text)))
    return file.numbers == CONVENTION_ANY && american ? CONVENTION_FIRST : file.numbers;
  /* Those who write decimal commas seldom group with points, and often paste decimal points. */
  if (file.numbers == CONVENTION_SECOND && file.point_groups) return CONVENTION_SECOND;
  if (file.numbers != CONVENTION_ANY)
    return file.numbers == CONVENTION_FIRST ? CONVENTION_FIRST : CONVENTION_BOTH;
  return file.separator == ';' || file.separator == '\t' ? CONVENTION_BOTH : CONVENTION_FIRST;
}

static bool infer_convention(Column *column, FileConventions file, const TableOptions *options,
                             TableError *error) {
  bool dates = column->kind == CELL_DATE;
  if (dates && options->dates == DATE_YEAR_FIRST) {
    column->order = DATE_YEAR_FIRST;
    return true;
  }
  const Location *example = column->example[dates];
  unsigned convention = evidence(column);
  unsigned chosen =
      dates ? options->dates : convention_set(options->decimal == '.', options->decimal == ',');
  const char *mixed = dates ? "mixed_dates" : "mixed_numbers";
  if (chosen && (convention & ~chosen))
    return table_fail(error, mixed, example[CONVENTION_BOTH - chosen], (Location){0});
  if (convention == CONVENTION_BOTH) {
    bool first_later = example[CONVENTION_FIRST].line > example[CONVENTION_SECOND].line;
    return table_fail(error, mixed, example[first_later ? CONVENTION_FIRST : CONVENTION_SECOND],
                      example[first_later ? CONVENTION_SECOND : CONVENTION_FIRST]);
  }
  convention |= chosen;
  if (convention == CONVENTION_ANY && example[CONVENTION_BOTH].line) {
    convention = dates ? file.dates : likely_decimal(column, file);
    if (convention == CONVENTION_ANY || convention == CONVENTION_BOTH)
      return table_fail(error, dates ? "ambiguous_date" : "ambiguous_number",
                        example[CONVENTION_BOTH], (Location){0});
  }
  column->decimal = convention == CONVENTION_SECOND ? ',' : '.';
  if (dates && (evidence(column) || example[CONVENTION_BOTH].line))
    column->order = (DateOrder)convention;
  return true;
}

bool columns_infer(Column *columns, size_t count, char separator, const TableOptions *options,
                   TableError *error) {
  FileConventions file = {.separator = separator};
  for (size_t j = 0; j < count; j++) {
    Column *column = &columns[j];
    error->column = j + 1;
    bool coded = !options->row_labels && holds_codes(column);
    if (!infer_kind(column, coded, options->row_labels && j == 0 && count > 1, error)) return false;
    if (column->kind == CELL_DATE) file.dates |= evidence(column);
    if (column->kind != CELL_NUMBER) continue;
    file.numbers |= evidence(column);
    file.point_groups |= column->point_groups;
  }
  for (size_t j = 0; j < count; j++) {
    error->column = j + 1;
    CellKind kind = columns[j].kind;
    bool dates = kind == CELL_DATE || kind == CELL_MONTH,
         values = kind == CELL_NUMBER || kind == CELL_DATE;
    if (dates && !short_years_check(&columns[j].years, kind == CELL_MONTH, options, error))
      return false;
    if (values && !infer_convention(&columns[j], file, options, error)) return false;
  }
  return true;
}
