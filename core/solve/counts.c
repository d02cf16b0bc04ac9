/* Keeps counts from going below zero. Putting one back to zero makes people from nothing, so it is
 * done only within the solver's error; otherwise the step is too long, or the model is at fault. */
#include <float.h>

#include "solve/march.h"

static double size_of(const March *m, size_t i) {
  return fmax(m->scales.peak[i], m->scales.smallest);
}

/* The share of its size by which a count may be wrong after many steps. */
static double drift(const March *m) {
  double rtol = m->step.rtol;
  return m->steppers[0]->fixed ? 1e-6 : fmin(1e3 * rtol, fmax(1e-4, 10 * rtol));
}

/* What a count loses in the last digits of the time. */
static double last_loss(const Step *step, size_t i) {
  return -128 * DBL_EPSILON * fabs(step->t) * step->f[i];
}

/* How near to zero a step can be asked to land. */
static double margin(const March *m, size_t i) {
  return 1e-11 * size_of(m, i) + fabs(last_loss(&m->step, i));
}

/* Into step.error, at the end of the step. */
static void rates_from_zero(March *m) {
  Step *step = &m->step;
  for (size_t j = 0; j < step->ode.size; j++)
    m->earlier[j] = m->is_count[j] ? fmax(step->next[j], 0) : step->next[j];
  step->ode.rates(step->ode.context, m->end, m->earlier, step->error);
}

double counts_overshoot(March *m, size_t *culprit) {
  const Step *step = &m->step;
  double reach = 1;
  bool evaluated = false;
  for (size_t i = 0; i < step->ode.size; i++) {
    if (step->next[i] >= 0 || !m->is_count[i]) continue;
    double above = fmax(step->y[i], 0), below = fmin(step->y[i], 0) - step->next[i];
    if (below <= step_tolerance(step, i) || below <= margin(m, i)) continue;
    if (!evaluated) rates_from_zero(m);
    evaluated = true;
    /* If it falls on from zero, a switch ends the step there or else the model is at fault. */
    if (step->error[i] < 0 || above / (above + below) >= reach) continue;
    reach = above / (above + below);
    *culprit = i;
  }
  return reach;
}

/* A count that is a difference of large flows, as with a lag, returns to zero only within their
 * error. It may be put back to zero after each step, so what it loses there is added up. */
static bool is_overdrawn(March *m, size_t i) {
  const Step *step = &m->step;
  m->overdrawn[i] = (step->y[i] > 0 ? 0 : m->overdrawn[i] + step->y[i]) - step->next[i];
  double slack = drift(m) * m->scales.peak[i] + 10 * fmax(m->options.atol, 0);
  return m->scales.peak[i] == 0 || m->overdrawn[i] > slack;
}

/* A count below zero is the solver's error if it would not go on falling from zero. */
void counts_check(March *m) {
  Step *step = &m->step;
  bool fixed = m->steppers[0]->fixed, evaluated = false;
  for (size_t i = 0; m->is_count && i < step->ode.size; i++) {
    if (!m->is_count[i] || step->next[i] >= 0) continue;
    double size = size_of(m, i), below = step->next[i];
    if (-below <= 1e-14 * size + (fixed ? 1e-9 * size : 0)) continue;
    if (!evaluated) rates_from_zero(m);
    evaluated = true;
    double crossing = step->t + (m->end - step->t) * step->y[i] / (step->y[i] - below);
    if (step->error[i] < 0 && is_overdrawn(m, i))
      march_fail(m, FAILURE_NEGATIVE, i, crossing);
    else if (fixed && -below > 1e-6 * size)
      march_fail(m, FAILURE_STEP_TOO_LARGE, i, crossing);
  }
}

bool counts_hold(March *m, size_t suspect) {
  Step *step = &m->step;
  double atol = fmax(m->options.atol, 0), span = m->options.to - m->options.from;
  if (!m->options.holds || m->steppers[0]->fixed || !m->is_count || !m->is_count[suspect] ||
      step->y[suspect] > margin(m, suspect) + atol)
    return false;
  if (!m->holding.held) m->holding = holding_new(&m->arena, m->holding.plain);
  if (!m->holding.held) return false;
  for (size_t i = 0; i < step->ode.size; i++)
    m->earlier[i] = m->is_count[i] ? margin(m, i) + atol : 0;
  Emptiness emptiness = {m->earlier, 1e-9 * span, atol};
  return holding_begin(&m->holding, step->t, step->y, suspect, emptiness);
}

bool counts_empty(March *m) {
  Step *step = &m->step;
  bool any = false;
  for (size_t i = 0; m->is_count && i < step->ode.size; i++) {
    double most = fmin(last_loss(step, i), 1e-9 * size_of(m, i));
    if (m->is_count[i] && step->y[i] > 0 && step->y[i] <= most) step->y[i] = 0, any = true;
  }
  return any;
}

bool counts_relax(March *m, size_t i) {
  double least = margin(m, i);
  if (m->options.atol >= 0 || !m->is_count || !m->is_count[i] || m->step.y[i] > 100 * least ||
      m->step.atol[i] >= least)
    return false;
  m->step.atol[i] = least;
  return true;
}

/* Amounts that are each within the error of a step must not add up to more than that of a run. */
static void charge(March *m, size_t i) {
  const Step *step = &m->step;
  double size = fmax(m->scales.peak[i], m->scales.largest);
  m->refilled[i] -= step->y[i] / (fmax(drift(m), 1e-6) * size + 1e3 * step->atol[i]);
  if (m->refilled[i] <= 1) return;
  FailureKind kind = m->options.holds ? FAILURE_DIVERGES : FAILURE_ABRUPT;
  march_fail(m, m->steppers[0]->fixed ? FAILURE_STEP_TOO_LARGE : kind, i, step->t);
}

Clipping counts_clip(March *m, size_t i) {
  Step *step = &m->step;
  bool falling = step->f[i] < 0, multistep = m->steppers[m->implicit]->multistep;
  if ((falling || m->refilled[i] > 1e-3) && counts_hold(m, i)) return CLIPPING_HELD;
  /* A multistep method would start afresh at every step. One that is only falling because it is
   * below zero cannot be left there. */
  bool is_slight = -step->y[i] <= 1e-14 * size_of(m, i);
  if (multistep && (m->overdrawn[i] > 0 || (falling && is_slight))) return CLIPPING_NONE;
  charge(m, i);
  return CLIPPING_ZERO;
}
