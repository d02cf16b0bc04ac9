/* The default absolute tolerance on a grid, which follows each compartment's largest cell however
 * deep a trough. */
#include "solve/grid/voyage.h"

/* A cell below this share of its compartment's largest is held to an absolute error. */
static const double FAINT = 1e-2;
/* A compartment that starts empty has no relative error until it has this share of the largest. */
static const double ARRIVED = 1e-9;
/* What changes sign passes through zero, where no error is relatively small. */
static const double SIGNED_DEPTH = 1e-9;

void tolerances_begin(Voyage *v) {
  /* The far tail of a profile must not decide the first step. */
  v->march.scales.smallest = FAINT * v->march.scales.largest;
}

static void set_state(Voyage *v, size_t k, double atol) {
  for (size_t i = v->field.offsets[k]; i < v->field.offsets[k + 1]; i++)
    v->march.step.atol[i] = atol;
}

void tolerances_set(Voyage *v) {
  if (v->job->request.march.atol >= 0) return;
  const Step *step = &v->march.step;
  double arrived = ARRIVED * v->march.scales.largest;
  for (size_t k = 0; k < v->job->grid->state_count; k++) {
    double high = 0, low = 0;
    for (size_t i = v->field.offsets[k]; i < v->field.offsets[k + 1]; i++) {
      if (step->y[i] > high) high = step->y[i];
      if (step->y[i] < low) low = step->y[i];
    }
    double largest = fmax(high, -low), peak = v->peaks[k] = fmax(v->peaks[k], largest);
    v->has_been_negative[k] |= low < -FAINT * largest;
    double least = peak < arrived ? arrived : v->has_been_negative[k] ? SIGNED_DEPTH * peak : 0;
    set_state(v, k, SMALLEST_FOLLOWED + step->rtol * (FAINT * largest + least));
  }
}

bool tolerances_relax(Voyage *v) {
  March *march = &v->march;
  if (march->failure.kind != FAILURE_DIVERGES || v->job->request.march.atol >= 0) return false;
  size_t i = march->failure.index, k = field_owner(&v->field, i);
  double size = fmax(v->peaks[k], march->scales.largest), atol = march->step.atol[i];
  if (fabs(march->step.y[i]) > 1e-4 * size || atol > size) return false;
  set_state(v, k, fmax(1e3 * atol, 1e-6 * march->step.rtol * size));
  march->failure = (Failure){0};
  return true;
}
