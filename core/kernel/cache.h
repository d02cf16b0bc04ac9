/* The user's store of compiled kernels, in $XDG_CACHE_HOME/epilua or ~/.cache/epilua. An entry is a
 * shared library, followed by the key that it was built from and a checksum of both. Any number of
 * processes may use the store at once, and no failure is an error. */
#pragma once

/* A handle from dlopen; NULL if the entry is missing or damaged, or the folder is not private. */
void *cache_load(const char *key);
/* Copies the library at `path` into the store, and drops entries unused for a month. */
void cache_store(const char *key, const char *path);
