/* Searches the whole of the bounds. The result depends on the seed, and not on the threads. */
#pragma once

#include "fit/levenberg_marquardt.h"

typedef struct {
  unsigned long seed;
  size_t least_starts, most_starts; /* it goes beyond the least until several starts agree */
  const double *guess;              /* a value for each unknown, which is one of the starts */
} Multistart;

typedef struct {
  size_t count;
  double *points, *objectives; /* an objective is infinite where the model could not be solved */
} Minima;

/* Moves the best of the points, each of `size` items, to the front. */
void minima_promote_best(Minima *minima, size_t size);
/* Whether several of the points are at the first, which must be the best. */
bool minima_agree(const FitProblem *problem, const Minima *minima);
/* `minima` needs room for `most_starts`, and gets the end of each start, with the best first. */
Status multistart(const FitProblem *problem, Multistart settings, Minima *minima);
