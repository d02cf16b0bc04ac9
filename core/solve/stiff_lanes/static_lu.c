/* Symbolic elimination by the diagonal Markowitz rule: the next pivot is the one with the least
 * product of the other entries in its row and in its column (Markowitz, The elimination form of the
 * inverse and its application to linear programming, 1957). */
#include "solve/stiff_lanes/static_lu.h"

#include <stdint.h>

typedef struct {
  size_t size, count;
  bool *filled;
  size_t *in_row, *in_column; /* entries off the diagonal that are not yet eliminated */
} Structure;

static void fill(Structure *s, size_t row, size_t column) {
  if (s->filled[row * s->size + column]) return;
  s->filled[row * s->size + column] = true;
  s->count++;
  if (row != column) s->in_row[row]++, s->in_column[column]++;
}

static void eliminate_next(Structure *s, StaticLu *lu, size_t k) {
  size_t n = s->size, pivot = 0, least = SIZE_MAX;
  for (size_t i = 0; i < n; i++)
    if (lu->rank[i] == n && s->in_row[i] * s->in_column[i] < least)
      pivot = i, least = s->in_row[i] * s->in_column[i];
  lu->order[k] = pivot;
  lu->rank[pivot] = k;
  for (size_t i = 0; i < n; i++) {
    if (lu->rank[i] < n) continue;
    s->in_column[i] -= s->filled[pivot * n + i];
    if (!s->filled[i * n + pivot]) continue;
    s->in_row[i]--;
    for (size_t j = 0; j < n; j++)
      if (lu->rank[j] == n && s->filled[pivot * n + j]) fill(s, i, j);
  }
}

static void list_entries(const Structure *s, Pattern pattern, StaticLu *lu) {
  for (size_t k = 0; k < lu->size; k++) {
    for (size_t j = 0; j < lu->size; j++) {
      if (j == k) lu->diagonal[k] = lu->count;
      if (s->filled[lu->order[k] * lu->size + lu->order[j]]) lu->column[lu->count++] = lu->order[j];
    }
    lu->first[k + 1] = lu->count;
  }
  for (size_t e = 0; e < pattern.count; e++) {
    lu->entry[e] = lu->first[lu->rank[pattern.rows[e]]];
    while (lu->column[lu->entry[e]] != pattern.columns[e])
      lu->entry[e]++;
  }
}

Status static_lu_plan(Arena *arena, Pattern pattern, size_t most, StaticLu *lu) {
  if (pattern.count > most) return STATUS_TOO_LARGE;
  size_t n = pattern.size;
  Structure s = {n, 0, ARENA_NEW(arena, bool, (n * n)), ARENA_NEW(arena, size_t, n),
                 ARENA_NEW(arena, size_t, n)};
  *lu = (StaticLu){.size = n, .entry = ARENA_NEW(arena, size_t, pattern.count)};
  size_t **lists[] = {&lu->order, &lu->first, &lu->diagonal, &lu->rank, &lu->entry_in_row};
  for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
    *lists[i] = ARENA_NEW(arena, size_t, n + 1);
  if (arena->failed) return STATUS_NO_MEMORY;
  for (size_t i = 0; i < n; i++) {
    fill(&s, i, i);
    lu->rank[i] = n;
  }
  for (size_t e = 0; e < pattern.count; e++)
    fill(&s, pattern.rows[e], pattern.columns[e]);
  for (size_t k = 0; k < n && s.count <= most; k++)
    eliminate_next(&s, lu, k);
  if (s.count > most) return STATUS_TOO_LARGE;
  lu->column = ARENA_NEW(arena, size_t, s.count);
  if (arena->failed) return STATUS_NO_MEMORY;
  list_entries(&s, pattern, lu);
  return STATUS_OK;
}
