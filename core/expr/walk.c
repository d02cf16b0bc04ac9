/* Visits and rewrites the part of a graph below some roots. */
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "expr/ops.h"
#include "expr/store.h"

typedef struct {
  Expr *items;
  size_t count, capacity;
} ExprList;

static bool start_walk(Graph *graph) {
  size_t old = graph->visit_capacity;
  if (!array_reserve(&graph->visits, &graph->visit_capacity, graph->count, sizeof *graph->visits))
    return false;
  if (++graph->walk == 0) { /* the counter wrapped, so old marks could pass for new ones */
    graph->walk = 1;
    old = 0;
  }
  memset(graph->visits + old, 0, (graph->visit_capacity - old) * sizeof *graph->visits);
  return true;
}

static bool visit(Graph *graph, ExprList *list, Expr expr) {
  if (graph->visits[expr].walk == graph->walk) return true;
  if (!array_reserve(&list->items, &list->capacity, list->count + 1, sizeof(Expr))) return false;
  graph->visits[expr].walk = graph->walk;
  list->items[list->count++] = expr;
  return true;
}

static int compare_exprs(const void *a, const void *b) {
  Expr left = *(const Expr *)a, right = *(const Expr *)b;
  return (left > right) - (left < right);
}

Expr *graph_reach(Graph *graph, const Expr *roots, size_t root_count, size_t *count) {
  ExprList list = {0};
  bool ok = start_walk(graph) && array_reserve(&list.items, &list.capacity, 32, sizeof(Expr));
  for (size_t i = 0; ok && i < root_count; i++)
    ok = visit(graph, &list, roots[i]);
  for (size_t next = 0; ok && next < list.count; next++) {
    Node node = graph->nodes[list.items[next]];
    for (int i = 0; ok && i < op_arity(node.op); i++)
      ok = visit(graph, &list, node.operands[i]);
  }
  if (!ok) {
    free(list.items);
    return NULL;
  }
  qsort(list.items, list.count, sizeof(Expr), compare_exprs);
  for (size_t i = 0; i < list.count; i++)
    graph->visits[list.items[i]].position = (uint32_t)i;
  *count = list.count;
  return list.items;
}

size_t graph_position(const Graph *graph, Expr expr) {
  return graph->visits[expr].position;
}

Status graph_rewrite(Graph *graph, Expr *roots, size_t count, RewriteRule rule, void *context) {
  size_t reached;
  Expr *exprs = graph_reach(graph, roots, count, &reached);
  if (!exprs) return STATUS_NO_MEMORY;
  /* Each entry gives way to its replacement, which is all that later nodes need of it. */
  for (size_t i = 0; i < reached; i++) {
    Node node = graph->nodes[exprs[i]];
    for (int k = 0; k < op_arity(node.op); k++)
      node.operands[k] = exprs[graph_position(graph, node.operands[k])];
    exprs[i] = rule(graph, exprs[i], node, context);
  }
  for (size_t i = 0; i < count; i++)
    roots[i] = exprs[graph_position(graph, roots[i])];
  free(exprs);
  return graph->status;
}

typedef struct {
  Expr from, to; /* `from` comes first, so that compare_exprs orders these too */
} Replacement;

typedef struct {
  Replacement *sorted;
  size_t count;
} Substitution;

static Expr substitute(Graph *graph, Expr original, Node node, void *context) {
  const Substitution *substitution = context;
  const Replacement *found = bsearch(&original, substitution->sorted, substitution->count,
                                     sizeof(Replacement), compare_exprs);
  return found ? found->to : expr_build(graph, node);
}

Status graph_substitute(Graph *graph, Expr *roots, size_t count, const Expr *from, const Expr *to,
                        size_t pairs) {
  Substitution substitution = {calloc(pairs + 1, sizeof(Replacement)), pairs};
  if (!substitution.sorted) return STATUS_NO_MEMORY;
  for (size_t i = 0; i < pairs; i++)
    substitution.sorted[i] = (Replacement){from[i], to[i]};
  qsort(substitution.sorted, pairs, sizeof(Replacement), compare_exprs);
  Status status = graph_rewrite(graph, roots, count, substitute, &substitution);
  free(substitution.sorted);
  return status;
}
