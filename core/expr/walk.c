/* Visits and rewrites the part of a graph below some roots. */
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/interrupt.h"
#include "expr/ops.h"

/* A walk that reaches more than this share of the nodes goes through all of them in order instead,
 * which suits the cache and needs no sorting. */
enum { SWEEP_SHARE = 64, SHORT_LIST = 64 };

typedef struct {
  Expr *items;
  size_t count, capacity;
} ExprList;

/* Whether the list has the node. Its position may be left from any earlier walk. */
static bool is_listed(const Graph *graph, const ExprList *list, Expr expr) {
  uint32_t position = graph->nodes[expr].position;
  return position < list->count && list->items[position] == expr;
}

static inline bool visit(Graph *graph, ExprList *list, Expr expr) {
  if (is_listed(graph, list, expr)) return true;
  if (list->count == list->capacity &&
      !array_reserve(&list->items, &list->capacity, list->count + 1, sizeof(Expr)))
    return false;
  graph->nodes[expr].position = (uint32_t)list->count;
  list->items[list->count++] = expr;
  return true;
}

static int compare_exprs(const void *a, const void *b) {
  Expr left = *(const Expr *)a, right = *(const Expr *)b;
  return (left > right) - (left < right);
}

/* By insertion if the list is short, and otherwise by a radix sort, one byte at a time. */
static bool sort(ExprList *list) {
  size_t n = list->count;
  Expr *from = list->items;
  for (size_t i = 1; n <= SHORT_LIST && i < n; i++) {
    Expr item = from[i];
    size_t j = i;
    for (; j > 0 && from[j - 1] > item; j--)
      from[j] = from[j - 1];
    from[j] = item;
  }
  if (n <= SHORT_LIST) return true;
  if (!array_reserve(&list->items, &list->capacity, 2 * n, sizeof(Expr))) return false;
  for (unsigned pass = 0; pass < 4; pass++) {
    Expr *to = list->items + (pass % 2 ? 0 : n), starts[257] = {0};
    from = list->items + (pass % 2 ? n : 0);
    for (size_t i = 0; i < n; i++)
      starts[(from[i] >> 8 * pass & 255) + 1]++;
    for (size_t digit = 1; digit < 256; digit++)
      starts[digit] += starts[digit - 1];
    for (size_t i = 0; i < n; i++)
      to[starts[from[i] >> 8 * pass & 255]++] = from[i];
  }
  return true;
}

/* Completes a list that starts with the roots, in ascending order. Operands come before their
 * users, so one pass down the graph marks all that is reached. */
static bool sweep(const Graph *graph, ExprList *list, size_t root_count, const uint32_t *barrier,
                  size_t end) {
  enum { OPERAND = 1, ROOT = 2 };
  uint8_t *reached = calloc(end, 1);
  if (!reached) return false;
  for (size_t i = 0; i < root_count; i++)
    reached[list->items[i]] = ROOT;
  size_t count = 0;
  for (size_t i = end; i-- > 0;) {
    if (!reached[i]) continue;
    count++;
    if (barrier && barrier[i] && reached[i] < ROOT) continue;
    for (int k = 0; k < op_arity(graph->nodes[i].op); k++)
      reached[graph->nodes[i].operands[k]] |= OPERAND;
  }
  bool ok = array_reserve(&list->items, &list->capacity, count, sizeof(Expr));
  list->count = 0;
  for (size_t i = 0; ok && i < end; i++)
    if (reached[i]) list->items[list->count++] = (Expr)i;
  free(reached);
  return ok;
}

Expr *graph_reach_within(Graph *graph, const Expr *roots, size_t root_count,
                         const uint32_t *barrier, size_t *count) {
  ExprList list = {0};
  bool ok = array_reserve(&list.items, &list.capacity, 32, sizeof(Expr));
  size_t end = 1, next = 0;
  for (size_t i = 0; ok && i < root_count; i++) {
    ok = visit(graph, &list, roots[i]);
    if (roots[i] >= end) end = (size_t)roots[i] + 1;
  }
  size_t distinct_roots = list.count;
  for (; ok && next < list.count && list.count <= end / SWEEP_SHARE; next++) {
    if (barrier && next >= distinct_roots && barrier[list.items[next]]) continue;
    const StoredNode *node = &graph->nodes[list.items[next]];
    for (int i = 0; ok && i < op_arity(node->op); i++)
      ok = visit(graph, &list, node->operands[i]);
  }
  if (ok) ok = next < list.count ? sweep(graph, &list, distinct_roots, barrier, end) : sort(&list);
  if (!ok) {
    free(list.items);
    return NULL;
  }
  for (size_t i = 0; i < list.count; i++)
    graph->nodes[list.items[i]].position = (uint32_t)i;
  *count = list.count;
  return list.items;
}

Expr *graph_reach(Graph *graph, const Expr *roots, size_t root_count, size_t *count) {
  return graph_reach_within(graph, roots, root_count, NULL, count);
}

/* With a barrier there is one root. */
static Status rewrite_within(Graph *graph, Expr *roots, size_t count, const uint32_t *barrier,
                             RewriteRule rule, void *context) {
  size_t reached;
  Expr *exprs = graph_reach_within(graph, roots, count, barrier, &reached);
  if (!exprs) return STATUS_NO_MEMORY;
  /* Each entry gives way to its replacement, which is all that later nodes need of it. */
  for (size_t i = 0; i < reached; i++) {
    if (barrier && barrier[exprs[i]] && i + 1 < reached) continue;
    Node node = graph_node(graph, exprs[i]);
    for (int k = 0; k < op_arity(node.op); k++)
      node.operands[k] = exprs[graph_position(graph, node.operands[k])];
    exprs[i] = rule(graph, exprs[i], node, context);
  }
  for (size_t i = 0; i < count; i++)
    roots[i] = exprs[graph_position(graph, roots[i])];
  free(exprs);
  return graph->status;
}

Status graph_rewrite(Graph *graph, Expr *roots, size_t count, RewriteRule rule, void *context) {
  return rewrite_within(graph, roots, count, NULL, rule, context);
}

typedef struct {
  Expr from, to; /* `from` comes first, so that compare_exprs orders these too */
} Replacement;

typedef struct {
  const Replacement *next, *end; /* sorted, as the nodes that the rule meets are */
} Substitution;

static Expr substitute(Graph *graph, Expr original, Node node, void *context) {
  Substitution *s = context;
  while (s->next < s->end && s->next->from < original)
    s->next++;
  return s->next < s->end && s->next->from == original ? s->next->to
                                                       : expr_rebuild(graph, original, node);
}

Status graph_substitute(Graph *graph, Expr *roots, size_t count, const Expr *from, const Expr *to,
                        size_t pairs) {
  if (pairs == 0) return graph->status;
  Replacement *sorted = calloc(pairs, sizeof *sorted);
  if (!sorted) return STATUS_NO_MEMORY;
  for (size_t i = 0; i < pairs; i++)
    sorted[i] = (Replacement){from[i], to[i]};
  qsort(sorted, pairs, sizeof *sorted, compare_exprs);
  Status status =
      graph_rewrite(graph, roots, count, substitute, &(Substitution){sorted, sorted + pairs});
  free(sorted);
  return status;
}

Status graph_substitute_each(Graph *graph, Expr *roots, size_t count, const Expr *from, Expr to,
                             const Expr *opaque, size_t opaque_count) {
  uint32_t *barrier = opaque_count ? calloc(graph->count, sizeof *barrier) : NULL;
  if (opaque_count && !barrier) return STATUS_NO_MEMORY;
  for (size_t i = 0; i < opaque_count; i++)
    barrier[opaque[i]] = 1;
  Status status = STATUS_OK;
  for (size_t i = 0; i < count && status == STATUS_OK; i++) {
    const Replacement one[] = {{from[i], to}};
    if (interrupt_requested()) status = STATUS_INTERRUPTED;
    if (status == STATUS_OK && from[i] != to && !(barrier && barrier[roots[i]]))
      status =
          rewrite_within(graph, &roots[i], 1, barrier, substitute, &(Substitution){one, one + 1});
  }
  free(barrier);
  return status;
}
