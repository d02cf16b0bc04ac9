/* Makes the end of a step the start of the next, as integrator_advance does, but in a pass over the
 * tiles. The pass also finds the extent of each state, which the tolerances follow. */
#include "solve/grid/internal.h"

static void survey(void *solver, Slice slice) {
  GridSolver *s = solver;
  double low = s->job->grid->is_count[slice.state] ? -INFINITY : -SMALLEST_KEPT;
  s->needs_clipping[slice.state * s->field.tile_count + slice.tile->index] = s->field.loops->survey(
      s->integrator.step.y + slice.item, s->integrator.scales.peak + slice.item, slice.count, low,
      SMALLEST_KEPT, &slice.tile->work->extents[slice.state]);
}

void grid_survey(GridSolver *s) {
  field_each_slice(&s->field, survey, s);
  for (size_t k = 0; k < s->job->grid->state_count; k++)
    s->extents[k] = field_extent(&s->field, k);
}

/* Sets to 0 the values that underflow and the counts that are negative. */
static bool clip_state(GridSolver *s, size_t k) {
  const Field *f = &s->field;
  double *y = s->integrator.step.y;
  bool changed = false, is_count = f->grid->is_count[k];
  for (size_t tile = 0; tile < f->tile_count; tile++) {
    if (!s->needs_clipping[k * f->tile_count + tile]) continue;
    size_t first = f->offsets[k] + tile * TILE_CELLS;
    for (size_t i = first; i < first + TILE_CELLS && i < f->offsets[k + 1]; i++) {
      if (y[i] >= SMALLEST_KEPT || y[i] == 0) continue;
      if (y[i] > -SMALLEST_KEPT || (is_count && nonnegative_clip(&s->integrator, i)))
        y[i] = 0, changed = true;
    }
  }
  if (is_count) s->extents[k].low = 0;
  return changed;
}

void grid_advance(GridSolver *s) {
  Integrator *integrator = &s->integrator;
  Step *step = &integrator->step;
  if (integrator->steppers[0] == &stepper_ndf) {
    integrator_advance(integrator);
    grid_survey(s);
    return;
  }
  double *old_y = step->y, *old_f = step->f;
  step->y = step->next, step->f = step->next_f, step->t = integrator->end;
  step->next = old_y, step->next_f = old_f;
  grid_survey(s);
  bool changed = false;
  for (size_t k = 0; k < s->job->grid->state_count; k++)
    changed |= clip_state(s, k);
  if (changed) integrator_refresh(integrator);
}
