/* Step size control by local error (Hairer, Norsett and Wanner, Solving Ordinary Differential
 * Equations I, II.4). A step is accepted if |error_i| <= atol_i + rtol |y_i| for every component,
 * and is otherwise attempted again with a shorter size. */
#include <float.h>
#include <stdint.h>
#include <string.h>

#include "solve/integrator/integrator.h"
#include "solve/steppers/wide.h"

/* The most fixed-point iterations of a step that is longer than a delay. */
enum { MOST_ITERATIONS = 8 };
/* The relative error that is allowed in a block of sensitivities: see IntegratorOptions. */
static const double SENSITIVITY_TOLERANCE = 1e-4;

void integrator_refresh(Integrator *in) {
  Step *step = &in->step;
  step->ode = active_set_ode(&in->active);
  step->ode.rates(step->ode.context, step->t, step->y, step->f);
  const Stepper *stepper = in->steppers[in->implicit];
  if (stepper->restart) stepper->restart(in->states[in->implicit]);
}

void integrator_set_tolerances(Integrator *in, double h) {
  if (in->options.atol >= 0) return;
  scales_apply(&in->scales, &in->step, h);
  for (size_t k = 0; k < in->active.count; k++)
    in->step.atol[in->active.held[k]] += in->active.threshold[in->active.held[k]];
}

/* The largest error over its tolerance; infinite where a value is not finite. */
static double worst_ratio(const Step *step, const double *error, size_t count,
                          size_t *worst_component) {
  size_t i = wide_count(count);
  double worst = i > 0 ? wide_loops()->worst_ratio(step, error, count, worst_component) : 0;
  if (isnan(worst)) i = 0, worst = 0;
  for (; i < count; i++) {
    double ratio = fabs(error[i]) / step_tolerance(step, i);
    if (ratio <= worst && isfinite(step->next[i])) continue;
    *worst_component = i;
    if (!isfinite(ratio) || !isfinite(step->next[i])) return INFINITY;
    worst = ratio;
  }
  return worst;
}

/* As worst_ratio, for the step's own error. A sensitivity is held only to a share of the largest in
 * its block, as its own size would force short steps wherever it leaves or crosses zero. */
static double error_ratio(const Integrator *in, size_t *worst_component) {
  const Step *step = &in->step;
  if (step->measured) {
    *worst_component = step->measured->worst_component;
    return step->measured->ratio;
  }
  size_t size = step->ode.size,
         block = in->options.block && !in->implicit ? in->options.block : size;
  double worst = worst_ratio(step, step->error, block, worst_component);
  for (size_t first = block; first < size; first += block) {
    double error = 0, largest = 0;
    for (size_t i = first; i < first + block; i++) {
      error = fabs(step->error[i]) > error ? fabs(step->error[i]) : error;
      largest = fabs(step->next[i]) > largest ? fabs(step->next[i]) : largest;
    }
    double ratio = error / (step->atol[first] + SENSITIVITY_TOLERANCE * largest);
    if (ratio > worst) worst = ratio, *worst_component = first;
  }
  return worst;
}

static double attempt_step(Integrator *in, double h, size_t *worst_component) {
  const Stepper *stepper = in->steppers[in->implicit];
  void *state = in->states[in->implicit];
  Step *step = &in->step;
  step->segment.start = step->t;
  step->segment.width = h;
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    if (!stepper->attempt(state, step, h)) return INFINITY;
    if (stepper->fixed) memset(step->error, 0, step->ode.size * sizeof(double));
    double ratio = error_ratio(in, worst_component);
    if (h <= in->shortest_delay || stepper->fixed || stepper->multistep || isinf(ratio))
      return ratio;
    for (size_t i = 0; iteration > 0 && i < step->ode.size; i++)
      in->earlier[i] -= step->next[i];
    if (iteration > 0 && worst_ratio(step, in->earlier, step->ode.size, &(size_t){0}) < 0.1)
      return ratio;
    memcpy(in->earlier, step->next, step->ode.size * sizeof(double));
    stepper->finish(state, step, h);
    if (!in->record_history(in->given.context)) break;
  }
  return INFINITY;
}

/* Holds a count that is empty, and that the step would take below zero. */
static bool hold_overdrawn(Integrator *in) {
  const Step *step = &in->step;
  for (size_t i = 0; i < step->ode.size; i++)
    if (step->next[i] < 0 && step->y[i] >= 0 && nonnegative_hold(in, i)) return true;
  return false;
}

void step_control_fixed(Integrator *in, double limit) {
  Step *step = &in->step;
  const IntegratorOptions *o = &in->options;
  double next = o->from + (floor((step->t - o->from) / o->dt + 1e-6) + 1) * o->dt;
  if (in->shortest_delay < next - step->t) next = step->t + in->shortest_delay;
  in->end = next < limit - 1e-6 * o->dt ? next : limit;
  size_t worst_component = 0;
  in->goes_negative = true;
  for (;;) {
    bool failed = isinf(attempt_step(in, in->end - step->t, &worst_component));
    if (!(failed && domain_extend(in)) && !hold_overdrawn(in)) {
      if (failed) integrator_fail(in, FAILURE_STEP_TOO_LARGE, worst_component, step->t);
      return;
    }
    integrator_refresh(in);
  }
}

size_t step_fastest_component(const Step *step) {
  size_t fastest = 0;
  for (size_t i = 0; i < step->ode.size; i++)
    if (fabs(step->f[i]) / (fabs(step->y[i]) + step->atol[i]) >
        fabs(step->f[fastest]) / (fabs(step->y[fastest]) + step->atol[fastest]))
      fastest = i;
  return fastest;
}

static double shortest_step(const Integrator *in) {
  return fmax(8 * DBL_EPSILON * fabs(in->step.t), 1e-100 * (in->options.to - in->options.from));
}

/* Takes two even steps before the limit, because a very short one would spoil the interpolation. */
static double attempt_end(double t, double h, double limit, double shortest) {
  double left = limit - t;
  return h >= left ? limit : t + (2 * h > left && left > 4 * shortest ? left / 2 : h);
}

double integrator_step_end(const Integrator *in, double h, double limit) {
  double shortest = shortest_step(in);
  return attempt_end(in->step.t, fmax(h, shortest), limit, shortest);
}

double step_control_adaptive(Integrator *in, double limit) {
  Step *step = &in->step;
  const Stepper *stepper = in->steppers[in->implicit];
  double shortest = shortest_step(in), most_reach = 0.999;
  for (size_t worst_component = SIZE_MAX;;) {
    double h = fmax(stepper->multistep ? fmin(in->h, in->shortest_delay) : in->h, shortest);
    in->end = attempt_end(step->t, h, limit, shortest);
    if (in->step_limit) in->end = in->step_limit(in->step_limit_context, step->t, in->end);
    double ratio = attempt_step(in, in->end - step->t, &worst_component);
    in->goes_negative = ratio <= 1 && step_goes_negative(step);
    double reach = in->goes_negative ? nonnegative_overshoot(in, &worst_component) : 1;
    if (ratio <= 1 && reach == 1) return ratio;
    if (isinf(ratio) && domain_extend(in) && domain_is_left(step->f, step->ode.size))
      integrator_refresh(in);
    h = in->end - step->t;
    in->h =
        h * (isinf(ratio) ? 0.3
                          : stepper->adapt(in->states[in->implicit], step, reach < 1 ? 2 : ratio));
    if (reach < 1) in->h = h * fmin(fmax(reach, 0.1), most_reach), most_reach = 0.5;
    bool is_short = h < 1e-4 * (in->options.to - in->options.from);
    if (is_short && worst_component != SIZE_MAX && nonnegative_hold(in, worst_component)) {
      integrator_refresh(in);
      integrator_set_tolerances(in, in->h = h);
      continue;
    }
    if (in->h >= shortest) continue;
    if (worst_component == SIZE_MAX) worst_component = step_fastest_component(step);
    if (in->options.atol < 0 && scales_relax(&in->scales, step, worst_component)) {
      integrator_set_tolerances(in, h);
    } else if (nonnegative_empty(in)) {
      integrator_refresh(in);
    } else if (!nonnegative_relax(in, worst_component)) {
      bool undefined = isinf(ratio) && fabs(step->y[worst_component]) < 1e100;
      integrator_fail(in, undefined ? FAILURE_UNDEFINED : FAILURE_DIVERGES, worst_component,
                      step->t);
      return ratio;
    }
  }
}
