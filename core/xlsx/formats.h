/* Number formats, which alone tell a date from a number (ECMA-376 part 1, 18.8.30 and 18.8.31). */
#pragma once

#include "table/calendar.h"

typedef enum { FORMAT_NUMBER, FORMAT_DATE, FORMAT_TIME } FormatKind;

FormatKind format_built_in(size_t id);
/* Of a code such as dd/mm/yyyy. A duration, such as [h]:mm, is a number of days. */
FormatKind format_of_code(const char *code);
/* Writes a serial number as an ISO date or a time of day, with no NUL. Returns the length, or 0 if
 * it is outside the years that a spreadsheet shows. */
size_t format_serial(double serial, FormatKind kind, bool from_1904, char text[DATE_TEXT_SIZE]);
