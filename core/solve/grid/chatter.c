/* Notices a switch on the state that pushes back from both sides. A grid does not slide along it,
 * so the steps shrink until the jump is within the tolerance, and the run would take hours. So
 * does a drain that stops abruptly in an empty cell that is being refilled. */
#include <string.h>

#include "solve/grid/voyage.h"

/* Of every so many steps, the last few are watched. */
enum { PERIOD = 1024, WATCHED = 128, CRAWL_PERIOD = 8192 };
/* A crawl is borne if it ends within this many steps, or until it has cost this many cell steps. */
static const double FEW_STEPS = 5e4, PATIENCE = 5e6;
/* Steps still to go, and the share of its size below which a cell is nearly empty. */
static const double HOPELESS_STEPS = 1e8, NEARLY_EMPTY = 1e-7;

void chatter_init(Voyage *v) {
  Chatter *c = &v->chatter;
  size_t count = v->job->grid->switch_count, cells = v->field.cells;
  c->count = count * cells;
  c->crawl_since = v->job->request.march.from;
  c->outcomes = ARENA_NEW(&v->arena, double, c->count);
  c->seen = ARENA_NEW(&v->arena, Flips, c->count);
  c->spans = ARENA_NEW(&v->arena, Span, count);
  for (size_t k = 0; !v->arena.failed && k < count; k++)
    c->spans[k] = (Span){c->outcomes + k * cells, cells};
}

/* The ends of the steps may all lie on one side, so this sees every stage. */
static void watch(void *voyage, double t, const double *y) {
  Voyage *v = voyage;
  Chatter *c = &v->chatter;
  field_evaluate(&v->field, FORMULA_SWITCHES, t, y, c->spans);
  for (size_t i = 0; i < c->count; i++) {
    Flips *seen = &c->seen[i];
    if (seen->outcome != c->outcomes[i] && seen->last_step != v->march.steps &&
        !isnan(c->outcomes[i]))
      *seen = (Flips){.steps = seen->steps + 1, .last_step = v->march.steps};
    seen->outcome = c->outcomes[i];
  }
}

static void judge(Voyage *v) {
  Chatter *c = &v->chatter;
  March *march = &v->march;
  size_t worst = 0;
  for (size_t i = 0; i < c->count; i++)
    if (c->seen[i].steps > c->seen[worst].steps) worst = i;
  if (c->seen[worst].steps < WATCHED / 3) return;
  c->wasted += PERIOD * (double)(v->field.size + 100);
  double left = WATCHED * (march->options.to - march->end) / (march->end - c->since);
  if (left > FEW_STEPS && c->wasted > PATIENCE)
    march->failure = (Failure){FAILURE_CHATTER, worst / v->field.cells, march->step.t};
}

static void judge_drains(Voyage *v) {
  March *march = &v->march;
  Step *step = &march->step;
  double left = CRAWL_PERIOD * (march->options.to - step->t) / (step->t - v->chatter.crawl_since);
  v->chatter.crawl_since = step->t;
  if (left < fmax(HOPELESS_STEPS, (double)march->options.max_steps)) return;
  for (size_t i = 0; i < v->field.size; i++) {
    bool empty = v->is_count[i] && step->y[i] < NEARLY_EMPTY * march->scales.peak[i];
    v->point[i] = empty ? 0 : step->y[i];
  }
  field_rates(&v->field, step->t, v->point, step->error);
  for (size_t i = 0; i < v->field.size; i++) {
    bool emptied = v->is_count[i] && v->point[i] == 0 && march->scales.peak[i] > 0;
    /* Its drain takes at least half of what comes in. */
    if (emptied && step->error[i] > 0 && step->f[i] < step->error[i] / 2)
      march_fail(march, FAILURE_ABRUPT, i, step->t);
  }
}

void chatter_review(Voyage *v) {
  Chatter *c = &v->chatter;
  if (v->march.steps % CRAWL_PERIOD == 0) judge_drains(v);
  if (c->count == 0 || v->march.failure.kind != FAILURE_NONE) return;
  size_t phase = ++c->steps % PERIOD;
  if (phase == PERIOD - WATCHED) {
    memset(c->seen, 0, c->count * sizeof *c->seen);
    c->since = v->march.end;
    v->field.watch = watch;
    v->field.watcher = v;
  } else if (phase == 0) {
    v->field.watch = NULL;
    judge(v);
  }
}
