/* Makes the end of a step the start of the next, as integrator_advance does, but looks only at the
 * tiles that need it. */
#include "solve/grid/internal.h"
#include "solve/grid/survey.h"

/* The steps between two updates of the items' peaks, which only set the scale of small errors. */
enum { PEAK_INTERVAL = 8 };

static void survey(void *solver, const Slice *slice) {
  GridSolver *s = solver;
  survey_slice(&s->field, slice, s->integrator.step.y, s->integrator.scales.peak);
}

void grid_survey(GridSolver *s) {
  field_each_slice(&s->field, survey, s);
  survey_conclude(&s->field);
}

/* Sets to 0 the values that underflow and the counts that are negative. */
static bool clip_state(GridSolver *s, size_t k) {
  const Field *f = &s->field;
  double *y = s->integrator.step.y;
  bool changed = false, is_count = f->grid->is_count[k];
  for (size_t tile = 0; tile < f->tile_count; tile++) {
    if (!f->needs_clipping[tile * f->grid->state_count + k]) continue;
    size_t first = f->offsets[k] + tile * TILE_CELLS;
    for (size_t i = first; i < first + TILE_CELLS && i < f->offsets[k + 1]; i++) {
      if (y[i] >= SMALLEST_KEPT || y[i] == 0) continue;
      if (y[i] > -SMALLEST_KEPT || (is_count && nonnegative_clip(&s->integrator, i)))
        y[i] = 0, changed = true;
    }
  }
  if (is_count) f->extents[k].low = 0;
  return changed;
}

void grid_advance(GridSolver *s, bool triggered) {
  Integrator *integrator = &s->integrator;
  Step *step = &integrator->step;
  if (!s->stages) {
    integrator_advance(integrator);
    grid_survey(s);
    return;
  }
  double *old_y = step->y, *old_f = step->f;
  step->y = step->next, step->f = step->next_f, step->t = integrator->end;
  step->next = old_y, step->next_f = old_f;
  if (triggered || integrator->steps % PEAK_INTERVAL == 1) grid_survey(s);
  bool changed = false;
  for (size_t k = 0; k < s->job->grid->state_count; k++)
    changed |= clip_state(s, k);
  if (changed) integrator_refresh(integrator);
}
