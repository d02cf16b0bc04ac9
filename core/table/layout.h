/* Finds a file's separator, its header and its first row of data. */
#pragma once

#include "table/sample.h"

typedef struct {
  bool has_header;
  bool row_names;    /* the header lacks a field for the first column, as R writes it */
  SampleRow first;   /* the header, or else the first row of data */
  Scanner top, data; /* any rows from `top` up to `first` were passed over as titles */
} Layout;

/* TABLE_OK, TABLE_EMPTY or TABLE_NO_SUCH_HEADER. */
TableFault layout_find(Span text, const TableOptions *options, Layout *layout);
