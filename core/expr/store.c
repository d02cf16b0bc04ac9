/* Hash consing, which keeps each distinct node once. A hash table of millions of nodes would miss
 * the cache at every look-up, so it is the last resort: a leaf is found by its index, and a node is
 * kept as the `user` of the first of its operands that has none. Most nodes have one user only. */
#include "expr/graph.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "expr/ops.h"

typedef struct {
  Op op;
  Expr a, b, c;
} Key;

/* a * b and b * a are one node, which keeps the order in which it was first written. */
static Key key_of(Op op, Expr a, Expr b, Expr c) {
  bool turned = (op == OP_ADD || op == OP_MUL) && a > b;
  return (Key){op, turned ? b : a, turned ? a : b, c};
}

static Key stored_key(const Graph *graph, Expr expr) {
  const StoredNode *node = &graph->nodes[expr];
  return key_of(node->op, node->operands[0], node->operands[1], node->operands[2]);
}

static bool has_key(const Graph *graph, Expr expr, Key key) {
  Key own = stored_key(graph, expr);
  return own.op == key.op && own.a == key.a && own.b == key.b && own.c == key.c;
}

static uint32_t hash_of(Key key) {
  uint64_t hash = ((uint64_t)key.b << 32 | key.a) * 0x9e3779b97f4a7c15U;
  hash = (hash ^ hash >> 32 ^ (uint64_t)key.c << 8 ^ key.op) * 0x9e3779b97f4a7c15U;
  return (uint32_t)(hash >> 32);
}

/* Buckets are in the order of their hashes, so that growing the table reads and writes in order. */
static size_t first_bucket(uint32_t hash, size_t count) {
  return (size_t)hash * count >> 32;
}

static bool grow_buckets(Graph *graph) {
  size_t count = 0, wanted = graph->bucket_count ? 2 * graph->bucket_count : 64;
  Bucket *buckets = NULL;
  if (!array_reserve(&buckets, &count, wanted, sizeof *buckets)) return false;
  memset(buckets, 0, wanted * sizeof *buckets);
  for (size_t i = 0; i < graph->bucket_count; i++) {
    if (!graph->buckets[i].successor) continue;
    size_t at = first_bucket(graph->buckets[i].hash, wanted);
    while (buckets[at].successor)
      at = (at + 1) & (wanted - 1);
    buckets[at] = graph->buckets[i];
  }
  free(graph->buckets);
  graph->buckets = buckets;
  graph->bucket_count = wanted;
  return true;
}

static Expr fail(Graph *graph, Status status) {
  graph->status = status;
  return EXPR_ZERO;
}

/* There is always room for one more node, so that the lists do not move during a search. */
static Expr append(Graph *graph, Op op, Expr a, Expr b, Expr c) {
  static const uint8_t leaf_uses[OP_COUNT] = {[OP_TIME] = USES_TIME,
                                              [OP_STATE] = USES_STATE,
                                              [OP_PARAMETER] = USES_PARAMETER,
                                              [OP_INPUT] = USES_INPUT};
  StoredNode *node = &graph->nodes[graph->count];
  *node = (StoredNode){.op = (uint8_t)op, .uses = leaf_uses[op], .operands = {a, b, c}};
  for (int i = 0; i < op_arity(op); i++)
    node->uses |= graph->nodes[node->operands[i]].uses;
  graph->has_op[op] = true;
  if (++graph->count >= GRAPH_MAX_NODES) return fail(graph, STATUS_TOO_LARGE);
  if (graph->count == graph->capacity &&
      !array_reserve(&graph->nodes, &graph->capacity, graph->count + 1, sizeof *node))
    return fail(graph, STATUS_NO_MEMORY);
  return (Expr)graph->count - 1;
}

static Expr intern_leaf(Graph *graph, Op op, uint32_t index) {
  size_t old = graph->leaves[op].capacity, *capacity = &graph->leaves[op].capacity;
  if (index >= old) {
    if (!array_reserve(&graph->leaves[op].items, capacity, (size_t)index + 1, sizeof(Expr)))
      return fail(graph, STATUS_NO_MEMORY);
    memset(graph->leaves[op].items + old, 0, (*capacity - old) * sizeof(Expr));
  }
  Expr *leaf = &graph->leaves[op].items[index];
  if (!*leaf) *leaf = append(graph, op, 0, 0, index);
  return *leaf;
}

Expr graph_intern(Graph *graph, Op op, Expr a, Expr b, Expr c) {
  if (graph->status != STATUS_OK) return EXPR_ZERO;
  if (op != OP_CONST && op_arity(op) == 0) return intern_leaf(graph, op, c);
  Key key = key_of(op, a, b, c);
  for (int i = 0; i < op_arity(op); i++) {
    Expr *user = &graph->nodes[i == 0 ? key.a : i == 1 ? key.b : key.c].user;
    if (!*user) {
      *user = (Expr)graph->count;
      return append(graph, op, a, b, c);
    }
    if (has_key(graph, *user, key)) return *user;
  }
  if (4 * graph->hashed_count >= 3 * graph->bucket_count && !grow_buckets(graph))
    return fail(graph, STATUS_NO_MEMORY);
  uint32_t hash = hash_of(key);
  for (size_t at = first_bucket(hash, graph->bucket_count);; at++) {
    Bucket *bucket = &graph->buckets[at & (graph->bucket_count - 1)];
    if (!bucket->successor) {
      *bucket = (Bucket){hash, (Expr)graph->count + 1};
      graph->hashed_count++;
      return append(graph, op, a, b, c);
    }
    if (bucket->hash == hash && has_key(graph, bucket->successor - 1, key))
      return bucket->successor - 1;
  }
}

Expr expr_constant(Graph *graph, double value) {
  Expr bits[2] = {0, 0}; /* -0 is kept as 0 */
  if (value != 0) memcpy(bits, &value, sizeof value);
  return graph_intern(graph, OP_CONST, bits[0], bits[1], 0);
}

Graph *graph_new(void) {
  Graph *graph = calloc(1, sizeof *graph);
  if (graph && array_reserve(&graph->nodes, &graph->capacity, 64, sizeof(StoredNode))) {
    expr_constant(graph, 0); /* EXPR_ZERO */
    expr_constant(graph, 1); /* EXPR_ONE */
    if (graph->status == STATUS_OK) return graph;
  }
  graph_free(graph);
  return NULL;
}

void graph_free(Graph *graph) {
  if (!graph) return;
  for (size_t i = 0; i < graph->table_count; i++)
    free(graph->tables[i].values);
  free(graph->tables);
  for (size_t op = 0; op <= OP_INPUT; op++)
    free(graph->leaves[op].items);
  free(graph->buckets);
  free(graph->nodes);
  free(graph);
}

size_t graph_size(const Graph *graph) {
  return graph->count;
}

bool graph_has_op(const Graph *graph, Op op) {
  return graph->has_op[op];
}

uint32_t graph_add_table(Graph *graph, const double *values, size_t count) {
  size_t size = count * sizeof *values;
  for (uint32_t i = 0; i < graph->table_count; i++)
    if (graph->tables[i].count == count && memcmp(graph->tables[i].values, values, size) == 0)
      return i;
  double *copy = malloc(size);
  if (!copy || !array_reserve(&graph->tables, &graph->table_capacity, graph->table_count + 1,
                              sizeof(DataTable))) {
    free(copy);
    graph->status = STATUS_NO_MEMORY;
    return 0;
  }
  graph->tables[graph->table_count] = (DataTable){memcpy(copy, values, size), count};
  return (uint32_t)graph->table_count++;
}

DataTable graph_table(const Graph *graph, uint32_t index) {
  return graph->tables[index];
}
