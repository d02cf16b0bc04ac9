#include "continuation/expansion.h"

#include <math.h>
#include <string.h>

/* An absent state takes the first value, so that its slopes are the limits from inside. A slope
 * below the second comes only from that. */
static const double TINY_STATE = 1e-100, TINY_SLOPE = 1e-70;

void expansion_allocate(Arena *arena, Expansion *e) {
  size_t n = e->size;
  e->matrix = ARENA_NEW(arena, double, (n * n)), e->by_parameter = ARENA_NEW(arena, double, n);
  e->state = ARENA_NEW(arena, double, e->state_count), e->units = ARENA_NEW(arena, double, n);
  e->inputs = ARENA_NEW(arena, double, (3 * (n + 1)));
  e->outputs = ARENA_NEW(arena, double, (n * (n + EXPANSION_PARAMETERS)));
}

bool expansion_load(Expansion *e, const double *parameters, const double *state) {
  size_t n = e->size;
  for (size_t i = 0; i < e->state_count; i++)
    e->state[i] = state[i] == 0 ? TINY_STATE : state[i];
  for (size_t i = 0; i < n; i++) {
    size_t position = e->positions[i];
    e->units[i] = state[position] == 0 ? e->scales[position] : state[position];
  }
  frame_prepare(e->first, parameters), frame_prepare(e->second, parameters);
  frame_prepare(e->third, parameters);
  frame_run(e->first, &(double){0}, e->state, NULL, e->outputs);
  memset(e->matrix, 0, n * n * sizeof(double)), memset(e->by_parameter, 0, n * sizeof(double));
  for (size_t k = 0; k < e->first_pattern.count; k++) {
    size_t row = e->first_pattern.rows[k], column = e->first_pattern.columns[k];
    double slope = fabs(e->outputs[k]) < TINY_SLOPE ? 0 : e->outputs[k] / e->units[row];
    if (column == n) e->by_parameter[row] = slope;
    if (column >= n) continue;
    if (!isfinite(slope)) return false;
    e->matrix[row * n + column] = slope * e->units[column];
  }
  return true;
}

static void set_direction(Expansion *e, size_t index, const double *u, double along_parameter) {
  double *input = e->inputs + index * (e->size + 1);
  for (size_t i = 0; i < e->size; i++)
    input[i] = u[i] * e->units[i];
  input[e->size] = along_parameter;
}

void expansion_second(Expansion *e, const double *u, double along_parameter, double *slopes) {
  size_t n = e->size, width = n + EXPANSION_PARAMETERS;
  set_direction(e, 0, u, along_parameter);
  frame_run(e->second, &(double){0}, e->state, e->inputs, e->outputs);
  memset(slopes, 0, n * width * sizeof *slopes);
  for (size_t k = 0; k < e->second_pattern.count; k++) {
    size_t row = e->second_pattern.rows[k], column = e->second_pattern.columns[k];
    double slope = e->outputs[k] * (column < n ? e->units[column] : 1) / e->units[row];
    slopes[row * width + column] = slope;
  }
}

double expansion_third(Expansion *e, const double *u, const double *v, const double *w,
                       double *result) {
  set_direction(e, 0, u, 0), set_direction(e, 1, v, 0), set_direction(e, 2, w, 0);
  frame_run(e->third, &(double){0}, e->state, e->inputs, e->outputs);
  for (size_t i = 0; i < e->size; i++)
    result[i] = e->outputs[i] / e->units[i];
  return e->outputs[e->size];
}
