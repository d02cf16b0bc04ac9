/* What happens at an event of an ODE: the modes of the switches are read, the event engine carries
 * out any interventions, and slides start or end. */
#include <string.h>

#include "solve/ode/internal.h"

/* How deeply one switch may be nested in others. */
enum { MOST_ROUNDS = 200 };

bool switches_set_modes(Solver *s, double t, const double *y) {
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

/* The first root whose argument is negative by more than its own error, or else root_count. */
static size_t negative_root(Solver *s, double t, const double *y) {
  const Integrator *in = &s->integrator;
  dynamics_run(&s->dynamics, 0, PART_GUARDS, t, y, s->guards);
  for (size_t k = 0; k < s->system->root_count; k++) {
    double argument = s->guards[s->system->switch_count + k];
    s->root_sizes[k] = fmax(s->root_sizes[k], argument);
    double slack = 1e3 * in->options.rtol * s->root_sizes[k] + 10 * fmax(in->options.atol, 0);
    if (argument < -fmax(slack, in->steppers[0]->fixed ? 1e-3 * s->root_sizes[k] : 0)) return k;
  }
  return s->system->root_count;
}

void switches_check_roots(Solver *s, double t, const double *y) {
  Integrator *in = &s->integrator;
  size_t count = s->system->root_count, root = count > 0 ? negative_root(s, t, y) : count;
  if (root < count && domain_project(in, t, y)) root = negative_root(s, t, in->projected);
  if (root < count) integrator_fail(in, FAILURE_ROOT, root, t);
}

void switches_refresh(void *solver) {
  Solver *s = solver;
  sliding_end_all(s);
  dynamics_prepare(&s->dynamics, 0);
  dynamics_read_delays(&s->dynamics);
  switches_set_modes(s, s->integrator.step.t, s->integrator.step.y);
}

void switches_find_spent(Solver *s) {
  const System *system = s->system;
  /* The jumps of sensitivities need every mode to be up to date. */
  for (size_t k = system->timer_count; k < system->switch_count; k++)
    s->is_spent[k] = system->only_triggers[k] && s->request.directions.count == 0;
  for (const Trigger *t = system->triggers; t < system->triggers + system->trigger_count; t++)
    if (!s->request.schedule.actions[t->action].once || !s->events.fired[t->action])
      s->is_spent[t->guard] = false;
  s->watched_count = 0;
  for (size_t k = system->timer_count; k < system->switch_count; k++)
    s->watched_count += !s->is_spent[k];
}

static void check_chatter(Solver *s, double t) {
  const IntegratorOptions *o = &s->integrator.options;
  s->quick_events = t - s->last_event < QUICK_SHARE * (o->to - o->from) ? s->quick_events + 1 : 0;
  s->last_event = t;
  for (size_t k = 0; s->quick_events > MOST_QUICK_EVENTS && k < s->system->switch_count; k++)
    if (mode_differs(s->old_modes[k], solver_modes(s, 0)[k]))
      integrator_fail(&s->integrator, FAILURE_CHATTER, k, t);
}

void switches_handle(Solver *s) {
  Step *step = &s->integrator.step;
  double t = step->t;
  s->dynamics.step_start = t;
  /* A multistep method leaves a count just below zero, which is no intervention's fault. */
  for (size_t i = 0; s->integrator.steppers[0]->multistep && i < s->system->state_count; i++)
    if (s->system->is_count[i] && step->y[i] < 0) step->y[i] = 0;
  memcpy(s->old_modes, solver_modes(s, 0), s->system->switch_count * sizeof(double));
  sliding_end_invalid(s);
  switches_set_modes(s, t, step->y);
  check_chatter(s, t);

  EventResult result = events_handle(&s->events, t, step->y);
  if (result != EVENTS_NONE) {
    Failure failure =
        events_failure(result, t, step->y, s->system->is_count, s->system->state_count);
    integrator_fail(&s->integrator, failure.kind, failure.index, t);
    s->quick_events = 0; /* the engine counts the triggers that chatter */
    /* No slide starts, as the state may have left the switch. If not, it crosses again at once. */
    return;
  }

  sliding_prepare(s);
  if (sliding_end_invalid(s) && switches_set_modes(s, t, step->y)) events_arm(&s->events);
  /* The state never slides along the guard of a trigger. */
  for (size_t i = 0; i < s->system->trigger_count; i++) {
    size_t k = s->system->triggers[i].guard;
    s->old_modes[k] = solver_modes(s, 0)[k];
  }
  sliding_prepare(s);
  sliding_start_new(s);
}
