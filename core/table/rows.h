/* Scans rows and classifies cells as the caller's options ask. */
#pragma once

#include "table/cell.h"
#include "table/options.h"

/* Whether the option `skip` or `ignore` leaves out this line. */
bool rows_left_out(size_t line, const TableOptions *options);
/* Like scanner_next_row, but passes over rows that are skipped, ignored or empty. */
bool rows_next(Scanner *scanner, const TableOptions *options);
/* Like cell_classify, but follows the options `missing`, `pairs` and `dates`. */
Cell rows_classify(Field field, const TableOptions *options);
