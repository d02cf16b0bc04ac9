#include <stdint.h>
#include <string.h>

#include "solve/grid/chebyshev.h"
#include "solve/grid/line.h"
#include "solve/grid/voyage.h"

enum { REVIEW_INTERVAL = 8 };
/* Steps times equations: below this, the more accurate explicit pair is quick enough. */
static const double WORTH_STABILISING = 5e6;

/* Explicit steps still to go, for each state, past which a line is solved implicitly. */
static const double WORTH_FACTORING = 1e5;

static void allocate(Voyage *v) {
  const GridJob *job = v->job;
  const Grid *grid = job->grid;
  Arena *arena = &v->arena;
  field_init(&v->field, arena, grid);
  v->agenda = agenda_new(arena, &job->request.schedule, job->clock->parameter_count);
  v->modes = frame_new(job->modes, 1);
  v->ranges = ARENA_NEW(arena, Interval, job->clock->timers.node_count);
  v->parameters = ARENA_NEW(arena, double, grid->parameter_count);
  v->point = ARENA_NEW(arena, double, v->field.size);
  v->peaks = ARENA_NEW(arena, double, grid->state_count);
  v->is_count = ARENA_NEW(arena, bool, v->field.size);
  v->has_been_negative = ARENA_NEW(arena, bool, grid->state_count);
  v->above = ARENA_NEW(arena, bool, job->trigger_count);
  v->columns = ARENA_NEW(arena, Span, grid->column_count + job->trigger_count);
  foresee_init(v);
  chatter_init(v);
  coarse_init(v);
  if (!v->modes) arena->failed = true;
  if (arena->failed) return;
  for (size_t k = 0; k < grid->column_count + job->trigger_count; k++) {
    size_t length = k < grid->column_count && grid->column_spread[k] ? v->field.cells : 1;
    v->columns[k] = (Span){ARENA_NEW(arena, double, length), length};
  }
  for (size_t k = 0; k < grid->state_count; k++)
    for (size_t i = v->field.offsets[k]; i < v->field.offsets[k + 1]; i++)
      v->is_count[i] = grid->is_count[k];
}

static Status begin_march(Voyage *v, const Stepper *stepper, double t, const double *y) {
  MarchOptions options = v->job->request.march;
  options.stepper = stepper;
  if (stepper == &stepper_chebyshev) options.rtol = v->job->chebyshev_rtol;
  options.atol = fmax(options.atol, 0); /* the default is in tolerances.c */
  Ode ode = {.size = v->field.size, .rates = field_rates, .context = &v->field};
  if (stepper == &stepper_ndf) ode = line_ode(&v->arena, &v->field);
  if (v->arena.failed) return STATUS_NO_MEMORY;
  Status status = march_init(&v->march, ode, v->is_count, options);
  if (status != STATUS_OK) return status;
  memcpy(v->march.step.y, y, ode.size * sizeof *y);
  v->march.step.t = t;
  v->march.foresee = foresee_end;
  v->march.seer = v;
  v->outcome->stabilised = stepper == &stepper_chebyshev || stepper == &stepper_ndf;
  march_begin(&v->march);
  tolerances_begin(v);
  return STATUS_OK;
}

/* Turns to the stabilised method when stability limits the step, with much work still to do. */
static Status consider_stabilising(Voyage *v) {
  March *march = &v->march;
  if (v->job->request.march.stepper || v->outcome->stabilised) return STATUS_OK;
  double t = march->step.t, left = (march->options.to - t) / march->h;
  if (left < 200 || (left < 1e5 && left * (double)v->field.size < WORTH_STABILISING))
    return STATUS_OK;
  /* Far past the limit of stability, the radius is that of cells that are empty and stay so. */
  double reach = march->h * field_radius(&v->field, t, march->step.y);
  if (reach < 2.5 || reach > 1e3) return STATUS_OK;
  size_t steps = march->steps;
  memcpy(v->point, march->step.y, v->field.size * sizeof *v->point);
  march_free(march);
  size_t states = v->job->grid->state_count;
  bool factored = line_suits(v->job->grid) && left > WORTH_FACTORING * (double)states &&
                  12 * states * v->field.size < SPARSE_MAX_STORED;
  Status status = begin_march(v, factored ? &stepper_ndf : &stepper_chebyshev, t, v->point);
  if (status != STATUS_OK) return status;
  march->steps = steps;
  march_restart(march, t);
  return STATUS_OK;
}

/* A compartment in small units is measured by its own size. */
static bool is_below(const Voyage *v, size_t i) {
  const March *march = &v->march;
  double below = -march->step.next[i];
  if (below <= 0 || !v->is_count[i]) return false;
  double own = 1e-9 * march->scales.peak[i] + 10 * march->step.atol[i];
  return below > fmin(own, 1e-9 * march->scales.largest);
}

/* One evaluation serves all the cells: a count is truly negative if it would go on falling from
 * zero. */
static void check_signs(Voyage *v) {
  March *march = &v->march;
  Step *step = &march->step;
  bool suspect = false, fixed = march->steppers[0]->fixed;
  for (size_t i = 0; march->dips && i < v->field.size && !suspect; i++)
    suspect = is_below(v, i);
  if (!suspect) return;
  for (size_t i = 0; i < v->field.size; i++)
    v->point[i] = v->is_count[i] ? fmax(step->next[i], 0) : step->next[i];
  field_rates(&v->field, march->end, v->point, step->error);
  for (size_t i = 0; i < v->field.size; i++) {
    if (!is_below(v, i)) continue;
    if (step->error[i] < 0)
      march->failure = (Failure){FAILURE_NEGATIVE, i, step->t};
    else if (fixed && step->next[i] < -1e-6 * march->scales.largest)
      march->failure = (Failure){FAILURE_STEP_TOO_LARGE, i, step->t};
  }
}

static void check_direction(Voyage *v) {
  size_t state = field_backward(&v->field, 1e-3);
  if (state == SIZE_MAX) return;
  v->outcome->backward = true;
  v->march.failure = (Failure){FAILURE_NEGATIVE, v->field.offsets[state], v->march.step.t};
}

static Status take_step(Voyage *v) {
  March *march = &v->march;
  double stop = fmin(fmin(march->options.to, v->next_timer), agenda_next_time(&v->agenda));
  tolerances_set(v);
  /* The limited flux keeps its promises only if nobody skips a cell. */
  if (v->job->grid->ages) march->h = fmin(march->h, v->job->grid->axes[0].width / 2);
  Status status = march_step(march, stop);
  while (status == STATUS_OK && tolerances_relax(v))
    status = march_step(march, stop);
  if (status == STATUS_OK) chatter_review(v);
  if (status != STATUS_OK || march->failure.kind != FAILURE_NONE) return status;
  bool triggered = readings_find_trigger(v);
  check_signs(v);
  readings_of_step(v);
  march_advance(march);
  coarse_review(v, triggered || march->step.t >= stop);
  if (triggered || march->step.t >= stop) changes_handle(v, false);
  return march->steps % REVIEW_INTERVAL == 0 && march->failure.kind == FAILURE_NONE
             ? consider_stabilising(v)
             : STATUS_OK;
}

static Status travel(Voyage *v, const double *parameters, const double *start) {
  const Request *request = &v->job->request;
  const Stepper *stepper = request->march.stepper ? request->march.stepper : &stepper_rk45;
  if (v->job->chebyshev) stepper = &stepper_chebyshev;
  Status status = begin_march(v, stepper, request->march.from, start);
  if (status != STATUS_OK) return status;
  agenda_begin(&v->agenda, parameters);
  changes_handle(v, true);
  while (status == STATUS_OK) {
    check_direction(v);
    if (v->march.failure.kind != FAILURE_NONE) break;
    readings_of_point(v);
    if (v->next_output == request->time_count) break;
    status = take_step(v);
  }
  v->outcome->steps = v->march.steps;
  v->outcome->failure = v->march.failure;
  if (v->march.failure.kind != FAILURE_CHATTER)
    v->outcome->failure.index = field_owner(&v->field, v->march.failure.index);
  return status;
}

Status grid_evolve(const GridJob *job, const double *parameters, const double *start,
                   GridOutcome *outcome) {
  Voyage v = {.job = job, .outcome = outcome};
  outcome->peak = (Peak){-INFINITY, job->request.march.from};
  allocate(&v);
  Status status = v.arena.failed ? STATUS_NO_MEMORY : travel(&v, parameters, start);
  march_free(&v.march);
  frame_free(v.modes);
  field_free(&v.field);
  arena_free(&v.arena);
  return status;
}
