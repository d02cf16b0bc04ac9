/* The rates take the root of a negative number as 0, which is right only within the solver's error.
 * This checks after each step that no argument is further below zero in any cell. */
#include "solve/grid/internal.h"

/* The share of its largest value by which an argument may be negative. */
static const double SLACK = 1e-3;

static bool is_any_negative(GridSolver *s, const double *y) {
  Chatter *c = &s->chatter;
  field_evaluate(&s->field, FORMULA_SWITCHES, s->integrator.end, y, c->spans);
  bool any = false;
  for (size_t k = 0; k < c->root_count; k++) {
    Span argument = c->spans[s->job->grid->switch_count + k];
    double least = 0;
    for (size_t i = 0; i < argument.length; i++) {
      least = fmin(least, argument.values[i]);
      c->root_sizes[k] = fmax(c->root_sizes[k], argument.values[i]);
    }
    any |= least < -SLACK * c->root_sizes[k] - 10 * s->integrator.options.atol;
  }
  return any;
}

void roots_review(GridSolver *s) {
  Integrator *in = &s->integrator;
  if (s->chatter.root_count == 0 || in->failure.kind != FAILURE_NONE) return;
  if (!is_any_negative(s, in->step.next)) return;
  if (!domain_project(in, in->end, in->step.next) || is_any_negative(s, in->projected))
    integrator_fail(in, FAILURE_ROOT, 0, in->end);
}
