/* Each rate is production minus destruction, P(x) - D(x), so an equilibrium solves
 *   log P(exp u) - log D(exp u) = 0.
 * For mass action that is nearly piecewise linear. Newton's method therefore converges from far
 * away, treats all sizes alike, and cannot leave the face. */
#include "equilibria/log_system.h"

#include <math.h>

static const double LARGEST_LOG = 120; /* a product of five such states still fits in a double */

void log_system_load(LogSystem *s, const double *u) {
  for (size_t j = 0; j < s->face_size; j++)
    s->states[s->face[j]] = exp(u[j]);
  /* The width is rounded, so the last value is set exactly. */
  double share = u[s->face_size], value = share == 1 ? s->to : s->from + share * s->width;
  if (s->width > 0) s->parameters[s->parameter] = share < 1 ? fmin(value, s->to) : value;
}

static Status evaluate(void *context, const double *u, double *values, double *jacobian) {
  LogSystem *s = context;
  size_t count = s->equation_count, unknowns = s->face_size + 1;
  for (size_t j = 0; j < s->face_size; j++)
    if (!(fabs(u[j]) < LARGEST_LOG)) return STATUS_TOO_LARGE;
  log_system_load(s, u);
  if (s->width > 0) frame_prepare(s->terms, s->parameters);
  frame_run(s->terms, &(double){0}, s->states, NULL, s->outputs);
  for (size_t i = 0; i < count; i++) {
    double production = s->outputs[i], destruction = s->outputs[count + i];
    if (production != 0 || destruction != 0) values[i] = -log(destruction / production);
    if (!isfinite(values[i])) return STATUS_NOT_FINITE;
  }
  for (size_t k = 0; k < s->derivatives.count; k++) {
    size_t term = s->derivatives.rows[k], state = s->derivatives.columns[k];
    if (s->column_of[state] == unknowns || s->outputs[term] == 0) continue;
    double chain = state < s->state_count ? s->states[state] : s->width;
    double slope = s->outputs[2 * count + k] * chain / s->outputs[term];
    double *row = jacobian + (term < count ? term : term - count) * unknowns;
    if (isfinite(slope)) row[s->column_of[state]] += term < count ? slope : -slope;
  }
  return STATUS_OK;
}

Residual log_system_residual(Arena *arena, LogSystem *s) {
  size_t unknowns = s->face_size + 1;
  s->outputs = ARENA_NEW(arena, double, (2 * s->equation_count + s->derivatives.count));
  s->column_of = ARENA_NEW(arena, size_t, s->state_count + 1);
  for (size_t i = 0; s->column_of && i < s->state_count; i++)
    s->column_of[i] = unknowns;
  for (size_t j = 0; s->column_of && j < unknowns; j++)
    s->column_of[j < s->face_size ? s->face[j] : s->state_count] = j;
  frame_prepare(s->terms, s->parameters);
  return (Residual){unknowns, s->equation_count, evaluate, s,
                    s->width != 0 ? s->from / s->width : 0};
}
