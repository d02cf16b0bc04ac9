/* The expression graph. Nodes are only ever added, equal expressions share one node, and a node's
 * operands have smaller numbers than it has, so no pass over the graph needs recursion.
 *
 * One thread at a time may use a graph. When memory or GRAPH_MAX_NODES runs out, constructors
 * return a placeholder and graph_status reports it: test it once, after building. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/status.h"

enum { GRAPH_MAX_NODES = 50000000 };

typedef uint32_t Expr;
enum { EXPR_ZERO = 0, EXPR_ONE = 1 }; /* these constants are in every graph */

typedef enum {
  /* Leaves. The last three have an `index` from 0. An input is a value that the solver supplies
   * at each evaluation: a lagged value, a position, an integral. */
  OP_CONST,
  OP_TIME,
  OP_STATE,
  OP_PARAMETER,
  OP_INPUT,
  /* One operand. */
  OP_NEG,
  OP_EXP,
  OP_LOG,
  OP_EXPM1, /* these two come only from expr_make_precise */
  OP_LOG1P,
  OP_SQRT,
  OP_SIN,
  OP_COS,
  OP_TANH,
  OP_ATAN,
  OP_ABS,
  OP_FLOOR,
  OP_SEGMENT, /* how many entries of the ascending table `index` are <= a */
  OP_LOOKUP,  /* entry a (from 0, clamped) of the table `index` */
  /* Two operands. */
  OP_ADD,
  OP_SUB,
  OP_MUL,
  OP_DIV,
  OP_POW,
  OP_MIN,
  OP_MAX,
  OP_LESS,       /* 1 or 0 */
  OP_LESS_EQUAL, /* 1 or 0 */
  OP_GATED_MUL,  /* a * b, but 0 whenever a is 0, even if b is not finite */
  OP_GATED_DIV,  /* a / b, but 0 whenever a is 0 */
  /* Three operands. */
  OP_SELECT, /* b if a is not 0, else c; the other branch may be NaN */
  OP_COUNT
} Op;

enum { USES_TIME = 1, USES_STATE = 2, USES_PARAMETER = 4, USES_INPUT = 8 };

typedef struct {
  uint8_t op;
  uint8_t uses; /* the kinds of leaf below this node */
  uint32_t index;
  union {
    Expr operands[3];
    double value; /* of a constant */
  };
} Node;

typedef struct {
  double *values;
  size_t count;
} DataTable;

typedef struct Graph Graph;

Graph *graph_new(void);
void graph_free(Graph *graph);
static inline Status graph_status(const Graph *graph);
size_t graph_size(const Graph *graph);
static inline Node graph_node(const Graph *graph, Expr expr);
/* Whether any node has this operation. If none has, a search for it is needless. */
bool graph_has_op(const Graph *graph, Op op);

/* Copies `count` (1 or more) values into the graph, and returns the table's index. A table stays
 * where it is until the graph is freed. */
uint32_t graph_add_table(Graph *graph, const double *values, size_t count);
DataTable graph_table(const Graph *graph, uint32_t index);

/* Constructors. They fold constants and drop what is neutral (x + 0, 1 * x). */
Expr expr_constant(Graph *graph, double value);
Expr expr_leaf(Graph *graph, Op op, uint32_t index);
Expr expr_unary(Graph *graph, Op op, Expr a);
Expr expr_binary(Graph *graph, Op op, Expr a, Expr b);
Expr expr_select(Graph *graph, Expr condition, Expr if_true, Expr if_false);
Expr expr_build(Graph *graph, Node node); /* any node; `uses` is ignored */
/* As expr_build, for a copy of `original` whose operands may have changed. */
Expr expr_rebuild(Graph *graph, Expr original, Node node);

/* The nodes that `roots` reach, in ascending order and so operands first, in a malloc'd list.
 * NULL when memory runs out. The cost follows the nodes reached, not the graph's size. */
Expr *graph_reach(Graph *graph, const Expr *roots, size_t root_count, size_t *count);
/* The same, but it does not go below a node with a `barrier` (by node), unless that is a root. */
Expr *graph_reach_within(Graph *graph, const Expr *roots, size_t root_count,
                         const uint32_t *barrier, size_t *count);
/* Where `expr` stands in the list that graph_reach returned last. */
static inline size_t graph_position(const Graph *graph, Expr expr);

/* Rebuilds `roots` in place, from the leaves up. For each node reached, `rule` gets the original
 * and a copy whose operands are already rewritten, and returns the replacement: that of
 * expr_rebuild to change nothing more. The rule may add nodes but must not call graph_reach. */
typedef Expr (*RewriteRule)(Graph *graph, Expr original, Node node, void *context);
Status graph_rewrite(Graph *graph, Expr *roots, size_t count, RewriteRule rule, void *context);
/* Replaces each from[i] with to[i] in `roots`, all at once. */
Status graph_substitute(Graph *graph, Expr *roots, size_t count, const Expr *from, const Expr *to,
                        size_t pairs);
/* Replaces from[i] with `to` in roots[i] alone, and not inside the `opaque` nodes. */
Status graph_substitute_each(Graph *graph, Expr *roots, size_t count, const Expr *from, Expr to,
                             const Expr *opaque, size_t opaque_count);

/* The rest is for core/expr alone. It is here so that passes over millions of nodes can inline it.
 */

/* A node as it is kept. A constant's bits are in the first two operands, and the index of a leaf or
 * of a table is in the last. */
typedef struct {
  uint8_t op, uses;
  Expr operands[3];
  Expr user;         /* a node that has this one as an operand, or 0; see store.c */
  uint32_t position; /* in the list of the latest walk, if that reached it */
} StoredNode;

typedef struct {
  uint32_t hash;
  Expr successor; /* the node plus 1, so that 0 is empty */
} Bucket;

struct Graph {
  StoredNode *nodes;
  size_t count, capacity;
  struct {
    Expr *items; /* by index; 0 where there is no such leaf yet */
    size_t capacity;
  } leaves[OP_INPUT + 1];
  Bucket *buckets; /* open addressing */
  size_t bucket_count, hashed_count;
  bool has_op[OP_COUNT];
  bool gates_divisions; /* see soften.h */
  size_t known_precise; /* see precise.c */
  DataTable *tables;
  size_t table_count, table_capacity;
  Status status;
};

/* The node equal to this one, added if it is new. Nothing is simplified. */
Expr graph_intern(Graph *graph, Op op, Expr a, Expr b, Expr c);

static inline Status graph_status(const Graph *graph) {
  return graph->status;
}

static inline Node graph_node(const Graph *graph, Expr expr) {
  const StoredNode *node = &graph->nodes[expr];
  Expr last = node->operands[2];
  bool has_three = node->op >= OP_SELECT;
  bool gated = graph->gates_divisions && node->op == OP_DIV &&
               graph->nodes[node->operands[1]].uses & (USES_STATE | USES_INPUT);
  return (Node){.op = gated ? OP_GATED_DIV : node->op,
                .uses = node->uses,
                .index = has_three ? 0 : last,
                .operands = {node->operands[0], node->operands[1], has_three ? last : 0}};
}

static inline size_t graph_position(const Graph *graph, Expr expr) {
  return graph->nodes[expr].position;
}
