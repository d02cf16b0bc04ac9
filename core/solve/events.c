/* Carries out what happens where switches flip. */
#include <string.h>

#include "solve/run.h"

enum { MOST_ROUNDS = 200, MOST_QUICK_EVENTS = 2000 };

bool events_set_modes(Solver *s, double t, const double *y) {
  bool any = false, changed = s->system->switch_count > 0;
  /* One switch may depend on another's mode. */
  for (int round = 0; changed && round < MOST_ROUNDS; round++) {
    dynamics_run(&s->dynamics, 0, PART_GUARDS, t, y, s->guards);
    changed = false;
    for (size_t k = 0; k < s->system->switch_count; k++) {
      if (s->side_of[k]) continue;
      changed |= mode_differs(solver_modes(s, 0)[k], s->guards[k]);
      solver_modes(s, 0)[k] = s->guards[k];
    }
    if (changed) dynamics_prepare(&s->dynamics, 0);
    any |= changed;
  }
  return any;
}

void events_check_roots(Solver *s, double t, const double *y) {
  if (s->system->root_count == 0) return;
  dynamics_run(&s->dynamics, 0, PART_GUARDS, t, y, s->guards);
  for (size_t k = 0; k < s->system->root_count; k++) {
    double argument = s->guards[s->system->switch_count + k];
    s->root_sizes[k] = fmax(s->root_sizes[k], argument);
    double slack =
        1e3 * s->march.options.rtol * s->root_sizes[k] + 10 * fmax(s->march.options.atol, 0);
    if (argument < -fmax(slack, s->march.steppers[0]->fixed ? 1e-3 * s->root_sizes[k] : 0))
      solver_fail(s, FAILURE_ROOT, k, t);
  }
}

static void adopt_interventions(Solver *s) {
  const Step *step = &s->march.step;
  agenda_parameters(&s->agenda, s->dynamics.sides[0].parameters);
  dynamics_prepare(&s->dynamics, 0);
  dynamics_read_delays(&s->dynamics);
  for (size_t i = 0; i < s->system->state_count; i++)
    if (!isfinite(step->y[i]) || (s->system->is_count[i] && step->y[i] < 0))
      solver_fail(s, FAILURE_INTERVENTION, i, step->t);
}

/* Fires the triggers whose switch has turned on since `old_modes`, which it brings up to date. */
static bool fire_triggers(Solver *s) {
  bool fired = false;
  for (size_t i = 0; i < s->system->trigger_count; i++) {
    Trigger trigger = s->system->triggers[i];
    if (s->old_modes[trigger.switch_index] == 0 && solver_modes(s, 0)[trigger.switch_index] == 1)
      fired |= agenda_fire(&s->agenda, trigger.action, s->march.step.y);
  }
  for (size_t i = 0; i < s->system->trigger_count; i++) {
    size_t k = s->system->triggers[i].switch_index;
    s->old_modes[k] = solver_modes(s, 0)[k];
  }
  return fired;
}

static void count_event(Solver *s, double t) {
  const MarchOptions *o = &s->march.options;
  s->quick_events = t - s->last_event < 1e-9 * (o->to - o->from) ? s->quick_events + 1 : 0;
  s->last_event = t;
  for (size_t k = 0; s->quick_events > MOST_QUICK_EVENTS && k < s->system->switch_count; k++)
    if (mode_differs(s->old_modes[k], solver_modes(s, 0)[k])) solver_fail(s, FAILURE_CHATTER, k, t);
}

void events_handle(Solver *s) {
  Step *step = &s->march.step;
  double t = step->t;
  s->dynamics.step_start = t;
  /* A multistep method leaves a count just below zero, which is no intervention's fault. */
  for (size_t i = 0; s->march.steppers[0]->multistep && i < s->system->state_count; i++)
    if (s->system->is_count[i] && step->y[i] < 0) step->y[i] = 0;
  memcpy(s->old_modes, solver_modes(s, 0), s->system->switch_count * sizeof(double));
  sliding_end_spent(s);
  events_set_modes(s, t, step->y);
  count_event(s, t);

  bool jumped = fire_triggers(s), intervened = false;
  jumped |= agenda_run_due(&s->agenda, t, step->y);
  for (int round = 0; jumped; round++) {
    if (round > MOST_ROUNDS) {
      solver_fail(s, FAILURE_CHATTER, s->system->triggers[0].switch_index, t);
      return;
    }
    sliding_end_all(s);
    adopt_interventions(s);
    events_set_modes(s, t, step->y);
    jumped = fire_triggers(s);
    intervened = true;
  }
  /* After a jump the state may not be on the switch; if it is, it crosses again at once. */
  if (intervened) return;
  sliding_prepare(s);
  if (sliding_end_spent(s)) events_set_modes(s, t, step->y);
  sliding_prepare(s);
  sliding_start_new(s);
}
