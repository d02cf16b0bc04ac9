/* What the sheets of an Excel workbook share: their list, the strings, the number formats and the
 * date system (ECMA-376 part 1, SpreadsheetML). */
#pragma once

#include "base/arena.h"
#include "xlsx/formats.h"
#include "xlsx/package.h"

typedef struct {
  const char *name;
  const char *part; /* NULL for a sheet that is only a chart */
  bool hidden;
} Sheet;

typedef struct {
  Package package;
  Arena arena; /* owns the names */
  Sheet *sheets;
  size_t sheet_count, sheet_capacity;
  bool from_1904;
  FormatKind *styles; /* by a cell's style number */
  size_t style_count, style_capacity;
  Buffer strings; /* the shared strings, end to end */
  size_t *string_ends;
  size_t string_count, string_capacity;
} Workbook;

/* Start from a zeroed workbook, and close it even after a failure, which its package describes. */
bool workbook_open(Workbook *book, const char *bytes, size_t size);
void workbook_close(Workbook *book);
/* The index must be below `string_count`. */
Slice workbook_string(const Workbook *book, size_t index);
