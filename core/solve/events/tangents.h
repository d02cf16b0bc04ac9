/* The derivatives of a schedule along some directions in the space of parameters and initial
 * values: how its times move, and how its changes act on the derivatives of what they change. */
#pragma once

#include "solve/events/timing.h"

/* Here every vector is its values, followed by their derivatives along each direction in turn. */
typedef struct {
  size_t direction_count;
  size_t state_count, parameter_count, formula_count; /* of the values alone */
  double *formulas;                                   /* the outputs of ScheduleFormulas' kernel */
} ScheduleTangents;

/* Differentiates the change at `first`, or the moves from one source up to `end` that are made
 * together. Call it before they are made, with the arguments of change_apply. False if they have
 * no derivative, as when a move takes exactly what is there. */
bool tangents_of_changes(const ScheduleTangents *tangents, const Change *first, const Change *end,
                         double *values, double *arrivals);

/* The derivative of the time `t` at which a timing gives an occurrence in this phase; NaN if it
 * gives none within `rounding` of that time. */
double tangent_of_time(const ScheduleTangents *tangents, size_t direction, const Timing *timing,
                       Phase phase, double t, double rounding);

/* Whether a step along the direction adds or removes an occurrence up to the time `to`: a window of
 * no length opens, or a repeat passes the end of the repeats. */
bool tangent_changes_count(const ScheduleTangents *tangents, size_t direction, const Timing *timing,
                           double to, double rounding);
