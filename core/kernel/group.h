/* Finds the independent nodes of a dataflow that can be computed side by side. */
#pragma once

#include "kernel/code.h"

/* Fewer nodes than this are not worth a group of their own while others like them remain. */
enum { FEWEST_MEMBERS = 6 };

/* Nodes with one operation, none of which depends on another. */
typedef struct {
  uint32_t *members;
  size_t count;
} Group;

/* Puts each node but the outputs in one group. A group comes before all that it depends on. Test
 * `arena->failed`. */
Group *group_nodes(Arena *arena, const Dataflow *flow, size_t *count);
