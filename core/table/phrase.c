#include "table/phrase.h"

#include "table/date.h"
#include "table/number.h"

enum { MOST_WORDS = 6 };

static bool is_value(Span text) {
  Number number;
  Date date;
  return number_parse(text, '.', &number, false) || number_parse(text, ',', &number, false) ||
         date_parse(text, DATE_DAY_FIRST, &date) || date_parse(text, DATE_MONTH_FIRST, &date) ||
         date_parse_month(text, &date);
}

const char *phrase_end(Span text, const char *word_end) {
  const char *longest = word_end;
  Span rest = {word_end, text.end};
  for (int words = 1; words < MOST_WORDS && span_take_char(&rest, ' '); words++) {
    const char *start = rest.at;
    while (!span_empty(rest) && (unsigned char)*rest.at > ' ')
      rest.at++;
    if (rest.at == start) break;
    if (is_value((Span){text.at, rest.at})) longest = rest.at;
  }
  return longest;
}
