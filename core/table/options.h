/* What the caller may settle about a file, and what the reader reports when it cannot go on. */
#pragma once

#include "table/span.h"

enum { TABLE_MOST_COLUMNS = 600000, TABLE_MOST_CELLS = 40000000 };

/* Zero everywhere means: find out from the file. */
typedef struct {
  char separator, decimal;
  enum { DATES_UNKNOWN, DATES_DAY_FIRST, DATES_MONTH_FIRST, DATES_YEAR_FIRST } dates;
  const char *comment;
  size_t header_line;
  bool no_header, force_header; /* the first row is data; it is the names, even if numbers */
  bool row_labels; /* the first column may hold labels, so text there does not make a header */
  bool pairs;      /* names and values: = may separate them, and 1/7 is a number */
  size_t skip;     /* lines at the top */
  const size_t *ignored_lines; /* rising */
  size_t ignored_count;
  const char *const *missing; /* more words for a missing value; NULL or NULL-terminated */
  const char *const *text;    /* names of columns to keep as text; the same */
} TableOptions;

typedef enum {
  TABLE_OK,
  TABLE_NO_MEMORY,
  TABLE_INTERRUPTED,
  TABLE_TOO_LARGE,
  TABLE_FOREIGN, /* `cell` says what the file is */
  TABLE_EMPTY,
  TABLE_NO_SUCH_HEADER,
  TABLE_BROKEN_QUOTE,
  TABLE_RAGGED, /* `found` fields, against `expected` on the `other` line */
  TABLE_NOT_A_NUMBER,
  TABLE_NOT_A_DATE,
  TABLE_AMBIGUOUS_NUMBER,
  TABLE_AMBIGUOUS_DATE,
  TABLE_AMBIGUOUS_YEAR,
  TABLE_AMBIGUOUS_MONTH,
  TABLE_AMBIGUOUS_CENTURY, /* the `other` cell falls in another */
  TABLE_MIXED_NUMBERS,     /* the `other` cell follows the other convention */
  TABLE_MIXED_DATES,
} TableFault;

typedef struct {
  size_t line;
  Span text;
} Place;

typedef struct {
  TableFault fault;
  Place cell, other;
  size_t column, found, expected;
} TableProblem;

static inline bool table_fail(TableProblem *problem, TableFault fault, Place cell, Place other) {
  problem->fault = fault, problem->cell = cell, problem->other = other;
  return false;
}
