#include "solve/initial_state.h"

#include <float.h>
#include <math.h>

/* A count that is negative by less than this share of the largest count is 0 but for rounding, as
 * 1 - 0.9 - 0.1 is. */
static const double ROUNDING = 4 * DBL_EPSILON;

InitialState initial_state_new(Arena *arena, InitialFormulas formulas) {
  InitialState initial = {.formulas = formulas};
  if (!formulas.kernel) return initial;
  initial.frame = frame_in(arena, formulas.kernel, 1);
  initial.outputs = ARENA_NEW(arena, double, kernel_shape(formulas.kernel).outputs);
  return initial;
}

size_t initial_state_compute(const InitialState *initial, const double *parameters, double *start) {
  const InitialFormulas *formulas = &initial->formulas;
  if (!formulas->kernel) return 0;
  size_t count = kernel_shape(formulas->kernel).outputs;
  double *values = initial->outputs, time = 0, largest = 0;
  frame_prepare(initial->frame, parameters);
  frame_run(initial->frame, &time, NULL, NULL, values);
  for (size_t k = 0; k < formulas->counts; k++)
    largest = fmax(largest, values[k]);
  for (size_t k = 0; k < count; k++)
    if (!isfinite(values[k]) || (k < formulas->counts && values[k] < -ROUNDING * largest))
      return formulas->positions[k] + 1;
  for (size_t k = 0; k < count; k++)
    start[formulas->positions[k]] = k < formulas->counts && values[k] <= 0 ? 0 : values[k];
  return 0;
}
