/* The value of a field, once its column has decided what it holds. */
#pragma once

#include "table/column.h"
#include "table/value.h"

/* Text is put in `scratch`, which must have room for the field and for a date. */
Value convert_cell(Field field, const Column *column, const TableOptions *options, char *scratch);
/* With its quotes undoubled, and without its first character if that is a mark. */
Span convert_text(Field field, bool marked, char *scratch);
