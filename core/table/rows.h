/* The rows of a file that count: not skipped, not ignored, and not empty. */
#pragma once

#include "table/cell.h"
#include "table/options.h"

/* Like scanner_next_row. */
bool rows_next(Scanner *scanner, const TableOptions *options);
/* Like cell_classify, with the caller's words for a missing value, fractions and years first. */
Cell rows_classify(Field field, const TableOptions *options);
/* Whether `text` is in a list of TableOptions, in any letter case. */
bool rows_listed(Span text, const char *const *words);
