/* Detects chattering: a switch on the state that pushes back from both sides. A grid does not slide
 * along it, so the steps shrink until the jump is within the tolerance, and the run would take
 * hours. An outflow that stops abruptly in an empty cell that is being refilled has the same
 * effect. */
#include <string.h>

#include "solve/grid/internal.h"

/* The switches are watched in the last WATCHED steps of every PERIOD, and the outflows are checked
 * once in STALL_PERIOD steps. */
enum { PERIOD = 1024, WATCHED = 128, STALL_PERIOD = 8192 };
/* Chatter is tolerated if the run will end within FEW_STEPS steps, or until it has cost
 * MOST_WASTED_WORK steps of one cell. */
static const double FEW_STEPS = 5e4, MOST_WASTED_WORK = 5e6;
/* A run has stalled if it needs HOPELESS_STEPS more steps. A cell is nearly empty below this share
 * of its peak. */
static const double HOPELESS_STEPS = 1e8, NEARLY_EMPTY = 1e-7;

void chatter_init(GridSolver *s) {
  Chatter *c = &s->chatter;
  size_t count = s->job->grid->switch_count, cells = s->field.cells;
  c->count = count * cells;
  c->stall_since = s->job->request.options.from;
  Formula formula = s->job->grid->formulas[FORMULA_SWITCHES];
  size_t outputs = kernel_shape(formula.kernels[formula.count - 1]).outputs;
  c->root_count = outputs - count;
  c->root_sizes = ARENA_NEW(&s->arena, double, c->root_count);
  c->outcomes = ARENA_NEW(&s->arena, double, (outputs * cells));
  c->seen = ARENA_NEW(&s->arena, Flips, c->count);
  c->spans = ARENA_NEW(&s->arena, Span, outputs);
  for (size_t k = 0; !s->arena.failed && k < outputs; k++)
    c->spans[k] = (Span){c->outcomes + k * cells, cells};
}

/* The ends of the steps may all lie on one side, so this sees every stage. */
static void watch(void *solver, double t, const double *y) {
  GridSolver *s = solver;
  Chatter *c = &s->chatter;
  field_evaluate(&s->field, FORMULA_SWITCHES, t, y, c->spans);
  for (size_t i = 0; i < c->count; i++) {
    Flips *seen = &c->seen[i];
    if (seen->outcome != c->outcomes[i] && seen->last_step != s->integrator.steps &&
        !isnan(c->outcomes[i]))
      *seen = (Flips){.steps = seen->steps + 1, .last_step = s->integrator.steps};
    seen->outcome = c->outcomes[i];
  }
}

static void check_switches(GridSolver *s) {
  Chatter *c = &s->chatter;
  Integrator *integrator = &s->integrator;
  size_t worst = 0;
  for (size_t i = 0; i < c->count; i++)
    if (c->seen[i].steps > c->seen[worst].steps) worst = i;
  if (c->seen[worst].steps < WATCHED / 3) return;
  c->wasted += PERIOD * (double)(s->field.size + 100);
  double left = WATCHED * (integrator->options.to - integrator->end) / (integrator->end - c->since);
  if (left > FEW_STEPS && c->wasted > MOST_WASTED_WORK)
    integrator->failure = (Failure){FAILURE_CHATTER, worst / s->field.cells, integrator->step.t};
}

static void check_outflows(GridSolver *s) {
  Integrator *integrator = &s->integrator;
  Step *step = &integrator->step;
  double left =
      STALL_PERIOD * (integrator->options.to - step->t) / (step->t - s->chatter.stall_since);
  s->chatter.stall_since = step->t;
  if (left < fmax(HOPELESS_STEPS, (double)integrator->options.max_steps)) return;
  for (size_t i = 0; i < s->field.size; i++) {
    bool empty = s->is_count[i] && step->y[i] < NEARLY_EMPTY * integrator->scales.peak[i];
    s->point[i] = empty ? 0 : step->y[i];
  }
  field_rates(&s->field, step->t, s->point, step->error);
  for (size_t i = 0; i < s->field.size; i++) {
    bool emptied = s->is_count[i] && s->point[i] == 0 && integrator->scales.peak[i] > 0;
    /* Its outflow takes at least half of what comes in. */
    if (emptied && step->error[i] > 0 && step->f[i] < step->error[i] / 2)
      integrator_fail(integrator, FAILURE_ABRUPT, i, step->t);
  }
}

void chatter_review(GridSolver *s) {
  Chatter *c = &s->chatter;
  roots_review(s);
  if (s->integrator.steps % STALL_PERIOD == 0) check_outflows(s);
  if (c->count == 0 || s->integrator.failure.kind != FAILURE_NONE) return;
  size_t phase = ++c->steps % PERIOD;
  if (phase == PERIOD - WATCHED) {
    memset(c->seen, 0, c->count * sizeof *c->seen);
    c->since = s->integrator.end;
    s->field.watch = watch;
    s->field.watcher = s;
  } else if (phase == 0) {
    s->field.watch = NULL;
    check_switches(s);
  }
}
