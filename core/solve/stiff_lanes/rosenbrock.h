/* The implicit method of the lanes, for the stiff members of a batch. */
#pragma once

#include "solve/lanes/batch_state.h"
#include "solve/stiff_lanes/static_lu.h"

/* STATUS_TOO_LARGE if the system has no Jacobian, or if its factors would be large. `lu->count`
 * is then 0. */
Status rosenbrock_plan(Arena *arena, const System *system, StaticLu *lu);
/* About how many explicit steps cost as much as one of these. */
double rosenbrock_cost(const StaticLu *lu);

/* Makes it the method of a batch. Test `arena->failed`. */
void rosenbrock_install(Arena *arena, const System *system, const StaticLu *lu, BatchState *batch);
/* As frame_set_lane. */
void rosenbrock_set_lane(const Rosenbrock *method, size_t lane, const double *parameters);
