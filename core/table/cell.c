#include "table/cell.h"

#include <string.h>

#include "table/date.h"
#include "table/number.h"

static bool is_missing(Span text) {
  static const char *const WORDS[] = {"", "NA", "NaN", "-NaN", "N/A", "#N/A", "<NA>", "null", NULL};
  for (const char *const *word = WORDS; *word; word++)
    if (span_is(text, *word)) return true;
  return false;
}

static unsigned readings(bool first, bool second) {
  return (first ? READS_FIRST : 0U) | (second ? READS_SECOND : 0U);
}

static size_t skip_digits(Span *text) {
  const char *at = text->at;
  while (at < text->end && *at >= '0' && *at <= '9')
    at++;
  size_t count = (size_t)(at - text->at);
  text->at = at;
  return count;
}

/* Most cells are like 12, 0.5 or 0,5, and need not be parsed in both conventions. */
static bool is_simple_number(Span text, Cell *cell) {
  *cell = (Cell){.kind = CELL_NUMBER};
  if (skip_digits(&text) == 0) return false;
  if (span_empty(text)) return true;
  char mark = *text.at++;
  cell->readings = readings(mark == '.', mark == ',');
  return cell->readings != READS_ALIKE && skip_digits(&text) != 3 && span_empty(text);
}

static Cell classify_plain(Span text) {
  Cell simple;
  if (is_simple_number(text, &simple)) return simple;
  if (!span_at_digit(text) && is_missing(text)) return (Cell){.kind = CELL_MISSING};
  Number point, comma;
  bool first = number_parse(text, '.', &point, false);
  if (first && !point.marked) return (Cell){.kind = CELL_NUMBER};
  bool second = number_parse(text, ',', &comma, false);
  if (first || second)
    return (Cell){CELL_NUMBER, readings(first, second),
                  .grouped = first ? point.grouped : comma.grouped};

  Date date, swapped;
  first = date_parse(text, DATE_DAY_FIRST, &date);
  if (first && !date.ordered) return (Cell){.kind = CELL_DATE, .short_year = date.short_year};
  second = date_parse(text, DATE_MONTH_FIRST, &swapped);
  if (first || second)
    return (Cell){CELL_DATE, readings(first, second),
                  .short_year = (first ? date : swapped).short_year};
  if (date_parse_month(text, &date)) return (Cell){CELL_MONTH, .short_year = date.short_year};
  return (Cell){.kind = span_is(text, "true") || span_is(text, "false") ? CELL_BOOLEAN : CELL_TEXT};
}

/* Other apostrophes, as in 's-Hertogenbosch, are part of the text. */
static bool is_marked(Span text) {
  if (!span_take_char(&text, '\'')) return false;
  while (span_take_char(&text, '\'')) {
  }
  return cell_needs_apostrophe(text);
}

Cell cell_classify(Field field) {
  if (is_marked(field.text)) return (Cell){.kind = CELL_LITERAL};
  if (!span_empty(field.text) && *field.text.at == '\'') return (Cell){.kind = CELL_APOSTROPHE};
  return classify_plain(field.quoted ? span_trim(field.text) : field.text);
}

bool cell_needs_apostrophe(Span text) {
  if (span_empty(text) || strchr("=+-@\r\n", *text.at) || is_marked(text)) return true;
  if (span_take(&(Span){text.at, text.end}, "sep=")) return true;
  return span_length(span_trim(text)) < span_length(text) || classify_plain(text).kind != CELL_TEXT;
}
