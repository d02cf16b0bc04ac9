/* The inside of a Graph, for core/expr alone. */
#pragma once

#include "expr/graph.h"

/* A node as it is kept. A constant's bits are in the first two operands, and the index of a leaf or
 * of a table is in the last. */
typedef struct {
  uint8_t op, uses;
  Expr operands[3];
  Expr user;         /* a node that has this one as an operand, or 0; see store.c */
  uint32_t position; /* in the list of the latest walk, if that reached it */
} StoredNode;

struct Graph {
  StoredNode *nodes;
  size_t count, capacity;
  struct {
    Expr *items; /* by index; 0 where there is no such leaf yet */
    size_t capacity;
  } leaves[OP_INPUT + 1];
  Expr *buckets; /* open addressing; holds expr + 1, so that 0 is empty */
  size_t bucket_count, hashed_count;
  bool has_op[OP_COUNT];
  DataTable *tables;
  size_t table_count, table_capacity;
  Status status;
};

/* The node equal to this one, added if it is new. Nothing is simplified. */
Expr graph_intern(Graph *graph, Op op, Expr a, Expr b, Expr c);
