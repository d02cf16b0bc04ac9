/* Segregated free lists. Lua says how large a block is when it frees it, so a small block needs no
 * header and no search. A freed one is kept for the next of its size, and never given back. */
#define _DEFAULT_SOURCE /* NOLINT: for sbrk */
#include "shell/allocator.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "base/arena.h"

enum { GRAIN = 8, LARGEST_SMALL = 256, FIRST_CHUNK = 1 << 18, LARGEST_CHUNK = 1 << 23 };

static void *free_lists[LARGEST_SMALL / GRAIN + 1]; /* by size in grains */
static char *unused;
static size_t unused_size, chunk_size = FIRST_CHUNK;

static size_t grains(size_t size) {
  return (size + GRAIN - 1) / GRAIN;
}

/* Rows of a large matrix are too small to ask for huge pages each, so glibc's heap asks as it
 * grows. */
static void *take_large(size_t size) {
  void *block = memory_advise(malloc(size), size);
#ifdef __GLIBC__
  static char *bottom, *advised;
  char *top = sbrk(0);
  if (!bottom) bottom = advised = top;
  if (top - advised > LARGEST_CHUNK / 2) {
    mallopt(M_TOP_PAD, LARGEST_CHUNK); /* after which glibc no longer adapts the next two */
    mallopt(M_MMAP_THRESHOLD, LARGEST_CHUNK / 2);
    mallopt(M_TRIM_THRESHOLD, 4 * LARGEST_CHUNK);
    memory_advise(bottom, (size_t)(top - bottom));
  }
  if (top < advised || top - advised > LARGEST_CHUNK / 2) advised = top;
#endif
  return block;
}

static void *take(size_t size) {
  if (size > LARGEST_SMALL) return take_large(size);
  void **list = &free_lists[grains(size)], *block = *list;
  if (block) {
    *list = *(void **)block;
    return block;
  }
  if (unused_size < LARGEST_SMALL) {
    unused = memory_advise(malloc(chunk_size), chunk_size);
    unused_size = unused ? chunk_size : 0;
    if (!unused) return NULL;
    if (chunk_size < LARGEST_CHUNK) chunk_size *= 2;
  }
  block = unused;
  unused += grains(size) * GRAIN;
  unused_size -= grains(size) * GRAIN;
  return block;
}

static void *allocate(void *context, void *old, size_t old_size, size_t size) {
  (void)context;
  if (!old) return size ? take(size) : NULL;
  if (old_size > LARGEST_SMALL && size > LARGEST_SMALL)
    return memory_advise(realloc(old, size), size);
  void *block = size ? take(size) : NULL;
  if (size && !block) return NULL;
  if (size) memcpy(block, old, size < old_size ? size : old_size);
  if (old_size > LARGEST_SMALL) {
    free(old);
  } else {
    *(void **)old = free_lists[grains(old_size)];
    free_lists[grains(old_size)] = old;
  }
  return block;
}

/* The few blocks that the state already has from malloc join the lists when they are freed. */
void allocator_install(lua_State *L) {
#if defined(__has_feature) /* Clang's way of saying __SANITIZE_ADDRESS__ */
#if __has_feature(address_sanitizer)
  return;
#endif
#elif defined(__SANITIZE_ADDRESS__)
  return; /* the sanitizer can watch only malloc's blocks */
#endif
  lua_setallocf(L, allocate, NULL);
}
