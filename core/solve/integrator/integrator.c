#include "solve/integrator/integrator.h"

#include <string.h>

#include "base/interrupt.h"
#include "base/progress.h"
#include "solve/steppers/wide.h"

/* The steps between two measurements of the rounding noise, and between two tests for stiffness. */
enum { NOISE_INTERVAL = 32, STIFFNESS_INTERVAL = 4 };
/* The method changes once this many more tests have found stiffness than have not. */
enum { STIFF_TESTS = 6 };

Status integrator_init(Integrator *in, Ode ode, const bool *is_count, IntegratorOptions options) {
  *in = (Integrator){.options = options,
                     .given = ode,
                     .is_count = is_count,
                     .shortest_delay = INFINITY,
                     .dense_after = -INFINITY,
                     .active.unconstrained = ode};
  Step *step = &in->step;
  *step = (Step){.ode = ode, .rtol = options.rtol, .segment.size = ode.size};
  double **arrays[] = {&step->atol,   &step->y,     &step->f,       &step->next,
                       &step->next_f, &step->error, &step->damping, &in->earlier,
                       &in->deficit,  &in->clipped, &in->projected, &in->projected_rates};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
    *arrays[i] = ARENA_NEW(&in->arena, double, ode.size);
  step->segment.terms = ARENA_NEW(&in->arena, double, (SEGMENT_TERMS * ode.size));
  in->scales = scales_new(&in->arena, ode.size);
  if (in->arena.failed) return STATUS_NO_MEMORY;
  for (size_t i = 0; i < ode.size; i++)
    step->atol[i] = fmax(options.atol, SMALLEST_FOLLOWED);
  in->steppers[0] = options.stepper ? options.stepper : &stepper_rk45;
  in->steppers[1] = &stepper_ndf;
  in->keeps_method = options.stepper != NULL;
  return in->steppers[0]->create(&in->arena, step, &in->states[0]);
}

void integrator_free(Integrator *in) {
  if (in->states[0] && in->steppers[0]->release) in->steppers[0]->release(in->states[0]);
  arena_free(&in->arena);
}

void integrator_begin(Integrator *in) {
  in->steps = 0;
  in->turned_implicit = false;
  in->active.unconstrained = in->given;
  memset(in->deficit, 0, in->step.ode.size * sizeof(double));
  memset(in->clipped, 0, in->step.ode.size * sizeof(double));
  scales_begin(&in->scales, in->step.y);
}

void integrator_restart(Integrator *in, double t) {
  Step *step = &in->step;
  step->t = t;
  in->implicit = false;
  in->stiff_steps = 0;
  memset(step->damping, 0, step->ode.size * sizeof(double));
  active_set_release(&in->active, NULL);
  integrator_refresh(in);
  if (domain_is_left(step->f, step->ode.size) && domain_extend(in)) integrator_refresh(in);
  /* The first step is a hundredth of the shortest doubling time; error control soon corrects it. */
  in->h = (in->options.to - in->options.from) / 1000;
  for (size_t i = 0; i < step->ode.size; i++) {
    if (!isfinite(step->f[i])) integrator_fail(in, FAILURE_UNDEFINED, i, t);
    in->scales.peak[i] = fmax(in->scales.peak[i], fabs(step->y[i]));
    double size = fmax(in->scales.peak[i], in->scales.smallest);
    if (in->h * fabs(step->f[i]) > size / 100) in->h = size / 100 / fabs(step->f[i]);
  }
  if (in->options.atol < 0) scales_measure_noise(&in->scales, step);
}

/* Changes to the implicit method when stability limits the step and many steps are left. */
static void consider_implicit(Integrator *in) {
  if (in->keeps_method || in->implicit || in->steps % STIFFNESS_INTERVAL != 0) return;
  /* The test of a large system is dear, and is left out while few steps remain. */
  if (wide_count(in->step.ode.size) > 0 && in->options.to - in->end < 250 * in->h) return;
  bool stiff = rk45_looks_stiff(in->states[0], &in->step);
  in->stiff_steps = stiff ? in->stiff_steps + 1 : in->stiff_steps - (in->stiff_steps > 0);
  if (in->stiff_steps < STIFF_TESTS || in->options.to - in->end < 500 * in->h) return;
  if (in->options.stop_if_stiff) {
    integrator_fail(in, FAILURE_STIFF, 0, in->end);
  } else if (in->states[1] ||
             stepper_ndf.create(&in->arena, &in->step, &in->states[1]) == STATUS_OK) {
    if (!ndf_is_worthwhile(in->states[1], (in->options.to - in->end) / in->h)) return;
    in->implicit = in->turned_implicit = true;
    stepper_ndf.restart(in->states[1]);
  } else {
    in->keeps_method = true;
  }
}

Status integrator_step(Integrator *in, double limit) {
  Step *step = &in->step;
  if (interrupt_requested()) return STATUS_INTERRUPTED;
  progress_of_run(step->t, in->options.from, in->options.to);
  if (++in->steps > in->options.max_steps)
    integrator_fail(in, FAILURE_TOO_MANY_STEPS, step_fastest_component(step), step->t);
  if (in->failure.kind != FAILURE_NONE) return STATUS_OK;
  if (in->options.atol < 0) {
    if (in->steps % NOISE_INTERVAL == 0) scales_measure_noise(&in->scales, step);
    integrator_set_tolerances(in, in->h);
  }

  const Stepper *stepper = in->steppers[in->implicit];
  double ratio = 0;
  if (stepper->fixed)
    step_control_fixed(in, limit);
  else
    ratio = step_control_adaptive(in, limit);
  if (in->failure.kind != FAILURE_NONE) return STATUS_OK;
  double h = in->end - step->t;
  if (stepper != &stepper_rk45 || in->end > in->dense_after)
    stepper->finish(in->states[in->implicit], step, h);
  if (stepper->fixed) {
    if (domain_is_left(step->next_f, step->ode.size) && domain_extend(in))
      stepper->finish(in->states[0], step, h);
    return STATUS_OK;
  }
  double proposed = h * stepper->adapt(in->states[in->implicit], step, ratio);
  /* A step cut short by the limit says little about the next. */
  in->h = in->end == limit && proposed >= h && !in->implicit && !stepper->multistep
              ? fmax(in->h, proposed)
              : proposed;
  consider_implicit(in);
  return STATUS_OK;
}

/* Whether a state that is below SMALLEST_KEPT becomes zero now. In a stiff chain it may be fed by
 * one that is only a little larger, and would be filled again after each step, so it waits for
 * that. GSL's multistep methods must restart, so they also wait until its digits are all lost. */
static bool underflows(const Integrator *in, size_t i, double h) {
  const Step *step = &in->step;
  bool multistep = in->steppers[in->implicit]->multistep;
  double least = multistep ? SMALLEST_FOLLOWED : SMALLEST_KEPT, near = 1e15 * SMALLEST_KEPT;
  if (fabs(step->y[i]) >= least || (multistep && in->scales.peak[i] < near)) return false;
  for (size_t j = 0; (multistep || h * step->damping[i] > 1) && j < step->ode.size; j++)
    if (fabs(step->y[j]) >= least && fabs(step->y[j]) < near) return false;
  return true;
}

void integrator_advance(Integrator *in) {
  Step *step = &in->step;
  const Stepper *stepper = in->steppers[in->implicit];
  double *old_y = step->y, *old_f = step->f;
  step->y = step->next, step->f = step->next_f;
  step->next = old_y, step->next_f = old_f;
  double h = in->end - step->t;
  step->t = in->end;
  bool changed = false, held = in->active.count > 0 && active_set_release(&in->active, step->y);
  size_t n = step->ode.size, first = wide_count(n);
  if (first > 0 && wide_loops()->raise_peaks(in->scales.peak, step->y, SMALLEST_KEPT, n)) first = 0;
  for (size_t i = first; i < n; i++) {
    double size = fabs(step->y[i]);
    if (size > in->scales.peak[i]) in->scales.peak[i] = size;
    if (step->y[i] >= SMALLEST_KEPT || size == 0) continue;
    /* Under a root a state stops abruptly at zero, where its slope is infinite. GSL's methods would
     * keep that Jacobian, see no error with it, and drift on. */
    bool has_stopped = old_y[i] > 0 && fabs(step->f[i]) < 1e-3 * fabs(old_f[i]);
    if (has_stopped && in->steppers[0]->multistep) changed = true;
    if (!underflows(in, i, h)) {
      if (step->y[i] >= 0 || !in->is_count[i]) continue;
      Clipping clipping = nonnegative_clip(in, i);
      if (clipping == CLIPPING_NONE) continue;
      held |= clipping == CLIPPING_HELD;
    }
    step->y[i] = 0;
    if (stepper->zeroed) stepper->zeroed(in->states[in->implicit], i);
    changed = true;
  }
  if (held || (changed && !stepper->zeroed)) integrator_refresh(in);
}
