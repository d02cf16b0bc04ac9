/* Writing files whole or not at all. Both functions return 0 or an errno value. */
#pragma once

#include <stddef.h>

/* Replaces `path` in one step, keeping its permissions and following a symbolic link. On failure
 * the old file is intact. A device or a pipe is written in place. */
int file_replace(const char *path, const char *data, size_t size);

/* Creates the folder and any missing parents. */
int folder_create(const char *path, unsigned mode);
