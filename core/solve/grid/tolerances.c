/* The default absolute tolerance on a grid, which follows each compartment's largest cell however
 * deep a trough. */
#include "solve/grid/internal.h"

/* A compartment that starts empty has no relative error until it has this share of the largest. */
static const double NEGLIGIBLE_SHARE = 1e-9;
/* A state that changes sign passes through zero, so it is held to this share of its peak. */
static const double SIGNED_DEPTH = 1e-9;

static void fill_slice(void *solver, Slice slice) {
  GridSolver *s = solver;
  double *atol = s->integrator.step.atol + slice.item;
  if (*atol != s->tolerances[slice.state])
    s->field.loops->fill(atol, slice.count, s->tolerances[slice.state]);
}

void tolerances_set(GridSolver *s) {
  if (s->job->request.options.atol >= 0) return;
  const Step *step = &s->integrator.step;
  double negligible = NEGLIGIBLE_SHARE * s->integrator.scales.largest;
  for (size_t k = 0; k < s->job->grid->state_count; k++) {
    double high = s->extents[k].high, low = s->extents[k].low;
    double largest = fmax(high, -low), peak = s->peaks[k] = fmax(s->peaks[k], largest);
    s->has_been_negative[k] |= low < -SMALL_CELL * largest;
    double least = peak < negligible         ? negligible
                   : s->has_been_negative[k] ? SIGNED_DEPTH * peak
                                             : 0;
    s->tolerances[k] = SMALLEST_FOLLOWED + step->rtol * (SMALL_CELL * largest + least);
  }
  field_each_slice(&s->field, fill_slice, s);
}

bool tolerances_relax(GridSolver *s) {
  Integrator *integrator = &s->integrator;
  if (integrator->failure.kind != FAILURE_DIVERGES || s->job->request.options.atol >= 0)
    return false;
  size_t i = integrator->failure.index, k = field_owner(&s->field, i);
  double size = fmax(s->peaks[k], integrator->scales.largest), atol = integrator->step.atol[i];
  if (fabs(integrator->step.y[i]) > 1e-4 * size || atol > size) return false;
  s->tolerances[k] = fmax(1e3 * atol, 1e-6 * integrator->step.rtol * size);
  field_each_slice(&s->field, fill_slice, s);
  integrator->failure = (Failure){0};
  return true;
}
