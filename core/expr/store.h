/* The inside of a Graph, for core/expr alone. */
#pragma once

#include "expr/graph.h"

struct Graph {
  Node *nodes;
  size_t count, capacity;
  Expr *buckets; /* open addressing; holds expr + 1, so that 0 is empty */
  size_t bucket_count;
  DataTable *tables;
  size_t table_count, table_capacity;
  Status status;

  /* Kept between walks, so that a walk costs only what it reaches. */
  struct Visit {
    uint32_t walk, position;
  } * visits;
  size_t visit_capacity;
  uint32_t walk;
};

/* The node equal to this one, added if it is new. Nothing is simplified. */
Expr graph_intern(Graph *graph, Node node);
