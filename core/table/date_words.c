#include "table/date_words.h"

enum { SPELLINGS = 13 };

/* Each spelling before its own abbreviations. Only a to z match in either case. */
static const char *const MONTHS[12][SPELLINGS] = {
    {"january", "janvier", "janv", "jan"},
    {"february", "février", "fevrier", "févr", "fevr", "fév", "fÉvrier", "fÉvr", "fÉv", "fev",
     "feb"},
    {"march", "mars", "mar"},
    {"april", "avril", "apr", "avr"},
    {"may", "mai"},
    {"june", "juin", "jun"},
    {"july", "juillet", "juil", "jul"},
    {"august", "août", "aoÛt", "aout", "aug"},
    {"september", "septembre", "sept", "sep"},
    {"october", "octobre", "oct"},
    {"november", "novembre", "nov"},
    {"december", "décembre", "decembre", "déc", "dÉcembre", "dÉc", "dec"},
};

static const char *const WEEKDAYS[7][SPELLINGS] = {
    {"monday", "lundi", "mon", "lun"},       {"tuesday", "mardi", "tues", "tue", "mar"},
    {"wednesday", "mercredi", "wed", "mer"}, {"thursday", "jeudi", "thurs", "thu", "jeu"},
    {"friday", "vendredi", "fri", "ven"},    {"saturday", "samedi", "sat", "sam"},
    {"sunday", "dimanche", "sun", "dim"},
};

static int take_name(Span *text, const char *const names[][SPELLINGS], int count) {
  for (int i = 0; i < count; i++)
    for (const char *const *name = names[i]; *name; name++)
      if (span_take(text, *name)) {
        span_take_char(text, '.');
        return i + 1;
      }
  return 0;
}

int take_month_name(Span *text) {
  return take_name(text, MONTHS, 12);
}

int take_weekday_name(Span *text) {
  return take_name(text, WEEKDAYS, 7);
}
