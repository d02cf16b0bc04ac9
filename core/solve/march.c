#include "solve/march.h"

#include <float.h>
#include <stdint.h>
#include <string.h>

#include "base/interrupt.h"

enum { NOISE_INTERVAL = 32, STIFFNESS_INTERVAL = 4, STIFF_VOTES = 6, MOST_REVISIONS = 8 };

Status march_init(March *m, Ode ode, const bool *is_count, MarchOptions options) {
  *m = (March){.options = options, .is_count = is_count, .horizon = INFINITY};
  Step *step = &m->step;
  *step = (Step){.ode = ode, .rtol = options.rtol, .segment.size = ode.size};
  double **arrays[] = {&step->atol,  &step->y,       &step->f,    &step->next,  &step->next_f,
                       &step->error, &step->damping, &m->earlier, &m->overdrawn};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
    *arrays[i] = ARENA_NEW(&m->arena, double, ode.size);
  step->segment.terms = ARENA_NEW(&m->arena, double, (SEGMENT_TERMS * ode.size));
  m->scales = scales_new(&m->arena, ode.size);
  if (m->arena.failed) return STATUS_NO_MEMORY;
  for (size_t i = 0; i < ode.size; i++)
    step->atol[i] = fmax(options.atol, 1e-300);
  m->steppers[0] = options.stepper ? options.stepper : &stepper_rk45;
  m->steppers[1] = &stepper_ndf;
  m->cannot_turn = options.stepper != NULL;
  return m->steppers[0]->create(&m->arena, step, &m->states[0]);
}

void march_free(March *m) {
  if (m->states[0] && m->steppers[0]->release) m->steppers[0]->release(m->states[0]);
  arena_free(&m->arena);
}

static void refresh(March *m) {
  Step *step = &m->step;
  step->ode.rates(step->ode.context, step->t, step->y, step->f);
  const Stepper *stepper = m->steppers[m->implicit];
  if (stepper->restart) stepper->restart(m->states[m->implicit]);
}

void march_begin(March *m) {
  m->steps = 0;
  m->turned_implicit = false;
  memset(m->overdrawn, 0, m->step.ode.size * sizeof(double));
  scales_begin(&m->scales, m->step.y);
}

void march_restart(March *m, double t) {
  Step *step = &m->step;
  step->t = t;
  m->implicit = false;
  m->stiff_steps = 0;
  memset(step->damping, 0, step->ode.size * sizeof(double));
  refresh(m);
  /* A hundredth of the quickest doubling time; the control of the error soon corrects it. */
  m->h = (m->options.to - m->options.from) / 1000;
  for (size_t i = 0; i < step->ode.size; i++) {
    if (!isfinite(step->f[i])) march_fail(m, FAILURE_UNDEFINED, i, t);
    m->scales.peak[i] = fmax(m->scales.peak[i], fabs(step->y[i]));
    double size = fmax(m->scales.peak[i], m->scales.smallest);
    if (m->h * fabs(step->f[i]) > size / 100) m->h = size / 100 / fabs(step->f[i]);
  }
  if (m->options.atol < 0) scales_measure_noise(&m->scales, step);
}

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
    if (!m->revise(step->ode.context)) break;
  }
  return INFINITY;
}

/* When the step is limited by stability, with many steps still to go. */
static void consider_turning(March *m) {
  if (m->cannot_turn || m->implicit || m->steps % STIFFNESS_INTERVAL != 0) return;
  bool stiff = rk45_stiffness(m->states[0], &m->step) > 0.8;
  m->stiff_steps = stiff ? m->stiff_steps + 1 : m->stiff_steps - (m->stiff_steps > 0);
  if (m->stiff_steps < STIFF_VOTES || m->options.to - m->end < 500 * m->h) return;
  if (m->options.stop_if_stiff) {
    march_fail(m, FAILURE_STIFF, 0, m->end);
    return;
  }
  if (!m->states[1] && stepper_ndf.create(&m->arena, &m->step, &m->states[1]) != STATUS_OK) {
    m->states[1] = NULL;
    m->cannot_turn = true;
    return;
  }
  m->implicit = m->turned_implicit = true;
  stepper_ndf.restart(m->states[1]);
}

static void take_fixed_step(March *m, double limit) {
  Step *step = &m->step;
  const MarchOptions *o = &m->options;
  double next = o->from + (floor((step->t - o->from) / o->dt + 1e-6) + 1) * o->dt;
  if (m->horizon < next - step->t) next = step->t + m->horizon;
  m->end = next < limit - 1e-6 * o->dt ? next : limit;
  size_t culprit = 0;
  if (isinf(try_step(m, m->end - step->t, &culprit)))
    march_fail(m, FAILURE_STEP_TOO_LARGE, culprit, step->t);
}

static size_t fastest_component(const Step *step) {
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

/* Returns the accepted step's error ratio. */
static double take_adaptive_step(March *m, double limit) {
  Step *step = &m->step;
  const Stepper *stepper = m->steppers[m->implicit];
  double shortest = shortest_step(m);
  for (size_t culprit = SIZE_MAX;;) {
    double h = fmax(stepper->multistep ? fmin(m->h, m->horizon) : m->h, shortest);
    m->end = end_of_try(step->t, h, limit, shortest);
    if (m->foresee) m->end = m->foresee(m->seer, step->t, m->end);
    double ratio = try_step(m, m->end - step->t, &culprit);
    if (ratio <= 1) return ratio;
    h = m->end - step->t;
    m->h = h * (isinf(ratio) ? 0.3 : stepper->adapt(m->states[m->implicit], step, ratio));
    if (m->h >= shortest) continue;
    if (culprit == SIZE_MAX) culprit = fastest_component(step);
    if (m->options.atol >= 0 || !scales_relax(&m->scales, step, culprit)) {
      bool undefined = isinf(ratio) && fabs(step->y[culprit]) < 1e100;
      march_fail(m, undefined ? FAILURE_UNDEFINED : FAILURE_DIVERGES, culprit, step->t);
      return ratio;
    }
    scales_apply(&m->scales, step, h);
  }
}

Status march_step(March *m, double limit) {
  Step *step = &m->step;
  if (interrupt_requested()) return STATUS_INTERRUPTED;
  if (++m->steps > m->options.max_steps)
    march_fail(m, FAILURE_TOO_MANY_STEPS, fastest_component(step), step->t);
  if (m->failure.kind != FAILURE_NONE) return STATUS_OK;
  if (m->options.atol < 0) {
    if (m->steps % NOISE_INTERVAL == 0) scales_measure_noise(&m->scales, step);
    scales_apply(&m->scales, step, m->h);
  }

  const Stepper *stepper = m->steppers[m->implicit];
  double ratio = 0;
  if (stepper->fixed)
    take_fixed_step(m, limit);
  else
    ratio = take_adaptive_step(m, limit);
  if (m->failure.kind != FAILURE_NONE) return STATUS_OK;
  double h = m->end - step->t;
  stepper->finish(m->states[m->implicit], step, h);
  if (stepper->fixed) return STATUS_OK;
  double proposed = h * stepper->adapt(m->states[m->implicit], step, ratio);
  /* A step cut short by the limit says little about the next. */
  m->h = m->end == limit && proposed >= h && !m->implicit && !stepper->multistep
             ? fmax(m->h, proposed)
             : proposed;
  consider_turning(m);
  return STATUS_OK;
}

void march_advance(March *m) {
  Step *step = &m->step;
  const Stepper *stepper = m->steppers[m->implicit];
  double *old_y = step->y, *old_f = step->f;
  step->y = step->next, step->f = step->next_f;
  step->next = old_y, step->next_f = old_f;
  step->t = m->end;
  bool changed = false;
  for (size_t i = 0; i < step->ode.size; i++) {
    double size = fabs(step->y[i]);
    if (size > m->scales.peak[i]) m->scales.peak[i] = size;
    /* Nearer the least tolerance, a decay would stall, and later come back too soon. */
    bool underflows = size < 1e-295 && size > 0 && !stepper->multistep;
    if (!underflows && !(m->is_count && m->is_count[i] && step->y[i] < 0)) continue;
    /* A multistep method would start afresh at every step. */
    if (stepper->multistep && (step->f[i] < 0 || m->overdrawn[i] > 0)) continue;
    step->y[i] = 0;
    if (stepper->zeroed) stepper->zeroed(m->states[m->implicit], i);
    changed = true;
  }
  if (changed && !stepper->zeroed) refresh(m);
}
