/* The jump conditions of the forward sensitivity equations (Galan, Feehery and Barton, Parametric
 * sensitivity functions for hybrid discrete/continuous systems, 1999). Where an event at the time T
 * takes the state from x to A(x, p) and the rates from f- to f+, a sensitivity s becomes
 *   s+ = A_x (s- + f- T') + A_p - f+ T'.
 * At a switch g(t, x, p) = 0, the time moves by T' = -(g_x s- + g_p) / (g_t + g_x f-).
 *
 * The events of one instant must all move alike. Otherwise their order depends on the sign of the
 * change in p, and the run fails with FAILURE_NO_JUMP_CONDITION. */
#include "solve/ode/internal.h"

/* Events closer than this share of the run are at one instant, as far as their order is known. */
static const double SAME_INSTANT = 1e-10;
/* Two values of T' are alike if they differ by no more than this share of their size. */
static const double ALIKE = 1e-6;

static double span_of(const Solver *s) {
  return s->integrator.options.to - s->integrator.options.from;
}

static double rounding_at(const Solver *s, double t) {
  return 4 * time_rounding(t, s->request.schedule.origin);
}

static bool is_now(const Solver *s, double time) {
  double t = s->integrator.step.t;
  return fabs(time - t) <= rounding_at(s, t) + SAME_INSTANT * span_of(s);
}

static void give_up(Solver *s) {
  s->jumps.failed = true;
  integrator_fail(&s->integrator, FAILURE_NO_JUMP_CONDITION, 0, s->integrator.step.t);
}

static void differentiate(void *solver, const Change *first, const Change *end, double *values,
                          double *arrivals) {
  Solver *s = solver;
  if (!tangents_of_changes(&s->jumps.schedule, first, end, values, arrivals)) give_up(s);
}

void jumps_init(Solver *s, EventDriver *driver) {
  const Directions *given = &s->request.directions;
  size_t blocks = given->count + 1;
  size_t formulas = given->formulas ? kernel_shape(given->formulas).outputs : 0;
  size_t gaps = given->gaps ? kernel_shape(given->gaps).outputs : 0;
  s->jumps = (Jumps){.schedule = {given->count, s->system->state_count / blocks,
                                  s->system->parameter_count / blocks, formulas / blocks,
                                  ARENA_NEW(&s->arena, double, formulas)},
                     .formula_frame = formulas ? frame_in(&s->arena, given->formulas, 1) : NULL,
                     .gap_frame = gaps ? frame_in(&s->arena, given->gaps, 1) : NULL,
                     .gap_count = gaps / (blocks + 1),
                     .gaps = ARENA_NEW(&s->arena, double, gaps),
                     .starts_closed = ARENA_NEW(&s->arena, bool, gaps),
                     .rates = ARENA_NEW(&s->arena, double, s->system->state_count),
                     .shifts = ARENA_NEW(&s->arena, double, given->count)};
  driver->differentiate = differentiate;
}

void jumps_begin(Solver *s, const double *parameters) {
  Jumps *jumps = &s->jumps;
  const IntegratorOptions *o = &s->integrator.options;
  const ScheduleFormulas *formulas = &s->request.formulas;
  jumps->failed = false;
  jumps->last_time = o->from; /* the start is an event that does not move */
  s->outcome->output_at_jump = NAN;
  if (jumps->formula_frame) {
    frame_prepare(jumps->formula_frame, parameters);
    frame_run(jumps->formula_frame, &o->from, NULL, NULL, jumps->schedule.formulas);
  }
  for (size_t j = 0; j < jumps->schedule.direction_count; j++) {
    jumps->shifts[j] = 0;
    for (size_t i = 0; i < formulas->timing_count; i++)
      jumps->failed |= tangent_changes_count(&jumps->schedule, j, &formulas->timings[i], o->to,
                                             rounding_at(s, o->to));
  }
}

static void read_rates(Solver *s) {
  dynamics_run(&s->dynamics, 0, PART_RATES, s->integrator.step.t, s->integrator.step.y,
               s->jumps.rates);
}

static void read_gaps(Solver *s) {
  Jumps *jumps = &s->jumps;
  read_rates(s);
  if (!jumps->gap_frame) return;
  frame_prepare(jumps->gap_frame, s->dynamics.sides[0].parameters);
  frame_run(jumps->gap_frame, &s->integrator.step.t, s->integrator.step.y, jumps->rates,
            jumps->gaps);
}

static double gap_slope(const Jumps *jumps, size_t direction, size_t k) {
  return jumps->gaps[(direction + 2) * jumps->gap_count + k];
}

/* Takes T' of one event of the present instant. `is_first` says that no other has come before. */
static void take_shift(Solver *s, size_t direction, double shift, bool is_first) {
  double *held = &s->jumps.shifts[direction];
  double slack = ALIKE * fabs(shift) + 1e-3 * SAME_INSTANT * span_of(s);
  if (!isfinite(shift) || (!is_first && fabs(shift - *held) > slack)) give_up(s);
  *held = shift;
}

static void take_switch(Solver *s, size_t k) {
  Jumps *jumps = &s->jumps;
  bool is_first = !is_now(s, jumps->last_time);
  for (size_t j = 0; j < jumps->schedule.direction_count; j++) {
    double slope = gap_slope(jumps, j, k);
    take_shift(s, j, slope == 0 ? 0 : -slope / jumps->gaps[jumps->gap_count + k], is_first);
  }
  jumps->last_time = s->integrator.step.t;
  jumps->happens = true;
}

static void take_occurrence(Solver *s, Occurrence occurrence, double time) {
  Jumps *jumps = &s->jumps;
  const ScheduleFormulas *formulas = &s->request.formulas;
  bool is_first = !is_now(s, jumps->last_time);
  for (size_t j = 0; j < jumps->schedule.direction_count; j++) {
    bool found = false;
    for (size_t i = 0; i < formulas->timing_count; i++) {
      const Timing *timing = &formulas->timings[i];
      if (timing->action != occurrence.action) continue;
      double shift = tangent_of_time(&jumps->schedule, j, timing, occurrence.phase, time,
                                     rounding_at(s, time));
      if (!isnan(shift)) take_shift(s, j, shift, is_first && !found), found = true;
    }
    if (!found) take_shift(s, j, 0, is_first);
  }
  jumps->last_time = s->integrator.step.t;
  jumps->happens = true;
}

/* Adds sign * f * T' to each sensitivity. */
static void follow_event(Solver *s, double sign) {
  const Jumps *jumps = &s->jumps;
  size_t n = jumps->schedule.state_count;
  for (size_t j = 0; j < jumps->schedule.direction_count; j++)
    for (size_t i = 0; jumps->shifts[j] != 0 && i < n; i++)
      s->integrator.step.y[(j + 1) * n + i] += sign * jumps->rates[i] * jumps->shifts[j];
}

static void note_outputs(Solver *s) {
  bool moves = false;
  for (size_t j = 0; j < s->jumps.schedule.direction_count; j++)
    moves |= fabs(s->jumps.shifts[j]) > SAME_INSTANT * span_of(s);
  size_t end = s->next_output < s->request.time_count ? s->next_output + 1 : s->next_output;
  for (size_t i = s->next_output - (s->next_output > 0); moves && i < end; i++)
    if (is_now(s, s->request.times[i]) && isnan(s->outcome->output_at_jump))
      s->outcome->output_at_jump = s->request.times[i];
}

void jumps_handle(Solver *s) {
  Jumps *jumps = &s->jumps;
  const Schedule *schedule = &s->request.schedule;
  double t = s->integrator.step.t;
  jumps->happens = false;
  read_gaps(s);
  /* With the old modes, a switch that flips only because another one does is not seen. */
  if (s->system->switch_count > 0)
    dynamics_run(&s->dynamics, 0, PART_GUARDS, t, s->integrator.step.y, s->guards);
  for (size_t k = 0; k < s->system->switch_count; k++)
    if (mode_differs(solver_modes(s, 0)[k], s->guards[k])) take_switch(s, k);
  for (size_t i = s->events.next; s->events.next_time <= t && i < schedule->occurrence_count &&
                                  schedule->times[i] <= t + rounding_at(s, t);
       i++)
    take_occurrence(s, schedule->occurrences[i], schedule->times[i]);

  if (jumps->happens) follow_event(s, 1);
  switches_handle(s);
  if (!jumps->happens) return;
  read_rates(s);
  follow_event(s, -1);
  note_outputs(s);
}

void jumps_check(Solver *s) {
  Jumps *jumps = &s->jumps;
  const IntegratorOptions *o = &s->integrator.options;
  double t = s->integrator.step.t;
  if (jumps->failed || s->dynamics.sliding || s->integrator.active.count > 0) give_up(s);
  if (t != o->from && t != o->to) return;
  /* No crossing is seen at either end of the run, or while the state rests on a switch, though a
   * small change would make one. */
  read_gaps(s);
  jumps->happens = false;
  for (size_t k = 0; k < jumps->gap_count; k++) {
    if (t == o->from) jumps->starts_closed[k] = jumps->gaps[k] == 0;
    bool may_cross = k < s->system->timer_count || jumps->starts_closed[k];
    if (jumps->gaps[k] == 0 && may_cross) take_switch(s, k);
  }
  if (jumps->happens) note_outputs(s);
}
