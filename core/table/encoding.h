/* Turns a file's bytes into UTF-8. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* What a file that is not text seems to be, such as "a PDF document"; NULL for text. */
const char *encoding_foreign(const char *bytes, size_t size);

/* Reads UTF-8, UTF-16 of either byte order, and Windows-1252 wherever a byte is not UTF-8. Drops
 * the byte-order mark. Returns malloc'd text, or NULL when memory runs out. */
char *encoding_decode(const char *bytes, size_t size, size_t *length);
