#include "solve/grid/stages.h"

#include "solve/grid/pipeline.h"
#include "solve/grid/survey.h"

void stages_init(Stages *s, Arena *arena, Step *step, size_t arrays) {
  Field *f = step->ode.context;
  size_t depth = rates_are_local(f->grid) ? pipeline_depth(f, arrays) : 1;
  *s = (Stages){.field = f, .step = step, .depth = depth < MOST_QUEUED ? depth : MOST_QUEUED};
  s->sums = ARENA_NEW(arena, double, (f->tile_count * KNOT_COUNT * f->grid->state_count));
  s->totals = ARENA_NEW(arena, double, (KNOT_COUNT * f->grid->state_count));
  step->measured = &s->error;
}

/* Of equal ratios the first item is the worst, whichever thread comes to it. */
static void note_ratio(Workspace *work, double ratio, size_t item) {
  if (ratio > work->worst_ratio || (ratio == work->worst_ratio && item < work->worst_item))
    work->worst_ratio = ratio, work->worst_item = item;
}

static void measure(const Stages *s, const Combination *error, const Slice *slice) {
  Field *f = s->field;
  const Step *step = s->step;
  Workspace *work = slice->tile->work;
  size_t i = slice->item, n = slice->count, worst = 0, states = f->grid->state_count;
  f->loops->combine(error, i, n, -INFINITY, work->spare);
  double ratio = f->loops->error_ratios(work->spare, step->y + i, step->next + i, n,
                                        f->tolerances[slice->state], step->rtol, work->worst_ratio);
  /* The item matters only if the step is rejected. */
  while (ratio > 1 && ratio >= work->worst_ratio && work->spare[worst] != ratio)
    worst++;
  note_ratio(work, ratio, i + worst);
  survey_slice(f, slice, step->next, NULL);

  if (s->quartic) f->loops->combine(&s->quartic_sum, i, n, -INFINITY, s->quartic + i);
  const double *knots[KNOT_COUNT] = {step->y, step->next, step->f, step->next_f, s->quartic};
  double *sums = s->sums + slice->tile->index * KNOT_COUNT * states + slice->state;
  for (size_t k = 0; s->has_totals && k < KNOT_COUNT && knots[k]; k++)
    sums[k * states] = f->loops->sum(knots[k] + i, n);
}

static void after_rates(void *context, const Slice *slice, const double *rates) {
  const Stage *stage = context;
  const Loops *loops = stage->owner->field->loops;
  if (stage->out)
    loops->combine(&stage->sum, slice->item, slice->count, -INFINITY, stage->out + slice->item);
  else if (stage->chebyshev.out)
    loops->chebyshev(&stage->chebyshev, slice->item, slice->count, rates);
  else
    measure(stage->owner, &stage->sum, slice);
}

static void after_stored_rates(void *context, const Slice *slice) {
  const Stage *stage = context;
  after_rates(context, slice, stage->rates ? stage->rates + slice->item : NULL);
}

static RatesPass pass_of(Stage *stage) {
  return (RatesPass){stage->owner->field, stage->t, stage->point, stage->rates, after_rates, stage};
}

static void take_on_tile(void *stages, size_t index, const Tile *tile) {
  Stages *s = stages;
  Stage *stage = &s->queue[index];
  RatesPass pass = pass_of(stage);
  if (stage->point) rates_run_tile(&pass, tile);
  for (size_t k = 0; !stage->point && k < s->field->grid->state_count; k++) {
    Slice slice = field_slice(s->field, tile, k);
    after_rates(stage, &slice, NULL);
  }
}

/* After domain_extend, the Ode must see all the rates before any is used. */
static void take_alone(Stages *s, Stage *stage) {
  const Ode *ode = &s->step->ode;
  RatesPass pass = pass_of(stage);
  if (stage->point && ode->rates == field_rates) {
    rates_run(&pass);
    return;
  }
  if (stage->point && !stage->rates) stage->rates = s->step->error;
  if (stage->point) ode->rates(ode->context, stage->t, stage->point, stage->rates);
  field_each_slice(s->field, after_stored_rates, stage);
}

static void take_queued(Stages *s) {
  if (s->queued > 1) {
    rates_update_faces(s->field, s->step->t, s->step->y);
    s->field->evaluations += s->queued;
    pipeline_run(s->field, s->queued, take_on_tile, s);
  } else if (s->queued == 1) {
    take_alone(s, s->queue);
  }
  s->queued = 0;
}

void stages_add(Stages *s, const Stage *stage) {
  s->queue[s->queued] = *stage;
  s->queue[s->queued++].owner = s;
  if (s->queued >= s->depth || s->field->watch || s->step->ode.rates != field_rates) take_queued(s);
}

void stages_conclude(Stages *s, double h, const Combination *error) {
  Field *f = s->field;
  Step *step = s->step;
  s->has_totals = s->first_output <= step->t + 1.001 * h;
  stages_add(s, &(Stage){step->t + h, step->next, step->next_f, .sum = *error});
  take_queued(s);
  Workspace all = {0};
  for (size_t thread = 0; thread < f->thread_count; thread++) {
    note_ratio(&all, f->workspaces[thread]->worst_ratio, f->workspaces[thread]->worst_item);
    f->workspaces[thread]->worst_ratio = 0;
  }
  survey_conclude(f);
  s->lowest_count = 0;
  for (size_t k = 0; k < f->grid->state_count; k++)
    if (f->grid->is_count[k])
      s->lowest_count = fmin(s->lowest_count, f->extents[k].low / f->tolerances[k]);
  /* A count that is within its tolerance of zero cannot make the step control reject the step. */
  s->error = (LocalError){all.worst_ratio, all.worst_item, s->lowest_count < -1};
}

void stages_finish(void *state, Step *step, double h) {
  (void)step, (void)h;
  const Stages *s = state;
  const Field *f = s->field;
  const Grid *grid = f->grid;
  size_t count = KNOT_COUNT * grid->state_count;
  if (!s->has_totals) return;
  f->loops->fill(s->totals, count, 0);
  for (size_t tile = 0; tile < f->tile_count; tile++)
    for (size_t k = 0; k < count; k++)
      s->totals[k] += s->sums[tile * count + k];
}

/* The cubic Hermite interpolant, with the quartic term if there is one. */
static Combination interpolant(const Stages *s, double t, const double *const knots[KNOT_COUNT]) {
  const Segment *segment = &s->step->segment;
  double h = segment->width, x = (t - segment->start) / h, rest = 1 - x, rise = x * x * (3 - 2 * x);
  if (s->is_linear)
    return (Combination){knots[KNOT_Y], x, 2, {knots[KNOT_NEXT], knots[KNOT_Y]}, {1, -1}};
  return (Combination){
      knots[KNOT_Y],
      1,
      s->quartic ? 5 : 4,
      {knots[KNOT_NEXT], knots[KNOT_Y], knots[KNOT_F], knots[KNOT_NEXT_F], knots[KNOT_QUARTIC]},
      {rise, -rise, h * x * rest * rest, -h * x * x * rest, x * x * rest * rest}};
}

Combination stages_interpolant(const Stages *s, double t) {
  const Step *step = s->step;
  return interpolant(s, t,
                     (const double *[]){step->y, step->next, step->f, step->next_f, s->quartic});
}

/* The interpolant is linear in its knots, so its integral is the interpolant of their integrals. */
void stages_totals(const Stages *s, double t, double *totals) {
  const Grid *grid = s->field->grid;
  const double *knots[KNOT_COUNT];
  for (size_t k = 0; k < KNOT_COUNT; k++)
    knots[k] = s->totals + k * grid->state_count;
  Combination sum = interpolant(s, t, knots);
  s->field->loops->combine(&sum, 0, grid->state_count, -INFINITY, totals);
  for (size_t k = 0; k < grid->state_count; k++) {
    if (grid->has_cells[k]) totals[k] = totals[k] * grid->axes[0].width * grid->axes[1].width;
    if (grid->is_count[k] && totals[k] < 0) totals[k] = 0;
  }
}
