#include "solve/grid/stages.h"

void stages_init(Stages *s, Step *step) {
  *s = (Stages){.field = step->ode.context, .step = step};
  step->measured = &s->error;
}

typedef struct {
  const Stages *stages;
  const Combination *sum, *quartic;
  double *out;
} Sum;

static void combine_after(void *context, Slice slice, const double *rates) {
  (void)rates;
  const Sum *c = context;
  c->stages->field->loops->combine(c->sum, slice.item, slice.count, -INFINITY, c->out + slice.item);
}

static void combine(void *context, Slice slice) {
  combine_after(context, slice, NULL);
}

void stages_combine(Stages *s, const Combination *sum, double *out) {
  field_each_slice(s->field, combine, &(Sum){s, sum, .out = out});
}

typedef struct {
  const double *rates;
  SlopeTask task;
  void *context;
} StoredRates;

static void pass_on(void *context, Slice slice) {
  const StoredRates *stored = context;
  stored->task(stored->context, slice, stored->rates + slice.item);
}

/* After domain_extend, the Ode must see all the rates before any is used. */
void stages_evaluate(Stages *s, double t, const double *y, double *rates, SlopeTask task,
                     void *context) {
  const Ode *ode = &s->step->ode;
  if (ode->rates == field_rates) {
    field_rates_then(s->field, t, y, rates, task, context);
    return;
  }
  if (!rates) rates = s->step->error;
  ode->rates(ode->context, t, y, rates);
  field_each_slice(s->field, pass_on, &(StoredRates){rates, task, context});
}

void stages_advance(Stages *s, double t, const double *y, double *rates, const Combination *sum,
                    double *out) {
  stages_evaluate(s, t, y, rates, combine_after, &(Sum){s, sum, .out = out});
}

/* Of equal ratios the first item is the worst, whichever thread comes to it. */
static void note_ratio(Workspace *work, double ratio, size_t item) {
  if (ratio > work->worst_ratio || (ratio == work->worst_ratio && item < work->worst_item))
    work->worst_ratio = ratio, work->worst_item = item;
}

/* The absolute tolerance is the same in all the cells of a state. */
static void measure(void *context, Slice slice, const double *rates) {
  (void)rates;
  const Sum *c = context;
  const Loops *loops = c->stages->field->loops;
  const Step *step = c->stages->step;
  Workspace *work = slice.tile->work;
  size_t i = slice.item, n = slice.count, worst = 0;
  if (c->quartic) loops->combine(c->quartic, i, n, -INFINITY, c->stages->quartic + i);
  loops->combine(c->sum, i, n, -INFINITY, work->spare);
  double atol = step->atol[c->stages->field->offsets[slice.state]];
  double ratio = loops->error_ratios(work->spare, step->y + i, step->next + i, n, atol, step->rtol,
                                     &work->extents[slice.state].low);
  /* The item matters only if the step is rejected. */
  while (ratio > 1 && ratio >= work->worst_ratio && work->spare[worst] != ratio)
    worst++;
  note_ratio(work, ratio, i + worst);
}

void stages_conclude(Stages *s, double h, const Combination *error, const Combination *quartic) {
  Field *f = s->field;
  Step *step = s->step;
  stages_evaluate(s, step->t + h, step->next, step->next_f, measure,
                  &(Sum){s, error, .quartic = quartic});
  Workspace all = {0};
  for (size_t thread = 0; thread < f->thread_count; thread++) {
    note_ratio(&all, f->workspaces[thread]->worst_ratio, f->workspaces[thread]->worst_item);
    f->workspaces[thread]->worst_ratio = 0;
  }
  s->lowest_count = 0;
  for (size_t k = 0; k < f->grid->state_count; k++) {
    double low = field_extent(f, k).low / step->atol[f->offsets[k]];
    if (f->grid->is_count[k]) s->lowest_count = fmin(s->lowest_count, low);
  }
  /* A count that is within its tolerance of zero cannot make the step control reject the step. */
  s->error = (LocalError){all.worst_ratio, all.worst_item, s->lowest_count < -1};
}

void stages_finish(void *state, Step *step, double h) {
  (void)state, (void)step, (void)h;
}

/* The cubic Hermite interpolant, with the quartic term if there is one. */
Combination stages_interpolant(const Stages *s, double t) {
  const Step *step = s->step;
  double h = step->segment.width, x = (t - step->segment.start) / h, rest = 1 - x;
  double rise = x * x * (3 - 2 * x);
  return (Combination){step->y,
                       1,
                       s->quartic ? 5 : 4,
                       {step->next, step->y, step->f, step->next_f, s->quartic},
                       {rise, -rise, h * x * rest * rest, -h * x * x * rest, x * x * rest * rest}};
}
