/* Finds the next flip of a timer, which is a switch that depends on the time alone. It bisects with
 * interval arithmetic, so no pulse is too short to find. `ranges` is working memory, with one item
 * for each node of the system's `timers`. */
#pragma once

#include "solve/system.h"

/* The first time after `from` at which a timer leaves its mode, or `to` if none does before it. It
 * may also return an earlier time, up to which none does. */
double timers_next(const System *system, const double *parameters, double from, double to,
                   Interval *ranges);

/* The searches of earlier runs, in their order. The members of a sweep or a fit mostly repeat them.
 * It starts as zeros, belongs to one thread, and changes no result. */
typedef struct {
  double *entries; /* from malloc; each has the answer, `from`, and the parameters that were read */
  size_t size, capacity;
} TimerMemo;

/* timers_next, as the search with this number in its run. `to` must always be the same. */
double timers_recall(TimerMemo *memo, size_t number, const System *system, const double *parameters,
                     double from, double to, Interval *ranges);
