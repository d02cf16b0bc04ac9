#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/program.h"

Fusion *fusion_in(Arena *arena, Frame *const *frames, size_t count, FusionText text) {
  Fusion *f = ARENA_NEW(arena, Fusion, 1);
  Frame **list = ARENA_NEW(arena, Frame *, count);
  Program **programs = ARENA_NEW(arena, Program *, count);
  if (arena->failed) return NULL;
  *f = (Fusion){list, count, text, programs, NULL, 0};
  if (text.copies == 0) f->text.copies = 1;
  for (size_t i = 0; i < count; i++) {
    list[i] = frames[i];
    list[i]->fused = true;
  }
  return f;
}

/* Threads and later jobs with the same programs and text share one Native. NULL without memory. */
static Native *find_native(const Fusion *f) {
  size_t size = strlen(f->text.text) + 24 * f->count + 1, at = 0;
  char *key = malloc(size);
  if (!key) return NULL;
  for (size_t i = 0; i < f->count; i++)
    at += (size_t)snprintf(key + at, size - at, "%zu ", f->programs[i]->serial);
  snprintf(key + at, size - at, "%s", f->text.text);
  pthread_mutex_t *lock = &f->frames[0]->kernel->shared->lock;
  pthread_mutex_lock(lock);
  Native **link = &f->programs[0]->native.next;
  while (*link && strcmp((*link)->key, key) != 0)
    link = &(*link)->next;
  if (!*link && (*link = calloc(1, sizeof **link)))
    (*link)->key = key;
  else
    free(key);
  Native *native = *link;
  pthread_mutex_unlock(lock);
  return native;
}

void *fusion_code(Fusion *f, size_t runs, double expected) {
  bool changed = false;
  for (size_t i = 0; i < f->count; i++) {
    if (f->frames[i]->stale_rows) frame_refresh(f->frames[i]);
    changed |= f->programs[i] != f->frames[i]->program;
    f->programs[i] = f->frames[i]->program;
  }
  if (changed) f->native = find_native(f);
  if (!f->native) return NULL;
  f->unreported += runs;
  if (!changed && f->unreported < RUNS_PER_REPORT) return f->native->entry;
  runs = f->unreported;
  f->unreported = 0;
  return native_review(f, runs, expected);
}
