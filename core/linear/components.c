/* The strongly connected components of a sparse matrix, seen as a graph with an edge from each
 * entry's row to its column, by Kosaraju's algorithm (Sharir, 1981). */
#include <stdint.h>
#include <string.h>

#include "linear/sparse.h"

static const size_t UNSEEN = SIZE_MAX;

typedef struct {
  size_t *first; /* the edges of node i are first[i] to first[i + 1] */
  size_t *target;
} Edges;

static Edges list_edges(Arena *arena, Pattern pattern, const double *values, bool backward) {
  Edges edges = {ARENA_NEW(arena, size_t, pattern.size + 2),
                 ARENA_NEW(arena, size_t, pattern.count)};
  if (arena->failed) return edges;
  const size_t *from = backward ? pattern.columns : pattern.rows;
  const size_t *to = backward ? pattern.rows : pattern.columns;
  for (size_t k = 0; k < pattern.count; k++)
    edges.first[from[k] + 2] += !values || values[k] != 0;
  for (size_t i = 2; i < pattern.size + 2; i++)
    edges.first[i] += edges.first[i - 1];
  for (size_t k = 0; k < pattern.count; k++)
    if (!values || values[k] != 0) edges.target[edges.first[from[k] + 1]++] = to[k];
  return edges;
}

/* Marks and queues the UNSEEN nodes that `start` reaches. */
static void breadth_first(Edges edges, size_t start, size_t *marks, size_t mark, size_t *queue) {
  size_t count = 0;
  queue[count++] = start;
  marks[start] = mark;
  for (size_t next = 0; next < count; next++) {
    for (size_t e = edges.first[queue[next]]; e < edges.first[queue[next] + 1]; e++) {
      if (marks[edges.target[e]] != UNSEEN) continue;
      marks[edges.target[e]] = mark;
      queue[count++] = edges.target[e];
    }
  }
}

/* The nodes in the order in which a depth-first search finishes them. */
static size_t *finishing_order(Arena *arena, Edges edges, size_t size) {
  size_t *order = ARENA_NEW(arena, size_t, size), *stack = ARENA_NEW(arena, size_t, size);
  size_t *next_edge = ARENA_NEW(arena, size_t, size), finished = 0;
  if (arena->failed) return NULL;
  memset(next_edge, 0xff, size * sizeof *next_edge);
  for (size_t root = 0; root < size; root++) {
    size_t depth = 0;
    if (next_edge[root] == UNSEEN) stack[depth++] = root;
    while (depth > 0) {
      size_t node = stack[depth - 1];
      if (next_edge[node] == UNSEEN) next_edge[node] = edges.first[node];
      if (next_edge[node] == edges.first[node + 1]) {
        order[finished++] = stack[--depth];
        continue;
      }
      size_t target = edges.target[next_edge[node]++];
      if (next_edge[target] == UNSEEN) stack[depth++] = target;
    }
  }
  return order;
}

size_t sparse_components(Arena *arena, Pattern pattern, const double *values, size_t *component) {
  Edges forward = list_edges(arena, pattern, values, false);
  Edges backward = list_edges(arena, pattern, values, true);
  size_t *queue = ARENA_NEW(arena, size_t, pattern.size), count = 0;
  const size_t *order = finishing_order(arena, forward, pattern.size);
  if (arena->failed) return 0;
  memset(component, 0xff, pattern.size * sizeof *component);
  for (size_t i = pattern.size; i-- > 0;)
    if (component[order[i]] == UNSEEN) breadth_first(backward, order[i], component, count++, queue);
  return count;
}
