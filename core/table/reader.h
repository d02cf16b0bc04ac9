/* Reads a table of text. Opening goes through the whole file and decides what each column holds;
 * after that, reading cannot fail. No cell is stored. */
#pragma once

#include "table/comments.h"

typedef struct {
  TableError error;
  size_t rows, width;
  Column *columns;
  size_t header_line; /* 0 if there is no header */
  char separator;
  bool bare_row_names; /* the header lacks a name for a first column that is not in quotes */
  DoubtfulComments doubtful;
  size_t line; /* on which the row of the last cell read starts */
  /* The rest is for reader.c alone. */
  const TableOptions *options;
  char *text, *scratch; /* `scratch` has room for any field or date */
  Scanner scanner, titles;
  size_t first_line; /* of the table */
  size_t column;     /* of the next cell */
} Reader;

/* Returns NULL only when memory runs out. Read on only if the reader's `error` has neither a status
 * nor a code. `options` must outlive the reader. */
Reader *reader_open(const char *bytes, size_t size, const TableOptions *options);
void reader_free(Reader *reader);

/* The text that these two return lasts until the next call of either. */
Slice reader_name(Reader *reader, size_t column);
/* The next cell, row by row. */
Value reader_next(Reader *reader);
/* The next of the lines above the table that were passed over as titles. */
bool reader_next_title(Reader *reader, Location *title);
