#include "solve/march.h"

#include <string.h>

#include "base/interrupt.h"

enum { NOISE_INTERVAL = 32, STIFFNESS_INTERVAL = 4, STIFF_VOTES = 6 };

Status march_init(March *m, Ode ode, const bool *is_count, MarchOptions options) {
  *m = (March){.options = options, .is_count = is_count, .horizon = INFINITY, .holding.plain = ode};
  Step *step = &m->step;
  *step = (Step){.ode = ode, .rtol = options.rtol, .segment.size = ode.size};
  double **arrays[] = {&step->atol,  &step->y,       &step->f,    &step->next,   &step->next_f,
                       &step->error, &step->damping, &m->earlier, &m->overdrawn, &m->refilled};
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

void march_refresh(March *m) {
  Step *step = &m->step;
  step->ode = holding_ode(&m->holding);
  step->ode.rates(step->ode.context, step->t, step->y, step->f);
  const Stepper *stepper = m->steppers[m->implicit];
  if (stepper->restart) stepper->restart(m->states[m->implicit]);
}

void march_set_tolerances(March *m, double h) {
  if (m->options.atol >= 0) return;
  scales_apply(&m->scales, &m->step, h);
  for (size_t k = 0; k < m->holding.count; k++)
    m->step.atol[m->holding.held[k]] += m->holding.depth[m->holding.held[k]];
}

void march_begin(March *m) {
  m->steps = 0;
  m->turned_implicit = false;
  memset(m->overdrawn, 0, m->step.ode.size * sizeof(double));
  memset(m->refilled, 0, m->step.ode.size * sizeof(double));
  scales_begin(&m->scales, m->step.y);
}

void march_restart(March *m, double t) {
  Step *step = &m->step;
  step->t = t;
  m->implicit = false;
  m->stiff_steps = 0;
  memset(step->damping, 0, step->ode.size * sizeof(double));
  holding_release(&m->holding, NULL);
  march_refresh(m);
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

Status march_step(March *m, double limit) {
  Step *step = &m->step;
  if (interrupt_requested()) return STATUS_INTERRUPTED;
  if (++m->steps > m->options.max_steps)
    march_fail(m, FAILURE_TOO_MANY_STEPS, tries_fastest(step), step->t);
  if (m->failure.kind != FAILURE_NONE) return STATUS_OK;
  if (m->options.atol < 0) {
    if (m->steps % NOISE_INTERVAL == 0) scales_measure_noise(&m->scales, step);
    march_set_tolerances(m, m->h);
  }

  const Stepper *stepper = m->steppers[m->implicit];
  double ratio = 0;
  if (stepper->fixed)
    tries_fixed(m, limit);
  else
    ratio = tries_adaptive(m, limit);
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
  bool changed = false, held = m->holding.count > 0 && holding_release(&m->holding, step->y);
  for (size_t i = 0; i < step->ode.size; i++) {
    double size = fabs(step->y[i]);
    if (size > m->scales.peak[i]) m->scales.peak[i] = size;
    if (step->y[i] >= SMALLEST_KEPT || size == 0) continue;
    bool underflows = size < SMALLEST_KEPT && !stepper->multistep;
    if (!underflows) {
      if (step->y[i] >= 0 || !m->is_count || !m->is_count[i]) continue;
      Clipping clipping = counts_clip(m, i);
      if (clipping == CLIPPING_NONE) continue;
      held |= clipping == CLIPPING_HELD;
    }
    step->y[i] = 0;
    if (stepper->zeroed) stepper->zeroed(m->states[m->implicit], i);
    changed = true;
  }
  if (held || (changed && !stepper->zeroed)) march_refresh(m);
}
