#define _DEFAULT_SOURCE /* NOLINT: for madvise */
#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64 }; /* bytes in the widest vector */
enum { PAGE = 4096, HUGE_BLOCK = 4 << 20 };

struct ArenaBlock {
  struct ArenaBlock *next;
  void (*release)(void *);
};

static void *memory_of(struct ArenaBlock *block) {
  char *start = (char *)(block + 1);
  return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT);
}

void *memory_advise(void *memory, size_t size) {
#ifdef MADV_HUGEPAGE
  size_t offset = (uintptr_t)memory % PAGE;
  if (memory && size >= HUGE_BLOCK) madvise((char *)memory - offset, size + offset, MADV_HUGEPAGE);
#endif
  return memory;
}

void *arena_alloc(Arena *arena, size_t count, size_t size) {
  bool fits = size == 0 || count <= SIZE_MAX / 2 / size;
  struct ArenaBlock *block = fits ? calloc(1, sizeof *block + ALIGNMENT + count * size) : NULL;
  if (!block) {
    arena->failed = true;
    return NULL;
  }
  memory_advise(block, sizeof *block + ALIGNMENT + count * size);
  block->next = arena->blocks;
  arena->blocks = block;
  return memory_of(block);
}

void *arena_alloc_released(Arena *arena, size_t size, void (*release)(void *)) {
  void *memory = arena_alloc(arena, 1, size);
  if (memory) arena->blocks->release = release;
  return memory;
}

void arena_free(Arena *arena) {
  /* The arena may live in one of its own blocks, so it is not touched after the first free. */
  struct ArenaBlock *block = arena->blocks;
  *arena = (Arena){0};
  while (block) {
    struct ArenaBlock *next = block->next;
    if (block->release) block->release(memory_of(block));
    free(block);
    block = next;
  }
}

bool array_reserve(void *items, size_t *capacity, size_t needed, size_t size) {
  if (needed <= *capacity) return true;
  if (needed > SIZE_MAX / 4 / size) return false;
  size_t grown = *capacity * 2 > needed ? *capacity * 2 : needed + 8;
  void *memory;
  memcpy(&memory, items, sizeof memory);
  memory = memory_advise(realloc(memory, grown * size), grown * size);
  if (!memory) return false;
  memcpy(items, &memory, sizeof memory);
  *capacity = grown;
  return true;
}
