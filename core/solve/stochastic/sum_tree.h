/* Weights from which one can be chosen, or changed, in logarithmic time. Each node of the tree
 * holds the running sums of eight weights, which fill one line of the processor's cache. */
#pragma once

#include "base/arena.h"

enum { SUM_TREE_ARITY = 8, SUM_TREE_MOST_LEVELS = 11 };

typedef struct {
  size_t level_count;
  struct {
    size_t nodes;
    double *weights, *sums; /* a weight above level 0 is the total of a node below it */
  } levels[SUM_TREE_MOST_LEVELS];
} SumTree;

/* All the weights start at 0. Test `arena->failed`. */
SumTree sum_tree_new(Arena *arena, size_t count);

/* After changing some of these, call sum_tree_update for each, or sum_tree_update_all. */
static inline double *sum_tree_weights(const SumTree *tree) {
  return tree->levels[0].weights;
}

void sum_tree_update(const SumTree *tree, size_t index);
void sum_tree_update_all(const SumTree *tree);

static inline double sum_tree_total(const SumTree *tree) {
  return tree->levels[tree->level_count - 1].sums[SUM_TREE_ARITY - 1];
}

/* The weight under `*point`, which becomes the distance into it. Whatever the rounding, that weight
 * is not 0. */
static inline size_t sum_tree_find(const SumTree *tree, double *point) {
  size_t index = 0;
  for (size_t level = tree->level_count; level-- > 0;) {
    const double *sums = tree->levels[level].sums + SUM_TREE_ARITY * index;
    double last = sums[SUM_TREE_ARITY - 1] * (1 - 0x1p-52), at = *point < last ? *point : last;
    size_t passed = 0;
#pragma GCC unroll 8
    for (size_t k = 0; k < SUM_TREE_ARITY - 1; k++)
      passed += sums[k] <= at;
    *point = at - sums[passed - (passed > 0)] * (passed > 0);
    index = SUM_TREE_ARITY * index + passed;
  }
  return index;
}
