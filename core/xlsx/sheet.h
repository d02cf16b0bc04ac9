/* Writes a worksheet as tab-separated text, so that the reader of text files finds its header and
 * the types of its columns. Line n of the text is row n of the sheet. */
#pragma once

#include "xlsx/workbook.h"

/* A cell's place, counting from 1; a row of 0 stands for none. */
typedef struct {
  size_t row, column;
} CellPlace;

typedef struct {
  Buffer text;       /* the caller frees it */
  size_t uncomputed; /* the number of formulas that have no stored value */
  CellPlace first_uncomputed;
  CellPlace ambiguous; /* the first text like 1,234, which may be a fraction or thousands */
  CellPlace merged;    /* the top of the lowest range that is merged over several rows */
} SheetText;

/* Numbers are written with the `decimal` mark. A failure is recorded in the workbook's package. */
bool sheet_to_text(Workbook *book, const Sheet *sheet, char decimal, SheetText *out);
