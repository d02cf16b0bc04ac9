/* What one field could be, before its column decides. */
#pragma once

#include "table/scanner.h"

typedef enum {
  CELL_MISSING,
  CELL_NUMBER,
  CELL_DATE,
  CELL_MONTH, /* such as janv-20; 2020-01 needs no converting, and is text */
  CELL_BOOLEAN,
  CELL_TEXT,
  CELL_LITERAL,    /* text that an apostrophe marks as such, as in a spreadsheet */
  CELL_APOSTROPHE, /* other text after an apostrophe, which is a mark only among numbers */
  CELL_KINDS
} CellKind;

/* Numbers and dates each have two conventions: the decimal point or the decimal comma; the day or
 * the month first. These are sets of them. */
enum { READS_ALIKE = 0, READS_FIRST = 1, READS_SECOND = 2, READS_BOTH = 3 };

typedef struct {
  CellKind kind;
  unsigned readings; /* READS_BOTH if it is valid under both, with different values */
  bool grouped;      /* a number with a point or comma between thousands, in its first reading */
  bool short_year;
} Cell;

Cell cell_classify(Field field);
/* Whether text must be written after an apostrophe: without one, a spreadsheet would run it as a
 * formula, or the reader would take it for something else. */
bool cell_needs_apostrophe(Span text);
