/* The default absolute tolerance on a grid, which follows each compartment's largest cell however
 * deep a trough. */
#include "solve/grid/internal.h"

/* A compartment that starts empty has no relative error until it has this share of the largest. */
static const double NEGLIGIBLE_SHARE = 1e-9;
/* A state that changes sign passes through zero, so it is held to this share of its peak. */
static const double SIGNED_DEPTH = 1e-9;

/* The explicit methods read the tolerance of the state. With them, that of each item serves only
 * the checks of signs and of the domain, and may be out of date by this share. */
static const double STALE_SHARE = 0.25;

static void set_state(GridSolver *s, size_t k, double atol) {
  double *items = s->integrator.step.atol + s->field.offsets[k];
  s->field.tolerances[k] = atol;
  if (fabs(*items - atol) > (s->stages ? STALE_SHARE * atol : 0))
    s->field.loops->fill(items, s->field.sources[k].length, atol);
}

void tolerances_set(GridSolver *s) {
  const Step *step = &s->integrator.step;
  if (s->job->request.options.atol >= 0) {
    s->field.loops->fill(s->field.tolerances, s->job->grid->state_count, *step->atol);
    return;
  }
  double negligible = NEGLIGIBLE_SHARE * s->integrator.scales.largest;
  for (size_t k = 0; k < s->job->grid->state_count; k++) {
    double high = s->field.extents[k].high, low = s->field.extents[k].low;
    double largest = fmax(high, -low), peak = s->peaks[k] = fmax(s->peaks[k], largest);
    s->has_been_negative[k] |= low < -SMALL_CELL * largest;
    double least = peak < negligible         ? negligible
                   : s->has_been_negative[k] ? SIGNED_DEPTH * peak
                                             : 0;
    set_state(s, k, SMALLEST_FOLLOWED + step->rtol * (SMALL_CELL * largest + least));
  }
}

bool tolerances_relax(GridSolver *s) {
  Integrator *integrator = &s->integrator;
  if (integrator->failure.kind != FAILURE_DIVERGES || s->job->request.options.atol >= 0)
    return false;
  size_t i = integrator->failure.index, k = field_owner(&s->field, i);
  double size = fmax(s->peaks[k], integrator->scales.largest), atol = s->field.tolerances[k];
  if (fabs(integrator->step.y[i]) > 1e-4 * size || atol > size) return false;
  set_state(s, k, fmax(1e3 * atol, 1e-6 * integrator->step.rtol * size));
  integrator->failure = (Failure){0};
  return true;
}
