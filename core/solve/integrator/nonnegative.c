/* Keeps counts non-negative (see Shampine, Thompson, Kierzenka and Byrne, Non-negative solutions of
 * ODEs, 2005). Clipping a count to zero makes people from nothing, so it is done only within the
 * solver's error. A larger deficit means that the step is too long or the model is at fault. */
#include <float.h>

#include "solve/integrator/integrator.h"

static double scale_of(const Integrator *in, size_t i) {
  return fmax(in->scales.peak[i], in->scales.smallest);
}

double integrator_global_error(const Integrator *in) {
  double rtol = in->step.rtol;
  return in->steppers[0]->fixed ? 1e-6 : fmin(1e3 * rtol, fmax(1e-4, 10 * rtol));
}

/* What a count loses in the last digits of the time. */
static double loss_in_rounding(const Step *step, size_t i) {
  return -128 * DBL_EPSILON * fabs(step->t) * step->f[i];
}

/* How near to zero a step can be asked to land. */
static double margin(const Integrator *in, size_t i) {
  return 1e-11 * scale_of(in, i) + fabs(loss_in_rounding(&in->step, i));
}

void nonnegative_rates_from_zero(Integrator *in) {
  Step *step = &in->step;
  for (size_t j = 0; j < step->ode.size; j++)
    in->earlier[j] = in->is_count[j] ? fmax(step->next[j], 0) : step->next[j];
  step->ode.rates(step->ode.context, in->end, in->earlier, step->error);
}

double nonnegative_overshoot(Integrator *in, size_t *worst_component) {
  const Step *step = &in->step;
  double reach = 1;
  bool evaluated = false;
  for (size_t i = 0; i < step->ode.size; i++) {
    if (step->next[i] >= 0 || !in->is_count[i]) continue;
    double above = fmax(step->y[i], 0), below = fmin(step->y[i], 0) - step->next[i];
    if (below <= step_tolerance(step, i) || below <= margin(in, i)) continue;
    if (!evaluated) nonnegative_rates_from_zero(in);
    evaluated = true;
    /* If it falls on from zero, a switch ends the step there or else the model is at fault. */
    if (step->error[i] < 0 || above / (above + below) >= reach) continue;
    reach = above / (above + below);
    *worst_component = i;
  }
  return reach;
}

/* A count that is a difference of large flows, as with a lag, returns to zero only within their
 * error. It may be clipped after each step, so its losses below zero are added up. */
static bool has_large_deficit(Integrator *in, size_t i) {
  const Step *step = &in->step;
  in->deficit[i] = (step->y[i] > 0 ? 0 : in->deficit[i] + step->y[i]) - step->next[i];
  double slack = integrator_global_error(in) * in->scales.peak[i] + 10 * fmax(in->options.atol, 0);
  return in->scales.peak[i] == 0 || in->deficit[i] > slack;
}

/* A count below zero is the solver's error if it would not go on falling from zero. */
void nonnegative_check(Integrator *in) {
  Step *step = &in->step;
  bool fixed = in->steppers[0]->fixed, evaluated = false;
  for (size_t i = 0; i < step->ode.size; i++) {
    if (!in->is_count[i] || step->next[i] >= 0) continue;
    double size = scale_of(in, i), below = step->next[i];
    if (-below <= 1e-14 * size + (fixed ? 1e-9 * size : 0)) continue;
    if (!evaluated) nonnegative_rates_from_zero(in);
    evaluated = true;
    double crossing = step->t + (in->end - step->t) * step->y[i] / (step->y[i] - below);
    if (step->error[i] < 0 && has_large_deficit(in, i))
      integrator_fail(in, FAILURE_NEGATIVE, i, crossing);
    else if (fixed && -below > 1e-6 * size)
      integrator_fail(in, FAILURE_STEP_TOO_LARGE, i, crossing);
  }
}

bool nonnegative_hold(Integrator *in, size_t suspect) {
  Step *step = &in->step;
  double atol = fmax(in->options.atol, 0), span = in->options.to - in->options.from;
  if (!in->options.may_hold || !in->is_count[suspect] ||
      step->y[suspect] > margin(in, suspect) + atol)
    return false;
  if (!in->active.held) in->active = active_set_new(&in->arena, in->active.unconstrained);
  if (in->arena.failed) return false;
  for (size_t i = 0; i < step->ode.size; i++)
    in->earlier[i] = in->is_count[i] ? margin(in, i) + atol : 0;
  ZeroThresholds thresholds = {in->earlier, 1e-9 * span, atol};
  return active_set_add(&in->active, step->t, step->y, suspect, thresholds);
}

bool nonnegative_empty(Integrator *in) {
  Step *step = &in->step;
  bool any = false;
  for (size_t i = 0; i < step->ode.size; i++) {
    double most = fmin(loss_in_rounding(step, i), 1e-9 * scale_of(in, i));
    if (in->is_count[i] && step->y[i] > 0 && step->y[i] <= most) step->y[i] = 0, any = true;
  }
  return any;
}

bool nonnegative_relax(Integrator *in, size_t i) {
  double least = margin(in, i);
  if (in->options.atol >= 0 || !in->is_count[i] || in->step.y[i] > 100 * least ||
      in->step.atol[i] >= least)
    return false;
  in->step.atol[i] = least;
  return true;
}

/* Amounts that are each within the error of a step must not add up to more than that of a run. */
static void account_for_clipping(Integrator *in, size_t i) {
  const Step *step = &in->step;
  double size = fmax(in->scales.peak[i], in->scales.largest);
  in->clipped[i] -=
      step->y[i] / (fmax(integrator_global_error(in), 1e-6) * size + 1e3 * step->atol[i]);
  if (in->clipped[i] <= 1) return;
  FailureKind kind = in->options.may_hold ? FAILURE_DIVERGES : FAILURE_ABRUPT;
  integrator_fail(in, in->steppers[0]->fixed ? FAILURE_STEP_TOO_LARGE : kind, i, step->t);
}

Clipping nonnegative_clip(Integrator *in, size_t i) {
  Step *step = &in->step;
  bool falling = step->f[i] < 0, multistep = in->steppers[in->implicit]->multistep;
  bool may_need_holding = !in->steppers[0]->fixed && (falling || in->clipped[i] > 1e-3);
  if (may_need_holding && nonnegative_hold(in, i)) return CLIPPING_HELD;
  /* Clipping would restart a multistep method at every step, so a slight deficit is left. */
  bool is_slight = -step->y[i] <= 1e-14 * scale_of(in, i);
  if (multistep && (in->deficit[i] > 0 || (falling && is_slight))) return CLIPPING_NONE;
  account_for_clipping(in, i);
  return CLIPPING_ZERO;
}
