/* Decides what each column holds from all of its cells, and refuses to guess. */
#pragma once

#include "table/cell.h"
#include "table/short_years.h"

typedef struct {
  Field name;
  bool keep_text;
  size_t counts[CELL_KINDS];
  Place first[CELL_KINDS];
  Place witness[2][READS_BOTH + 1]; /* for numbers and for dates: the first cell that reads so */
  bool point_groups;                /* has a number such as 1.234,5 */
  bool ungrouped;                   /* has one such as 1234 */
  bool padded;                      /* has one such as 01 */
  size_t codes, corsican;           /* words such as 1A004; of those, 2A and 2B */
  ShortYears years;
  /* Set by columns_decide. */
  CellKind kind;
  bool coded, second_convention;
} Column;

void column_note(Column *column, Cell cell, Place place);
/* False with `problem` filled in if some column cannot be read in exactly one way. */
bool columns_decide(Column *columns, size_t count, char separator, const TableOptions *options,
                    TableProblem *problem);
