/* Builds C source with the system's compiler, for one thread at a time. */
#pragma once

#include <stddef.h>

/* A comment that names the processor and the flags. Source starts with it, since the source is the
 * cache's key. */
void toolchain_heading(char *heading, size_t size);
/* A handle from dlopen, which is also put in the cache. NULL if no compiler works. */
void *toolchain_build(const char *source, double expected_seconds);
