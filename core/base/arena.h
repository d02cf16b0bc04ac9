/* Memory that is freed together. Start from `Arena arena = {0}`, allocate all that a routine
 * needs, test `arena.failed` once, and call arena_free on every way out. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  struct ArenaBlock *blocks;
  bool failed;
} Arena;

/* Zeroed and aligned for any vector type. On failure, NULL with `failed` set. */
void *arena_alloc(Arena *arena, size_t count, size_t size);
/* One object, on which arena_free calls `release`. Later allocations are gone by then. */
void *arena_alloc_released(Arena *arena, size_t size, void (*release)(void *));
void arena_free(Arena *arena);

#define ARENA_NEW(arena, type, count) ((type *)arena_alloc((arena), (count), sizeof(type)))

/* For a list that grows, outside any arena: makes the malloc'd `*items` hold `needed` items.
 * False when memory runs out, and the list is then unchanged. */
bool array_reserve(void *items, size_t *capacity, size_t needed, size_t size);

/* Asks for huge pages under a large block, and returns it. The faults of small pages would take a
 * third of the time of a large model. */
void *memory_advise(void *memory, size_t size);
