/* Numbers and dates that hold spaces, in a file whose fields are separated by spaces too. */
#pragma once

#include "table/span.h"

/* The end of the longest number or date, such as 1 234 or 13 avril 2020, that starts `text` and
 * goes on past `word_end`; or else `word_end`. */
const char *phrase_end(Span text, const char *word_end);
