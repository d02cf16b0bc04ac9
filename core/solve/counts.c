/* Tells a count that the flows drive below zero from one that is there by the solver's error. */
#include "solve/march.h"

/* A count that is a difference of large flows, as with a lag, returns to zero only within their
 * error. It may be put back to zero after each step, so what it loses there is added up. */
static bool is_overdrawn(March *m, size_t i) {
  const Step *step = &m->step;
  double rtol = step->rtol, share = fmin(1e3 * rtol, fmax(1e-4, 10 * rtol));
  if (m->steppers[0]->fixed) share = 1e-6;
  m->overdrawn[i] = (step->y[i] > 0 ? 0 : m->overdrawn[i] + step->y[i]) - step->next[i];
  double slack = share * m->scales.peak[i] + 10 * fmax(m->options.atol, 0);
  return m->scales.peak[i] == 0 || m->overdrawn[i] > slack;
}

/* A count below zero is the solver's error if it would not go on falling from zero. */
void march_check_counts(March *m) {
  Step *step = &m->step;
  bool fixed = m->steppers[0]->fixed;
  for (size_t i = 0; m->is_count && i < step->ode.size; i++) {
    if (!m->is_count[i] || step->next[i] >= 0) continue;
    double size = fmax(m->scales.peak[i], m->scales.smallest), below = step->next[i];
    if (-below <= 1e-14 * size + (fixed ? 1e-9 * size : 0)) continue;
    for (size_t j = 0; j < step->ode.size; j++)
      m->earlier[j] = m->is_count[j] ? fmax(step->next[j], 0) : step->next[j];
    step->ode.rates(step->ode.context, m->end, m->earlier, step->error);
    double crossing = step->t + (m->end - step->t) * step->y[i] / (step->y[i] - below);
    if (step->error[i] < 0 && is_overdrawn(m, i))
      march_fail(m, FAILURE_NEGATIVE, i, crossing);
    else if (fixed && -below > 1e-6 * size)
      march_fail(m, FAILURE_STEP_TOO_LARGE, i, crossing);
  }
}
