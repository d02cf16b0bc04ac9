/* Shared libraries that are loaded at first use, since linking them would slow every start. */
#pragma once

#include <stdbool.h>

/* Returns NULL on failure. */
void *library_open(const char *name);
/* Sets the function pointer at `function`. Returns false if the library lacks the name. */
bool library_find(void *library, const char *name, void *function);
/* Why the last call of either failed. */
const char *library_error(void);
