/* Rates at the edge of their domain. A root, a fractional power or a logarithm is undefined below
 * zero, where the error of a step may put a state that is really zero or just above it. Such a
 * state is read as zero, as Shampine, Thompson, Kierzenka and Byrne advise (Non-negative solutions
 * of ODEs, 2005). A state that the equations themselves take below zero is left as it is. */
#include "solve/integrator/integrator.h"

/* The share of its size by which a state may be below zero through the solver's error. */
static double error_share(const Integrator *in) {
  return in->steppers[0]->fixed ? 1e-3 : integrator_global_error(in);
}

bool domain_project(Integrator *in, double t, const double *y) {
  const Scales *scales = &in->scales;
  const double share = error_share(in), *atol = in->step.atol;
  bool any = false;
  for (size_t i = 0; i < in->given.size; i++) {
    double slack = share * fmax(scales->peak[i], scales->smallest) + 10 * atol[i];
    bool is_slight = y[i] < 0 && -y[i] <= slack;
    in->projected[i] = is_slight ? 0 : y[i];
    any |= is_slight;
  }
  if (!any || in->steps == 0) return false;
  in->given.rates(in->given.context, t, in->projected, in->projected_rates);
  /* A state that would go on falling from zero may be in small units, so only its own size counts.
   */
  for (size_t i = 0; i < in->given.size; i++)
    if (in->projected_rates[i] < 0 && -y[i] > share * scales->peak[i] + 10 * atol[i])
      in->projected[i] = y[i];
  return true;
}

bool domain_is_left(const double *values, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (isnan(values[i])) return true;
  return false;
}

static void extended_rates(void *integrator, double t, const double *y, double *f) {
  Integrator *in = integrator;
  in->given.rates(in->given.context, t, y, f);
  if (domain_is_left(f, in->given.size) && domain_project(in, t, y))
    in->given.rates(in->given.context, t, in->projected, f);
}

static void given_jacobian(void *integrator, double t, const double *y, double *values) {
  const Ode *given = &((Integrator *)integrator)->given;
  given->jacobian(given->context, t, y, values);
}

bool domain_extend(Integrator *in) {
  Ode *ode = &in->active.unconstrained;
  if (ode->rates == extended_rates) return false;
  *ode = (Ode){ode->size, extended_rates, ode->jacobian ? given_jacobian : NULL, ode->pattern, in};
  in->step.ode = active_set_ode(&in->active);
  return true;
}
