/* Reads a table of text. Opening goes through the whole file and decides what each column holds;
 * after that, reading cannot fail. No cell is stored. */
#pragma once

#include "table/cell.h"
#include "table/date.h"
#include "table/options.h"
#include "table/value.h"

typedef struct Reader Reader;

typedef struct {
  size_t rows, columns;
  size_t header_line; /* 0 if there is no header */
  char separator;
  bool bare_row_names; /* the header lacks a name for a first column that is not in quotes */
} TableShape;

/* NULL only when memory runs out. Test `problem->fault` before reading; its text lives as long as
 * the reader. `options` must outlive the reader too. */
Reader *reader_open(const char *bytes, size_t size, const TableOptions *options,
                    TableProblem *problem);
void reader_free(Reader *reader);

TableShape reader_shape(const Reader *reader);
/* The text that these two return lasts until the next call of either. */
Span reader_name(Reader *reader, size_t column);
/* The next cell, row by row. */
Value reader_next(Reader *reader);
/* The line of the row of the last cell. */
size_t reader_line(const Reader *reader);

/* What a column holds, and what its name would be as a cell. */
CellKind reader_kind(const Reader *reader, size_t column);
CellKind reader_name_kind(const Reader *reader, size_t column);
/* How a column wrote its dates; DATE_ORDERS if it does not show that. */
DateOrder reader_date_order(const Reader *reader, size_t column);
/* The next of the lines above the table that were passed over as titles. */
bool reader_next_title(Reader *reader, Place *title);
