#include "solve/stochastic/sum_tree.h"

SumTree sum_tree_new(Arena *arena, size_t count) {
  SumTree tree = {0};
  do {
    count = count > 0 ? (count - 1) / SUM_TREE_ARITY + 1 : 1;
    tree.levels[tree.level_count].nodes = count;
    tree.levels[tree.level_count].weights = ARENA_NEW(arena, double, (SUM_TREE_ARITY * count));
    tree.levels[tree.level_count++].sums = ARENA_NEW(arena, double, (SUM_TREE_ARITY * count));
  } while (count > 1);
  return tree;
}

static inline void add_up(const SumTree *tree, size_t level, size_t node) {
  const double *weights = tree->levels[level].weights + SUM_TREE_ARITY * node;
  double *sums = tree->levels[level].sums + SUM_TREE_ARITY * node, sum = 0;
#pragma GCC unroll 8
  for (size_t k = 0; k < SUM_TREE_ARITY; k++)
    sums[k] = sum += weights[k];
  if (level + 1 < tree->level_count) tree->levels[level + 1].weights[node] = sum;
}

void sum_tree_update(const SumTree *tree, size_t index) {
  for (size_t level = 0; level < tree->level_count; level++)
    add_up(tree, level, index /= SUM_TREE_ARITY);
}

void sum_tree_update_all(const SumTree *tree) {
  for (size_t level = 0; level < tree->level_count; level++)
    for (size_t node = 0; node < tree->levels[level].nodes; node++)
      add_up(tree, level, node);
}
