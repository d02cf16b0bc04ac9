#include "table/convert.h"

#include <math.h>

#include "table/number.h"
#include "table/rows.h"

Span convert_text(Field field, bool marked, char *scratch) {
  size_t length = field_copy(field, scratch);
  return (Span){scratch + marked, scratch + length};
}

static bool convert_number(Span text, const Column *column, Value *value) {
  Number number;
  char decimal = column->second_convention ? ',' : '.';
  if (!number_parse(text, decimal, &number, true) && !number_parse_fraction(text, decimal, &number))
    return false;
  *value = number.whole ? (Value){VALUE_INTEGER, .integer = number.integer}
                        : (Value){VALUE_NUMBER, .number = number.value};
  return true;
}

static bool convert_date(Span text, const Column *column, const TableOptions *options,
                         char *scratch, Value *value) {
  Date date;
  DateOrder order = column->second_convention ? DATE_MONTH_FIRST : DATE_DAY_FIRST;
  if (options->dates == DATES_YEAR_FIRST) order = DATE_YEAR_FIRST;
  if (!(column->kind == CELL_MONTH ? date_parse_month(text, &date)
                                   : date_parse(text, order, &date)))
    return false;
  if (!date.iso) text = (Span){scratch, scratch + date_format(date, scratch)};
  *value = (Value){VALUE_TEXT, .text = text};
  return true;
}

Value convert_cell(Field field, const Column *column, const TableOptions *options, char *scratch) {
  Value value = {VALUE_NUMBER, .number = NAN};
  Span text = field.quoted ? span_trim(field.text) : field.text;
  if (rows_listed(text, options->missing)) return value;
  if (column->kind == CELL_NUMBER && convert_number(text, column, &value)) return value;
  bool dates = column->kind == CELL_DATE || column->kind == CELL_MONTH;
  if (dates && convert_date(text, column, options, scratch, &value)) return value;

  CellKind kind = cell_classify(field).kind;
  bool among_text = column->kind == CELL_TEXT && column->counts[CELL_TEXT] > 0;
  bool empty_text = among_text && field.quoted && span_empty(field.text);
  if (kind == CELL_MISSING && !empty_text && !(column->keep_text && !span_empty(text)))
    return value;
  if (kind == column->kind && kind == CELL_BOOLEAN)
    return (Value){VALUE_BOOLEAN, .boolean = span_is(text, "true")};
  bool marked = kind == CELL_LITERAL || (kind == CELL_APOSTROPHE && column->kind != CELL_TEXT);
  return (Value){VALUE_TEXT, .text = convert_text(field, marked, scratch)};
}
