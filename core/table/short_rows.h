/* Rows with too few fields. They may leave out notes at their end, and nothing else: where a number
 * is lacking, there is no telling which. */
#pragma once

#include "table/column.h"

typedef struct {
  size_t count;
  size_t fewest, line; /* the fields of the shortest, and where it is */
  bool cut_off;        /* the file stops in one, with no line end */
} ShortRows;

/* `scanner` has just left the row. False if it cannot be allowed, whatever the columns hold. */
bool short_rows_note(ShortRows *rows, const Scanner *scanner, size_t line, size_t fields);
/* False with `problem` filled in, unless all the columns left out hold words alone. */
bool short_rows_settled(const ShortRows *rows, const Column *columns, size_t needed,
                        TableProblem *problem);
