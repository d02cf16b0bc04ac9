/* Type inference: decides what each column holds from all of its cells, and refuses to guess. */
#pragma once

#include "table/cell.h"
#include "table/short_years.h"

typedef struct {
  Field name;
  bool keep_text;
  size_t counts[CELL_KINDS];
  Location first[CELL_KINDS];
  /* For numbers and for dates: the first cell that is valid in each set of conventions. */
  Location example[2][CONVENTION_BOTH + 1];
  bool point_groups, ungrouped, padded; /* it has a number like 1.234,5; like 1234; like 01 */
  size_t codes, corsican;               /* counts of words such as 1A004, and of 2A and 2B */
  size_t letter_pairs;                  /* the count of words of two capitals, such as FR */
  ShortYears years;
  /* The rest is set by columns_infer. */
  CellKind kind;
  char decimal;
  DateOrder order; /* DATE_NO_ORDER if none of its dates depends on the order */
} Column;

void column_note(Column *column, Cell cell, Location location);
/* Whether a cell is NA among codes of two letters, where it means Namibia or North America. */
bool column_has_as_code(const Column *column, Slice text);
/* Returns false, with `error` filled in, if some column cannot be read in exactly one way. */
bool columns_infer(Column *columns, size_t count, char separator, const TableOptions *options,
                   TableError *error);
