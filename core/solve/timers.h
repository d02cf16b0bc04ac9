/* Looks ahead at what depends on the time alone. Interval arithmetic sees between any samples, so
 * no pulse is too short to find. `ranges` is working memory with one item a node of the Bounds. */
#pragma once

#include "solve/system.h"

/* The first time after `from` at which a timer leaves its mode, or `to` if none does before it. It
 * may also return an earlier time, up to which none does. */
double timers_next(const System *system, const double *parameters, double from, double to,
                   Interval *ranges);
