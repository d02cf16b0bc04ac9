/* Event location: finds where a switch on the state flips within a step, by the secant method and
 * bisection on the dense output (see Shampine and Thompson, Event location for ordinary
 * differential equations, 2000). */
#include <float.h>

#include "solve/ode/internal.h"

/* The points of a step at which the switches are read, the secant steps that find the turn of a
 * gap, those that find a crossing, and then enough bisections to reach the last digit of the time.
 */
enum { SAMPLES = 4, SECANTS = 5, CROSSING_SECANTS = 12, MOST_BISECTIONS = 80 };

static bool is_watched(const Solver *s, size_t k) {
  return !s->side_of[k] && !s->is_spent[k];
}

/* The first switch that has left its mode, by the latest guards; or else switch_count. */
static size_t first_flipped(Solver *s) {
  size_t k = s->system->timer_count;
  while (k < s->system->switch_count &&
         !(mode_differs(solver_modes(s, 0)[k], s->guards[k]) && is_watched(s, k)))
    k++;
  return k;
}

static bool has_flipped(Solver *s, double t) {
  Dynamics *d = &s->dynamics;
  segment_at(&s->integrator.step.segment, t, s->point);
  dynamics_run(d, 0, PART_GUARDS, t, s->point, s->guards);
  return (d->sliding && !sliding_holds(s, t, s->point)) ||
         first_flipped(s) < s->system->switch_count;
}

static double speed_at(Solver *s, double t, size_t k, double *speeds) {
  segment_at(&s->integrator.step.segment, t, s->point);
  dynamics_blend(&s->dynamics, PART_APPROACH, t, s->point, speeds);
  return speeds[k];
}

/* Where the gap of state switch k turns, given its speeds at the ends of the step. */
static double turning_time(Solver *s, size_t k, double first, double last) {
  double low = s->integrator.step.t, high = s->integrator.end, t = low;
  for (int i = 0; i < SECANTS && first * last < 0; i++) {
    t = low + (high - low) * first / (first - last);
    double speed = speed_at(s, t, k, s->guards);
    if (speed * first > 0)
      low = t, first = speed;
    else
      high = t, last = speed;
  }
  return t;
}

/* A switch that flips and flips back between two samples does so around a turn of its gap. Returns
 * the first such turn before `until`, or `until`. */
static double first_double_crossing(Solver *s, double until) {
  const Integrator *in = &s->integrator;
  size_t timers = s->system->timer_count, count = s->system->switch_count - timers;
  double *first = s->speeds, *last = s->speeds + count;
  /* A gap that has only just left zero is rounding noise. */
  double earliest = in->step.t + (in->step.t == s->last_event ? 1e-2 * (in->end - in->step.t) : 0);
  speed_at(s, in->step.t, 0, first);
  speed_at(s, in->end, 0, last);
  for (size_t k = 0; k < count; k++) {
    if (!(first[k] * last[k] < 0) || !is_watched(s, timers + k)) continue;
    double t = turning_time(s, k, first[k], last[k]);
    if (t > earliest && t < until && has_flipped(s, t)) until = t;
  }
  return until;
}

/* Narrows a bracket to two neighbouring numbers, and returns the later. The distance of a switch
 * only suggests where to look. A suggestion at an end is moved inwards, further each time. */
static double narrow_bracket(Solver *s, double before, double after) {
  const System *system = s->system;
  has_flipped(s, after);
  size_t k = first_flipped(s);
  int secants = k < system->switch_count ? CROSSING_SECANTS : 0;
  const double *distance =
      s->guards +
      (secants ? system->switch_count + system->root_count + k - system->timer_count : 0);
  double last = after, at_last = *distance, guess = before + (after - before) / 2;
  double inset = DBL_EPSILON * fmax(fabs(before), fabs(after));
  for (int i = 0; i < secants + MOST_BISECTIONS; i++) {
    double t = before + (after - before) / 2;
    if (t <= before || t >= after) break;
    if (i < secants && 2 * inset < after - before && !isnan(guess)) {
      t = guess < before + inset ? before + inset : guess > after - inset ? after - inset : guess;
      if (t != guess) inset *= 4;
    }
    *(has_flipped(s, t) ? &after : &before) = t;
    guess = *distance == at_last ? t : t - *distance * (t - last) / (*distance - at_last);
    last = t, at_last = *distance;
  }
  return after;
}

bool crossings_locate(Solver *s) {
  Integrator *in = &s->integrator;
  if (s->watched_count == 0) return false;
  double before = in->step.t, after = before;
  bool found = false;
  for (int sample = 1; !found && sample <= SAMPLES; sample++) {
    before = after;
    after = sample == SAMPLES ? in->end : in->step.t + (in->end - in->step.t) * sample / SAMPLES;
    found = after > before && has_flipped(s, after);
  }
  double double_crossing = first_double_crossing(s, after);
  if (double_crossing < after)
    before = in->step.t, after = double_crossing;
  else if (!found)
    return false;
  /* The step ends on the far side, so that the modes read there are the new ones. */
  in->end = after = narrow_bracket(s, before, after);
  segment_at(&in->step.segment, after, in->step.next);
  return true;
}
