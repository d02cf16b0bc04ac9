/* The shortest decimal text that reads back as the same double, whatever the locale. */
#pragma once

#include <stddef.h>

enum { SHORTEST_SIZE = 32 };

/* Such as 0.1, 1200, 1e-07, NaN or -Inf, without a terminating NUL. Returns the length. */
size_t shortest_format(double value, char out[SHORTEST_SIZE]);
