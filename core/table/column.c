#include "table/column.h"

#include <string.h>

static bool is_code(Span text) {
  for (const char *at = text.at; at < text.end; at++)
    if (!(*at >= '0' && *at <= '9') && !(*at >= 'A' && *at <= 'Z')) return false;
  return span_at_digit(text);
}

static void note_spelling(Column *column, Cell cell, Span text) {
  if (cell.kind == CELL_NUMBER && cell.readings == READS_ALIKE) {
    column->ungrouped |= span_length(text) > 3;
    column->padded |= span_take_char(&text, '0') && span_at_digit(text);
  } else if (cell.kind == CELL_TEXT && is_code(text)) {
    column->codes++;
    column->corsican += span_is(text, "2A") || span_is(text, "2B");
  }
}

void column_note(Column *column, Cell cell, Place place) {
  note_spelling(column, cell, place.text);
  if (column->counts[cell.kind]++ == 0) column->first[cell.kind] = place;
  if (cell.short_year)
    (cell.kind == CELL_MONTH ? short_years_note_month : short_years_note_date)(&column->years,
                                                                               place);
  if (cell.readings == READS_ALIKE) return;
  Place *witness = &column->witness[cell.kind == CELL_DATE][cell.readings];
  if (witness->line == 0) *witness = place;
  column->point_groups |= cell.grouped && cell.readings == READS_SECOND;
}

/* Such as the French departments, 01 to 2A to 976. A 1O among plain numbers is still a slip. */
static bool holds_codes(const Column *column) {
  const size_t *counts = column->counts;
  size_t others = counts[CELL_DATE] + counts[CELL_MONTH] + counts[CELL_BOOLEAN];
  return column->codes > 0 && column->codes == counts[CELL_TEXT] && others == 0 &&
         (column->padded || column->corsican == column->codes);
}

/* A column that is half numbers or more is numbers, and anything else in it is a mistake. */
static bool decide_kind(Column *column, bool labels, TableProblem *problem) {
  const size_t *counts = column->counts;
  size_t values = counts[CELL_NUMBER] + counts[CELL_DATE] + counts[CELL_MONTH];
  size_t words = counts[CELL_TEXT] + counts[CELL_BOOLEAN];
  if (column->keep_text || values < words || values == 0 || column->coded ||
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
      return table_fail(problem,
                        column->kind == CELL_NUMBER ? TABLE_NOT_A_NUMBER : TABLE_NOT_A_DATE,
                        column->first[kind], (Place){0});
  return true;
}

static unsigned evidence(const Column *column) {
  const Place *witness = column->witness[column->kind == CELL_DATE];
  return (witness[READS_FIRST].line ? READS_FIRST : 0U) |
         (witness[READS_SECOND].line ? READS_SECOND : 0U);
}

/* What the whole file shows. */
typedef struct {
  unsigned numbers, dates;
  bool point_groups;
  char separator;
} Habits;

/* For a column whose only marked numbers are like 1,234 or like 1.234. */
static unsigned likely_decimal(const Column *column, Habits habits) {
  Span text = column->witness[0][READS_BOTH].text;
  /* Where the month comes first and commas separate, they do not mark decimals. */
  bool american = habits.dates == READS_SECOND && habits.separator == ',' && !column->ungrouped;
  if (memchr(text.at, ',', span_length(text)))
    return habits.numbers == READS_ALIKE && american ? READS_FIRST : habits.numbers;
  /* Those who write decimal commas seldom group with points, and often paste decimal points. */
  if (habits.numbers == READS_SECOND && habits.point_groups) return READS_SECOND;
  if (habits.numbers != READS_ALIKE)
    return habits.numbers == READS_FIRST ? READS_FIRST : READS_BOTH;
  return habits.separator == ';' || habits.separator == '\t' ? READS_BOTH : READS_FIRST;
}

static unsigned chosen_convention(const TableOptions *options, bool dates) {
  if (dates) return options->dates == DATES_YEAR_FIRST ? READS_ALIKE : (unsigned)options->dates;
  return options->decimal == '.' ? READS_FIRST : options->decimal ? READS_SECOND : READS_ALIKE;
}

static bool decide_convention(Column *column, Habits habits, const TableOptions *options,
                              TableProblem *problem) {
  bool dates = column->kind == CELL_DATE;
  const Place *witness = column->witness[dates];
  unsigned reading = evidence(column), chosen = chosen_convention(options, dates);
  TableFault mixed = dates ? TABLE_MIXED_DATES : TABLE_MIXED_NUMBERS;
  if (chosen && (reading & ~chosen))
    return table_fail(problem, mixed, witness[READS_BOTH - chosen], (Place){0});
  if (reading == READS_BOTH) {
    bool first_later = witness[READS_FIRST].line > witness[READS_SECOND].line;
    return table_fail(problem, mixed, witness[first_later ? READS_FIRST : READS_SECOND],
                      witness[first_later ? READS_SECOND : READS_FIRST]);
  }
  reading |= chosen;
  if (reading == READS_ALIKE && witness[READS_BOTH].line) {
    reading = dates ? habits.dates : likely_decimal(column, habits);
    if (reading == READS_ALIKE || reading == READS_BOTH)
      return table_fail(problem, dates ? TABLE_AMBIGUOUS_DATE : TABLE_AMBIGUOUS_NUMBER,
                        witness[READS_BOTH], (Place){0});
  }
  column->second_convention = reading == READS_SECOND;
  return true;
}

bool columns_decide(Column *columns, size_t count, char separator, const TableOptions *options,
                    TableProblem *problem) {
  Habits habits = {.separator = separator};
  for (size_t j = 0; j < count; j++) {
    Column *column = &columns[j];
    problem->column = j;
    column->coded = !options->row_labels && holds_codes(column);
    if (!decide_kind(column, options->row_labels && j == 0 && count > 1, problem)) return false;
    if (column->kind == CELL_DATE) habits.dates |= evidence(column);
    if (column->kind != CELL_NUMBER) continue;
    habits.numbers |= evidence(column);
    habits.point_groups |= column->point_groups;
  }
  for (size_t j = 0; j < count; j++) {
    problem->column = j;
    CellKind kind = columns[j].kind;
    bool dates = kind == CELL_DATE || kind == CELL_MONTH,
         values = kind == CELL_NUMBER || kind == CELL_DATE;
    if (dates && !short_years_settled(&columns[j].years, kind == CELL_MONTH, options, problem))
      return false;
    if (values && !decide_convention(&columns[j], habits, options, problem)) return false;
  }
  return true;
}
