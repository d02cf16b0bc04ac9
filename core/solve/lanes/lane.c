/* Moves one member between its lane of the batch and its Solver. */
#include "solve/stiff_lanes/rosenbrock.h"

/* The steps of order 5 between two reviews of the tolerances and of the method. */
enum { REVIEW_INTERVAL = 64 };
enum { FIRST_COARSE_STEP = 8 }; /* the first step of order 8, as a multiple of a Solver's */

static void write_safe_steps(Lane *lane, SafeSteps safe) {
  lane->batch->control->safe_until[lane->index] = safe.until;
  lane->batch->control->safe_width[lane->index] = safe.width;
}

void lane_limit_step(Lane *lane) {
  LaneControl *c = lane->batch->control;
  ForcingBounds *forcings = &lane->solver->forcings;
  size_t at = lane->index;
  c->end[at] = forcing_step_end(forcings, c->t[at], c->end[at]);
  c->width[at] = c->end[at] - c->t[at];
  write_safe_steps(lane, forcings->safe);
}

void lane_idle(Lane *lane) {
  LaneControl *c = lane->batch->control;
  lane->batch->monitor.with_switches &= ~((LaneSet)1 << lane->index);
  c->stop[lane->index] = c->t[lane->index];
  c->output_time[lane->index] = INFINITY;
  write_safe_steps(lane, (SafeSteps){INFINITY, INFINITY});
}

static void swap_numbers(double *a, double *b) {
  double kept = *a;
  *a = *b, *b = kept;
}

void lane_swap(Lane *a, Lane *b) {
  LaneControl *c = a->batch->control, *d = b->batch->control;
  swap_numbers(&c->steps[a->index], &d->steps[b->index]);
  swap_numbers(&c->next_review[a->index], &d->next_review[b->index]);
  swap_numbers(&c->clipped[a->index], &d->clipped[b->index]);
  Lane old_a = *a, old_b = *b;
  *a = old_b, *b = old_a;
  a->batch = old_a.batch, a->index = old_a.index, a->solver->outcome = &a->outcome;
  b->batch = old_b.batch, b->index = old_b.index, b->solver->outcome = &b->outcome;
}

static void write_state(Lane *lane) {
  BatchState *b = lane->batch;
  Solver *s = lane->solver;
  const Step *step = &s->integrator.step;
  size_t at = lane->index;
  bool is_default = s->request.options.atol < 0;
  for (size_t i = 0; i < b->size; i++) {
    b->y[i][at] = step->y[i];
    b->k[0][i][at] = step->f[i];
    /* A default tolerance holds until the next review, by when the state may have fallen far. So it
     * is left out unless it matters now. */
    bool is_slight = is_default && step->atol[i] < 0.1 * step->rtol * fabs(step->y[i]);
    b->atol[i][at] = is_slight ? SMALLEST_FOLLOWED : step->atol[i];
  }
  Frame *frames[] = {b->frame, b->monitor.guards.frame, b->monitor.observed.frame};
  for (size_t i = 0; i < 3; i++)
    if (frames[i]) frame_set_lane(frames[i], at, s->dynamics.sides[0].parameters);
}

static void write_monitor(Lane *lane) {
  Monitor *m = &lane->batch->monitor;
  Solver *s = lane->solver;
  size_t at = lane->index;
  m->with_switches &= ~((LaneSet)1 << at);
  m->with_switches |= (LaneSet)(s->watched_count > 0) << at;
  for (size_t k = s->system->timer_count; k < s->system->switch_count; k++) {
    m->modes[k][at] = solver_modes(s, 0)[k];
    m->is_spent[k][at] = s->is_spent[k];
  }
  for (size_t k = 0; k < s->system->root_count; k++)
    m->root_sizes[k][at] = s->root_sizes[k];
  for (size_t k = 0; k < s->request.peak_count; k++) {
    m->peak_values[k][at] = lane->outcome.peaks[k].value;
    m->peak_times[k][at] = lane->outcome.peaks[k].time;
  }
}

LaneState lane_resume(Lane *lane) {
  Solver *s = lane->solver;
  Integrator *in = &s->integrator;
  if (in->failure.kind != FAILURE_NONE || s->status != STATUS_OK || s->dynamics.sliding ||
      in->active.count > 0 || in->steps > in->options.max_steps)
    return LANE_NEEDS_FALLBACK;
  if (in->step.t >= in->options.to || s->events.stopped) {
    lane->outcome.failure = in->failure;
    lane->outcome.steps = in->steps;
    lane->outcome.turned_implicit = in->turned_implicit;
    return LANE_FINISHED;
  }
  integrator_set_tolerances(in, in->h);
  write_state(lane);
  write_monitor(lane);
  if (lane->batch->implicit) {
    in->turned_implicit = true;
    rosenbrock_set_lane(lane->batch->implicit, lane->index, s->dynamics.sides[0].parameters);
  }
  LaneControl *c = lane->batch->control;
  size_t at = lane->index;
  c->stop[at] = solver_next_stop(s);
  c->t[at] = in->step.t;
  c->h[at] = in->h;
  c->output_time[at] = outputs_next_time(s);
  c->longest[at] = solver_longest_step(s);
  write_safe_steps(lane, s->forcings.safe);
  return LANE_RUNNING;
}

LaneState lane_begin(Lane *lane) {
  LaneControl *c = lane->batch->control;
  lane->choice = (MethodChoice){0};
  c->steps[lane->index] = c->clipped[lane->index] = 0;
  c->next_review[lane->index] = REVIEW_INTERVAL / lane->batch->method.cost;
  solver_begin(lane->solver, lane->parameters, lane->start, &lane->outcome);
  if (lane->batch->method.is_coarse) lane->solver->integrator.h *= FIRST_COARSE_STEP;
  return lane_resume(lane);
}

static void read_step(Lane *lane) {
  const BatchState *b = lane->batch;
  const LaneControl *c = b->control;
  Integrator *in = &lane->solver->integrator;
  Step *step = &in->step;
  size_t at = lane->index, n = b->size;
  double h = step->segment.width = c->width[at], *terms = step->segment.terms;
  step->t = step->segment.start = c->t[at];
  step->segment.higher = NULL;
  /* No output falls within a coarse step. */
  bool is_read =
      !b->method.is_coarse || b->request->peak_count > 0 || lane->solver->watched_count > 0;
  in->end = c->end[at];
  in->h = c->h[at];
  in->steps = (size_t)c->steps[at];
  for (size_t i = 0; i < n; i++) {
    step->y[i] = b->y[i][at];
    step->f[i] = b->k[0][i][at];
    step->next[i] = b->next[i][at];
    step->next_f[i] = b->next_f[i][at];
    step->damping[i] = b->implicit ? b->damping[i][at] : 0;
    if (b->dense[0]) {
      segment_set_quartic(terms, n, i, step->y[i], step->next[i], b->dense[0][i][at],
                          b->dense[1][i][at], b->dense[2][i][at]);
      continue;
    }
    double quartic = 0;
    for (size_t j = 0; is_read && j < b->method.stages; j++)
      quartic += b->method.dense[j] * b->k[j][i][at];
    segment_set_quartic(terms, n, i, step->y[i], step->next[i], h * step->f[i], h * step->next_f[i],
                        quartic * h);
  }
  for (size_t k = 0; k < b->request->peak_count; k++)
    lane->outcome.peaks[k] = (Peak){b->monitor.peak_values[k][at], b->monitor.peak_times[k][at]};
  for (size_t k = 0; k < b->system->root_count; k++)
    lane->solver->root_sizes[k] = b->monitor.root_sizes[k][at];
}

LaneState lane_conclude_step(Lane *lane, bool looks_inside) {
  const BatchState *b = lane->batch;
  LaneControl *c = b->control;
  Solver *s = lane->solver;
  Integrator *in = &s->integrator;
  size_t at = lane->index;
  read_step(lane);
  bool reviewing = c->steps[at] >= c->next_review[at];
  if (reviewing) c->next_review[at] = c->steps[at] + REVIEW_INTERVAL / b->method.cost;
  LaneState verdict = reviewing ? method_review(lane) : LANE_RUNNING;
  if (looks_inside && b->method.is_coarse && !lane_refine_segment(lane)) return LANE_NEEDS_FALLBACK;
  in->goes_negative = step_goes_negative(&in->step);
  if (in->goes_negative && nonnegative_overshoot(in, &(size_t){0}) < 1) return LANE_NEEDS_FALLBACK;
  solver_conclude_step(s, c->stop[at]);
  if (outputs_next_time(s) <= in->step.t) outputs_of_point(s);
  if (reviewing && in->options.atol < 0) scales_measure_noise(&in->scales, &in->step);
  /* A Solver starts again with a short step after an event, which would waste most of the steps
   * where events are many. */
  if (!b->implicit) in->h = fmax(in->h, c->h[at]);
  LaneState state = lane_resume(lane);
  return state == LANE_RUNNING ? verdict : state;
}

bool lane_record_output(Lane *lane) {
  const BatchState *b = lane->batch;
  const Request *request = b->request;
  Solver *s = lane->solver;
  size_t width = request_row_width(request, b->system);
  double *row = lane->outcome.rows + s->next_output * width;
  for (size_t k = 0; k < width; k++) {
    size_t column = request->kept_columns ? request->kept_columns[k] : k;
    row[k] = column < b->size ? b->monitor.states[1][column][lane->index]
                              : b->monitor.observed.values[1][column - b->size][lane->index];
    if (isnan(row[k])) return false;
  }
  s->next_output++;
  b->control->output_time[lane->index] = outputs_next_time(s);
  return true;
}
