/* The driver of an ODE: it steps from one stop to the next, and at each event restarts the
 * integrator on the rates that are then in force. */
#include <stdlib.h>
#include <string.h>

#include "solve/ode/internal.h"

/* A run takes at least this many steps if it has switches that cannot be bounded ahead. */
enum { LEAST_SAMPLED_STEPS = 100 };

static void kernel_rates(void *solver, double t, const double *y, double *f) {
  dynamics_blend(&((Solver *)solver)->dynamics, PART_RATES, t, y, f);
}

static void kernel_jacobian(void *solver, double t, const double *y, double *values) {
  dynamics_run(&((Solver *)solver)->dynamics, 0, PART_JACOBIAN, t, y, values);
}

/* A callback has no modes to freeze, so it is kept on this side of the next timer. */
static void callback_rates(void *solver, double t, const double *y, double *f) {
  Solver *s = solver;
  if (t >= s->next_timer && s->integrator.step.t < s->next_timer)
    t = nextafter(s->next_timer, -INFINITY);
  if (s->status == STATUS_OK && !s->request.rates(s->request.context, t, y, f))
    s->status = STATUS_CALLBACK_FAILED;
  for (size_t i = 0; s->status != STATUS_OK && i < s->system->state_count; i++)
    f[i] = NAN;
}

static double step_limit(void *forcings, double from, double to) {
  return forcing_step_end(forcings, from, to);
}

Status solver_new(const System *system, const Request *request, Solver **result) {
  Arena arena = {0};
  Solver *s = *result = ARENA_NEW(&arena, Solver, 1);
  if (!s) return STATUS_NO_MEMORY;
  *s = (Solver){.arena = arena, .system = system, .request = *request};
  s->timer_memo = &s->own_memo;
  s->point = ARENA_NEW(&s->arena, double, system->state_count);
  s->row = ARENA_NEW(&s->arena, double, system->state_count + system->observed_count);
  s->guards = ARENA_NEW(&s->arena, double, 2 * system->switch_count + system->root_count);
  s->root_sizes = ARENA_NEW(&s->arena, double, system->root_count);
  s->old_modes = ARENA_NEW(&s->arena, double, system->switch_count);
  s->other_modes = ARENA_NEW(&s->arena, double, system->switch_count);
  s->speeds = ARENA_NEW(&s->arena, double, 2 * system->switch_count);
  s->is_spent = ARENA_NEW(&s->arena, bool, system->switch_count);
  s->side_of = ARENA_NEW(&s->arena, size_t, system->switch_count);
  s->lag_work = ARENA_NEW(&s->arena, double, ((SEGMENT_TERMS + 1) * system->lag_count));
  s->ranges = ARENA_NEW(&s->arena, Interval, system->timers.node_count);
  s->forcings =
      forcing_bounds_new(&s->arena, &system->forcings, request->options.to - request->options.from);
  dynamics_init(&s->dynamics, &s->arena, system);
  if (s->arena.failed) return STATUS_NO_MEMORY;
  Ode ode = {system->state_count, request->rates ? callback_rates : kernel_rates,
             system->kernels[PART_JACOBIAN] ? kernel_jacobian : NULL, system->jacobian, s};
  Status status = integrator_init(&s->integrator, ode, system->is_count, request->options);
  if (status != STATUS_OK) return status;
  EventDriver driver = request_event_driver(&s->request, system);
  driver.guards = solver_modes(s, 0), driver.refresh = switches_refresh, driver.context = s;
  s->forcings.parameters = driver.parameters = s->dynamics.sides[0].parameters;
  s->scheduler =
      scheduler_new(&s->arena, request->formulas, &s->request.schedule, driver.from, driver.to);
  if (request->directions.count > 0) jumps_init(s, &driver);
  s->events = events_new(&s->arena, driver);
  s->integrator.options.may_hold = true;
  s->integrator.record_history = delays_record;
  s->integrator.step_limit = system->forcings.root_count > 0 ? step_limit : NULL;
  s->integrator.step_limit_context = &s->forcings;
  return s->arena.failed ? STATUS_NO_MEMORY : STATUS_OK;
}

void solver_free(Solver *s) {
  if (!s) return;
  integrator_free(&s->integrator);
  free(s->dynamics.history.pieces);
  free(s->breakpoints);
  free(s->own_memo.entries);
  scheduler_free(&s->scheduler);
  arena_free(&s->arena);
}

static double next_event(const Solver *s) {
  return fmin(s->events.next_time, s->next_timer);
}

static void restart(Solver *s) {
  double t = s->integrator.step.t, beyond = nextafter(s->integrator.options.to, INFINITY);
  const double *parameters = s->dynamics.sides[0].parameters;
  /* Other events may differ in number and time between runs, so their searches are not kept. */
  bool repeats = t == s->next_timer || s->timer_searches == 0;
  if (s->system->timer_count == 0)
    s->next_timer = beyond;
  else if (repeats)
    s->next_timer = timers_recall(s->timer_memo, s->timer_searches++, s->system, parameters, t,
                                  beyond, s->ranges);
  else
    s->next_timer = timers_next(s->system, parameters, t, beyond, s->ranges);
  forcing_restart(&s->forcings, t, fmin(next_event(s), s->integrator.options.to));
  switches_find_spent(s);
  switches_check_roots(s, t, s->integrator.step.y);
  outputs_of_point(s);
  if (t < s->integrator.options.to && !s->events.stopped) integrator_restart(&s->integrator, t);
}

static void handle_events(Solver *s) {
  if (s->request.directions.count > 0)
    jumps_handle(s);
  else
    switches_handle(s);
}

void solver_begin(Solver *s, const double *parameters, const double *start, Outcome *outcome) {
  s->outcome = outcome;
  Step *step = &s->integrator.step;
  const System *system = s->system;
  double t = step->t = s->last_event = s->integrator.options.from;
  Failure impossible = {0};
  s->status = scheduler_update(&s->scheduler, parameters, &s->request.schedule, &impossible);
  outcome->stop_row = NULL;
  s->next_output = s->timer_searches = s->quick_events = s->breakpoint_count = 0;
  sliding_end_all(s);
  memcpy(step->y, start, system->state_count * sizeof *start);
  memset(s->root_sizes, 0, system->root_count * sizeof(double));
  memset(solver_modes(s, 0), 0, system->switch_count * sizeof(double));
  for (size_t k = 0; k < s->request.peak_count; k++)
    s->outcome->peaks[k] = (Peak){-INFINITY, t};

  if (s->request.directions.count > 0) jumps_begin(s, parameters);
  events_begin(&s->events, parameters);
  dynamics_prepare(&s->dynamics, 0);
  dynamics_begin(&s->dynamics, t, start);
  if (switches_set_modes(s, t, start)) dynamics_begin(&s->dynamics, t, start);
  s->integrator.failure = impossible;
  events_arm(&s->events);
  handle_events(s);
  integrator_begin(&s->integrator);
  delays_propagate(s, t, 0);
  restart(s);
  if (s->request.directions.count > 0) jumps_check(s);
}

double solver_next_stop(const Solver *s) {
  return fmin(fmin(next_event(s), delays_next_breakpoint(s)), s->integrator.options.to);
}

double solver_longest_step(const Solver *s) {
  const Integrator *in = &s->integrator;
  bool is_sampled = s->request.rates || s->watched_count > 0;
  if (!is_sampled || in->steppers[0]->fixed) return INFINITY;
  return (in->options.to - in->options.from) / LEAST_SAMPLED_STEPS;
}

/* How far the next step may go. */
static double next_limit(const Solver *s, double stop) {
  double t = s->integrator.step.t, limit = t + solver_longest_step(s);
  return limit > t && limit < stop - 1e-3 * (limit - t) ? limit : stop;
}

void solver_conclude_step(Solver *s, double stop) {
  Integrator *in = &s->integrator;
  double event = next_event(s);
  if (s->system->switch_count > s->system->timer_count && in->end - in->step.t > in->shortest_delay)
    delays_record(s);

  bool switched = crossings_locate(s);
  if (in->goes_negative || switched) nonnegative_check(in);
  switches_check_roots(s, in->end, in->step.next);
  delays_record(s);
  outputs_of_step(s);
  integrator_advance(in);

  double t = in->step.t;
  bool at_breakpoint = delays_pass(s, t);
  s->dynamics.step_start = t;
  if (switched || t >= event || at_breakpoint) handle_events(s);
  if (switched || t >= event) delays_propagate(s, t, 0);
  if (s->request.directions.count > 0) jumps_check(s);
  if (switched || t >= stop) restart(s);
}

/* The time before which nothing reads the solution between the ends of a step. */
static double first_dense_read(const Solver *s) {
  const System *system = s->system;
  const Request *r = &s->request;
  if (r->peak_count > 0 || system->lag_count > 0 || system->switch_count > system->timer_count)
    return -INFINITY;
  return s->next_output < r->time_count ? r->times[s->next_output] : INFINITY;
}

Status solver_run(Solver *s, const double *parameters, const double *start, Outcome *outcome) {
  Integrator *in = &s->integrator;
  solver_begin(s, parameters, start, outcome);
  Status status = STATUS_OK;
  while (in->step.t < in->options.to && in->failure.kind == FAILURE_NONE && status == STATUS_OK &&
         s->status == STATUS_OK && !s->events.stopped) {
    double stop = solver_next_stop(s);
    s->dynamics.step_start = in->step.t;
    in->dense_after = first_dense_read(s);
    status = integrator_step(in, next_limit(s, stop));
    if (status == STATUS_OK && in->failure.kind == FAILURE_NONE) solver_conclude_step(s, stop);
  }
  outcome->failure = in->failure;
  outcome->steps = in->steps;
  outcome->turned_implicit = in->turned_implicit;
  return s->status != STATUS_OK ? s->status : status;
}
