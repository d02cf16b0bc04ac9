/* Tries a step of the march, shorter and shorter, until one is good. */
#include <float.h>
#include <stdint.h>
#include <string.h>

#include "solve/march.h"

enum { MOST_REVISIONS = 8 };

/* The largest error over its tolerance; infinite where a value is not finite. */
static double worst_ratio(const Step *step, const double *error, size_t *culprit) {
  double worst = 0;
  for (size_t i = 0; i < step->ode.size; i++) {
    double ratio = fabs(error[i]) / step_tolerance(step, i);
    if (ratio <= worst && isfinite(step->next[i])) continue;
    *culprit = i;
    if (!isfinite(ratio) || !isfinite(step->next[i])) return INFINITY;
    worst = ratio;
  }
  return worst;
}

static double try_step(March *m, double h, size_t *culprit) {
  const Stepper *stepper = m->steppers[m->implicit];
  void *state = m->states[m->implicit];
  Step *step = &m->step;
  step->segment.start = step->t;
  step->segment.width = h;
  for (int revision = 0; revision < MOST_REVISIONS; revision++) {
    if (!stepper->attempt(state, step, h)) return INFINITY;
    if (stepper->fixed) memset(step->error, 0, step->ode.size * sizeof(double));
    double ratio = worst_ratio(step, step->error, culprit);
    if (h <= m->horizon || stepper->fixed || stepper->multistep || isinf(ratio)) return ratio;
    for (size_t i = 0; revision > 0 && i < step->ode.size; i++)
      m->earlier[i] -= step->next[i];
    if (revision > 0 && worst_ratio(step, m->earlier, &(size_t){0}) < 0.1) return ratio;
    memcpy(m->earlier, step->next, step->ode.size * sizeof(double));
    stepper->finish(state, step, h);
    if (!m->revise(m->holding.plain.context)) break;
  }
  return INFINITY;
}

void tries_fixed(March *m, double limit) {
  Step *step = &m->step;
  const MarchOptions *o = &m->options;
  double next = o->from + (floor((step->t - o->from) / o->dt + 1e-6) + 1) * o->dt;
  if (m->horizon < next - step->t) next = step->t + m->horizon;
  m->end = next < limit - 1e-6 * o->dt ? next : limit;
  size_t culprit = 0;
  m->dips = true;
  if (isinf(try_step(m, m->end - step->t, &culprit)))
    march_fail(m, FAILURE_STEP_TOO_LARGE, culprit, step->t);
}

size_t tries_fastest(const Step *step) {
  size_t fastest = 0;
  for (size_t i = 0; i < step->ode.size; i++)
    if (fabs(step->f[i]) / (fabs(step->y[i]) + step->atol[i]) >
        fabs(step->f[fastest]) / (fabs(step->y[fastest]) + step->atol[fastest]))
      fastest = i;
  return fastest;
}

static double shortest_step(const March *m) {
  return fmax(8 * DBL_EPSILON * fabs(m->step.t), 1e-100 * (m->options.to - m->options.from));
}

/* Two even steps at the end, as a sliver would spoil the next step's interpolation. */
static double end_of_try(double t, double h, double limit, double shortest) {
  double left = limit - t;
  return h >= left ? limit : t + (2 * h > left && left > 4 * shortest ? left / 2 : h);
}

double march_step_end(const March *m, double h, double limit) {
  double shortest = shortest_step(m);
  return end_of_try(m->step.t, fmax(h, shortest), limit, shortest);
}

double tries_adaptive(March *m, double limit) {
  Step *step = &m->step;
  const Stepper *stepper = m->steppers[m->implicit];
  double shortest = shortest_step(m), most_reach = 0.999;
  for (size_t culprit = SIZE_MAX;;) {
    double h = fmax(stepper->multistep ? fmin(m->h, m->horizon) : m->h, shortest);
    m->end = end_of_try(step->t, h, limit, shortest);
    if (m->foresee) m->end = m->foresee(m->seer, step->t, m->end);
    double ratio = try_step(m, m->end - step->t, &culprit);
    m->dips = ratio <= 1 && m->is_count && step_dips(step);
    double reach = m->dips ? counts_overshoot(m, &culprit) : 1;
    if (ratio <= 1 && reach == 1) return ratio;
    h = m->end - step->t;
    m->h = h * (isinf(ratio) ? 0.3
                             : stepper->adapt(m->states[m->implicit], step, reach < 1 ? 2 : ratio));
    if (reach < 1) m->h = h * fmin(fmax(reach, 0.1), most_reach), most_reach = 0.5;
    bool is_short = h < 1e-4 * (m->options.to - m->options.from);
    if (is_short && culprit != SIZE_MAX && counts_hold(m, culprit)) {
      march_refresh(m);
      march_set_tolerances(m, m->h = h);
      continue;
    }
    if (m->h >= shortest) continue;
    if (culprit == SIZE_MAX) culprit = tries_fastest(step);
    if (m->options.atol < 0 && scales_relax(&m->scales, step, culprit)) {
      march_set_tolerances(m, h);
    } else if (counts_empty(m)) {
      march_refresh(m);
    } else if (!counts_relax(m, culprit)) {
      bool undefined = isinf(ratio) && fabs(step->y[culprit]) < 1e100;
      march_fail(m, undefined ? FAILURE_UNDEFINED : FAILURE_DIVERGES, culprit, step->t);
      return ratio;
    }
  }
}
