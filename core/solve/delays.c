/* Keeps the past for a run's lags, and the times at which its jumps come back. Each return is one
 * derivative smoother, until the method's order no longer notices. */
#include <float.h>
#include <string.h>

#include "solve/run.h"

enum { DEEPEST_LEVEL = 5, MANY_KINKS = 2000 };

static void sample_lagged(void *solver, double t, double *values) {
  Solver *s = solver;
  segment_at(&s->march.step.segment, t, s->point);
  dynamics_blend(&s->dynamics, PART_LAGGED, t, s->point, values);
}

bool delays_record(void *solver) {
  Solver *s = solver;
  const March *m = &s->march;
  if (s->system->lag_count > 0 && !history_record(&s->dynamics.history, m->step.t, m->end,
                                                  m->options.rtol, sample_lagged, s, s->lag_work))
    s->status = STATUS_NO_MEMORY;
  return s->status == STATUS_OK;
}

static void add_kink(Solver *s, Kink kink) {
  size_t place = s->kink_count;
  double same = 32 * DBL_EPSILON * fabs(kink.time);
  while (place > 0 && s->kinks[place - 1].time < kink.time - same)
    place--;
  if (place > 0 && s->kinks[place - 1].time <= kink.time + same) {
    if (kink.level < s->kinks[place - 1].level) s->kinks[place - 1].level = kink.level;
  } else if (array_reserve(&s->kinks, &s->kink_capacity, s->kink_count + 1, sizeof kink)) {
    memmove(s->kinks + place + 1, s->kinks + place, (s->kink_count++ - place) * sizeof kink);
    s->kinks[place] = kink;
  } else {
    s->status = STATUS_NO_MEMORY;
  }
}

void delays_echo(Solver *s, double t, int level) {
  /* Many different delays breed kinks without number; the control of the error copes with the
   * smooth ones. */
  if (level >= DEEPEST_LEVEL || (level > 0 && s->kink_count > MANY_KINKS)) return;
  s->march.horizon = INFINITY;
  for (size_t k = 0; k < s->system->lag_count; k++) {
    double delay = s->dynamics.delays[k];
    if (!(delay >= 0)) solver_fail(s, FAILURE_DELAY, k, t);
    if (delay > 0) s->march.horizon = fmin(s->march.horizon, delay);
    if (t + delay > t && t + delay < s->march.options.to) add_kink(s, (Kink){t + delay, level + 1});
  }
}

double delays_next_kink(const Solver *s) {
  return s->kink_count > 0 ? s->kinks[s->kink_count - 1].time : INFINITY;
}

bool delays_pass(Solver *s, double t) {
  bool any = false;
  for (; delays_next_kink(s) <= t; any = true)
    delays_echo(s, t, s->kinks[--s->kink_count].level);
  return any;
}
