/* Superword-level parallelism (Larsen and Amarasinghe, PLDI 2000), in time linear in the dataflow.
 *
 * A node's level is the length of the longest path from a leaf, so nodes of one level are
 * independent. Those with one level and one operation form a class. Groups are drawn from the
 * classes, starting at the outputs: the operands that the members of a group have in one position
 * form the next group, in the same order. So a loop over strata, however it was written, becomes a
 * series of groups that read each other's results in order. */
#include "kernel/group.h"

typedef struct {
  uint32_t wanted; /* by the present request */
  uint32_t newest; /* its latest group, counted from 1 */
  uint32_t nodes;  /* the first of a list, counted from 1 */
  uint32_t level, table;
} Class;

typedef enum { FREE, WANTED, GROUPED } Standing;

typedef struct {
  uint32_t class, next; /* counted from 1 */
  uint8_t standing;
} Member;

typedef struct {
  const Dataflow *flow;
  Member *nodes;
  Class *classes;
  size_t class_count;
  Group *groups;
  uint32_t *older; /* by group: the one before it in its class, counted from 1 */
  size_t group_count;
  uint32_t *free_members, *request;
  size_t request_size;
} Grouper;

/* Dot products in a block are padded to the longest, so their lengths are within a factor of two.
 */
static size_t kind_of(const Instruction *in) {
  return in->op == OP_DOT ? OP_DOT + (size_t)(32 - __builtin_clz(in->length - 1)) : in->op;
}

/* Lists the nodes of each level, and returns the highest level. */
static uint32_t find_levels(Grouper *g, size_t count, uint32_t *first_of_level) {
  uint32_t highest = 0;
  for (size_t i = 0; i < count; i++) { /* `class` holds the level for now */
    Instruction *in = &g->flow->items[i];
    const Operand *operands = operands_of(g->flow, in);
    uint32_t level = 0;
    for (size_t k = operand_count(in); k-- > 0;)
      if (space_of(operands[k]) == SPACE_NODE && g->nodes[block_of(operands[k])].class > level)
        level = g->nodes[block_of(operands[k])].class;
    g->nodes[i].class = ++level;
    g->nodes[i].next = first_of_level[level];
    first_of_level[level] = (uint32_t)i + 1;
    if (level > highest) highest = level;
  }
  return highest;
}

/* Classes are numbered by rising level, and each lists its nodes in their order of creation. */
static void find_classes(Grouper *g, const uint32_t *first_of_level, uint32_t highest) {
  uint32_t latest[OP_DOT + 33] = {0};
  for (uint32_t level = 1; level <= highest; level++)
    for (uint32_t at = first_of_level[level], next; at > 0; at = next) {
      const Instruction *in = &g->flow->items[at - 1];
      uint32_t *class = &latest[kind_of(in)], table = op_reads_table(in->op) ? in->b : 0;
      if (g->classes[*class].level != level || g->classes[*class].table != table) {
        *class = (uint32_t)++g->class_count;
        g->classes[*class] = (Class){.level = level, .table = table};
      }
      next = g->nodes[at - 1].next;
      g->nodes[at - 1] = (Member){*class, g->classes[*class].nodes, FREE};
      g->classes[*class].nodes = at;
    }
}

static void want_node(Grouper *g, uint32_t node) {
  if (g->nodes[node].standing != FREE) return;
  g->nodes[node].standing = WANTED;
  g->classes[g->nodes[node].class].wanted++;
  g->request[g->request_size++] = node;
}

static void want(Grouper *g, Operand operand) {
  if (space_of(operand) == SPACE_NODE) want_node(g, block_of(operand));
}

/* Makes a group of the wanted nodes of each class, if it has at least `fewest` of them. */
static void grant(Grouper *g, size_t fewest) {
  size_t before = g->group_count;
  for (size_t i = 0; i < g->request_size; i++) {
    Member *node = &g->nodes[g->request[i]];
    Class *class = &g->classes[node->class];
    if (class->wanted >= fewest) {
      g->groups[g->group_count] = (Group){g->free_members, 0};
      g->older[g->group_count++] = class->newest;
      class->newest = (uint32_t)g->group_count;
      g->free_members += class->wanted;
    }
    class->wanted = 0;
    node->standing = class->newest > before ? GROUPED : FREE;
    if (node->standing == FREE) continue;
    Group *group = &g->groups[class->newest - 1];
    group->members[group->count++] = g->request[i];
  }
  g->request_size = 0;
}

/* The rows of a matrix product share their operands, which are then best kept in the order of a
 * row. Otherwise each position has operands of its own. */
static void group_operands(Grouper *g, Group group) {
  const Dataflow *flow = g->flow;
  Instruction *first = &flow->items[group.members[0]];
  Instruction *second = &flow->items[group.members[group.count > 1]];
  for (size_t k = 0; group.count >= FEWEST_MEMBERS && k < operand_count(first); k++) {
    if (first->op == OP_DOT &&
        (k >= second->length || flow->lists[first->first + k] == flow->lists[second->first + k]))
      continue;
    for (size_t i = 0; i < group.count; i++) {
      Instruction *in = &flow->items[group.members[i]];
      if (k < operand_count(in)) want(g, operands_of(flow, in)[k]);
    }
    grant(g, FEWEST_MEMBERS);
  }
  for (size_t side = 0; first->op == OP_DOT && side < 2; side++) {
    for (size_t i = 0; i < group.count; i++) {
      const Instruction *in = &flow->items[group.members[i]];
      for (size_t k = side; k < in->length; k += 2)
        want(g, flow->lists[in->first + k]);
    }
    grant(g, FEWEST_MEMBERS);
  }
}

Group *group_nodes(Arena *arena, const Dataflow *flow, size_t *count) {
  size_t nodes = flow->count;
  while (nodes > 0 && flow->items[nodes - 1].op == OP_OUTPUT)
    nodes--;
  Arena scratch = {0};
  Grouper g = {.flow = flow,
               .nodes = ARENA_NEW(&scratch, Member, nodes),
               .classes = ARENA_NEW(&scratch, Class, nodes + 1),
               .groups = ARENA_NEW(&scratch, Group, nodes),
               .older = ARENA_NEW(&scratch, uint32_t, nodes),
               .request = ARENA_NEW(&scratch, uint32_t, nodes),
               .free_members = ARENA_NEW(arena, uint32_t, nodes)};
  uint32_t *first_of_level = ARENA_NEW(&scratch, uint32_t, nodes + 1);
  Group *ordered = ARENA_NEW(arena, Group, nodes);
  arena->failed |= scratch.failed;
  *count = 0;
  if (!arena->failed) {
    find_classes(&g, first_of_level, find_levels(&g, nodes, first_of_level));
    for (size_t i = nodes; i < flow->count; i++)
      want(&g, flow->items[i].a);
    grant(&g, FEWEST_MEMBERS);
  }
  for (size_t class = g.class_count; class > 0; class --) {
    for (uint32_t at = g.classes[class].nodes; at > 0; at = g.nodes[at - 1].next)
      want_node(&g, at - 1);
    grant(&g, 1);
    for (uint32_t at = g.classes[class].newest; at > 0; at = g.older[at - 1])
      group_operands(&g, ordered[(*count)++] = g.groups[at - 1]);
  }
  arena_free(&scratch);
  return ordered;
}
