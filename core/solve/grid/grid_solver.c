/* The driver of a grid: it starts with an explicit pair, and turns to a stabilised or an implicit
 * method when stability limits the step. */
#include <stdint.h>
#include <string.h>

#include "solve/grid/internal.h"

/* The steps between two tests for stiffness. */
enum { REVIEW_INTERVAL = 8 };
/* The work left, as steps times equations, below which the more accurate explicit pair is quick
 * enough. */
static const double WORTH_STABILISING = 5e6;
/* The explicit steps left, for each state, above which a line is solved implicitly. */
static const double WORTH_FACTORING = 1e5;

static void allocate(GridSolver *s) {
  const GridJob *job = s->job;
  const Grid *grid = job->grid;
  Arena *arena = &s->arena;
  field_init(&s->field, arena, grid, job->threads);
  rates_init(&s->field, arena);
  s->modes = frame_in(arena, job->modes, 1);
  s->ranges = ARENA_NEW(arena, Interval, job->system.timers.node_count);
  s->parameters = ARENA_NEW(arena, double, grid->parameter_count);
  s->point = ARENA_NEW(arena, double, s->field.size);
  s->peaks = ARENA_NEW(arena, double, grid->state_count);
  s->is_count = ARENA_NEW(arena, bool, s->field.size);
  s->has_been_negative = ARENA_NEW(arena, bool, grid->state_count);
  s->guards = ARENA_NEW(arena, double, job->system.trigger_count);
  s->columns = ARENA_NEW(arena, Span, grid->column_count + job->system.trigger_count);
  interventions_init(s);
  step_limit_init(s);
  chatter_init(s);
  age_resolution_init(s);
  if (arena->failed) return;
  for (size_t k = 0; k < grid->column_count; k++)
    if (!grid->column_has_cells[k]) s->columns[k] = span_new(arena, 1);
  for (size_t k = 0; k < job->system.trigger_count; k++)
    s->columns[grid->column_count + k] = (Span){s->guards + k, 1};
  for (size_t k = 0; k < grid->state_count; k++)
    for (size_t i = s->field.offsets[k]; i < s->field.offsets[k + 1]; i++)
      s->is_count[i] = grid->is_count[k];
}

/* In place of integrator_begin, which would touch arrays that a grid never uses. */
static void begin_method(GridSolver *s, const Stepper *stepper) {
  s->stages = stepper == &stepper_ndf ? NULL : s->integrator.states[0];
  s->outcome->stabilised = stepper == &stepper_chebyshev || stepper == &stepper_ndf;
  grid_survey(s);
  double largest = 0;
  for (size_t k = 0; k < s->job->grid->state_count; k++)
    largest = fmax(largest, fmax(s->field.extents[k].high, -s->field.extents[k].low));
  Scales *scales = &s->integrator.scales;
  scales->largest = largest > 0 ? largest : 1;
  /* The far tail of a profile must not decide the first step. */
  scales->smallest = SMALL_CELL * scales->largest;
}

static Status start_integrator(GridSolver *s, const Stepper *stepper, double t) {
  IntegratorOptions options = s->job->request.options;
  options.stepper = stepper;
  if (stepper == &stepper_chebyshev) options.rtol = s->job->chebyshev_rtol;
  options.atol = fmax(options.atol, 0); /* the default is in tolerances.c */
  Ode ode = {.size = s->field.size, .rates = field_rates, .context = &s->field};
  if (stepper == &stepper_ndf) ode = banded_ode(&s->arena, &s->field);
  if (s->arena.failed) return STATUS_NO_MEMORY;
  Status status = integrator_init(&s->integrator, ode, s->is_count, options);
  if (status != STATUS_OK) return status;
  s->integrator.step.t = t;
  s->integrator.step_limit = step_limit_end;
  s->integrator.step_limit_context = s;
  return STATUS_OK;
}

static Status turn_implicit(GridSolver *s) {
  double t = s->integrator.step.t;
  memcpy(s->point, s->integrator.step.y, s->field.size * sizeof *s->point);
  integrator_free(&s->integrator);
  Status status = start_integrator(s, &stepper_ndf, t);
  if (status != STATUS_OK) return status;
  memcpy(s->integrator.step.y, s->point, s->field.size * sizeof *s->point);
  begin_method(s, &stepper_ndf);
  return STATUS_OK;
}

/* It keeps the integrator, since the first touch of new memory costs as much as many steps. */
static Status turn_to_chebyshev(GridSolver *s) {
  Integrator *integrator = &s->integrator;
  integrator->step.ode = integrator->given;
  integrator->step.rtol = integrator->options.rtol = s->job->chebyshev_rtol;
  integrator->steppers[0] = integrator->options.stepper = &stepper_chebyshev;
  Status status =
      stepper_chebyshev.create(&integrator->arena, &integrator->step, integrator->states);
  begin_method(s, &stepper_chebyshev);
  return status;
}

/* Turns to the stabilised method when stability limits the step, with much work still to do. */
static Status consider_stabilising(GridSolver *s) {
  Integrator *integrator = &s->integrator;
  bool may_change = !s->job->request.options.stepper && !s->outcome->stabilised;
  if (!may_change || integrator->steps % REVIEW_INTERVAL != 0) return STATUS_OK;
  double t = integrator->step.t, left = (integrator->options.to - t) / integrator->h;
  if (left < 200 || (left < 1e5 && left * (double)s->field.size < WORTH_STABILISING))
    return STATUS_OK;
  /* Far past the limit of stability, the radius is that of cells that are empty and stay so. */
  double reach = integrator->h * field_radius(&s->field, t, integrator->step.y);
  if (reach < 2.5 || reach > 1e3) return STATUS_OK;
  size_t steps = integrator->steps;
  size_t states = s->job->grid->state_count;
  bool factored = banded_suits(s->job->grid) && left > WORTH_FACTORING * (double)states &&
                  12 * states * s->field.size < SPARSE_MAX_STORED;
  Status status = factored ? turn_implicit(s) : turn_to_chebyshev(s);
  if (status != STATUS_OK) return status;
  integrator->steps = steps;
  integrator_restart(integrator, t);
  return STATUS_OK;
}

/* A compartment in small units is measured by its own size. */
static bool is_below(const GridSolver *s, size_t i) {
  const Integrator *integrator = &s->integrator;
  double below = -integrator->step.next[i];
  if (below <= 0 || !s->is_count[i]) return false;
  double own = 1e-9 * integrator->scales.peak[i] + 10 * integrator->step.atol[i];
  return below > fmin(own, 1e-9 * integrator->scales.largest);
}

/* One evaluation serves all the cells: a count is truly negative if it would go on falling from
 * zero. */
static void check_signs(GridSolver *s) {
  Integrator *integrator = &s->integrator;
  Step *step = &integrator->step;
  bool suspect = false, fixed = integrator->steppers[0]->fixed;
  bool goes_negative =
      s->stages ? s->stages->lowest_count < (fixed ? 0 : -1e-3) : integrator->goes_negative;
  for (size_t i = 0; goes_negative && i < s->field.size && !suspect; i++)
    suspect = is_below(s, i);
  if (!suspect) return;
  nonnegative_rates_from_zero(integrator);
  for (size_t i = 0; i < s->field.size; i++) {
    if (!is_below(s, i)) continue;
    if (step->error[i] < 0)
      integrator->failure = (Failure){FAILURE_NEGATIVE, i, step->t};
    else if (fixed && step->next[i] < -1e-6 * integrator->scales.largest)
      integrator->failure = (Failure){FAILURE_STEP_TOO_LARGE, i, step->t};
  }
}

static void check_direction(GridSolver *s) {
  size_t state = field_negative_transport(&s->field, 1e-3);
  if (state == SIZE_MAX || s->integrator.failure.kind != FAILURE_NONE) return;
  s->outcome->negative_transport = true;
  integrator_fail(&s->integrator, FAILURE_NEGATIVE, s->field.offsets[state], s->integrator.step.t);
}

static Status take_step(GridSolver *s) {
  Integrator *integrator = &s->integrator;
  double stop = fmin(fmin(integrator->options.to, s->next_timer), s->events.next_time);
  tolerances_set(s);
  if (s->stages) s->stages->first_output = grid_next_output(s);
  /* The CFL condition: the limited flux keeps densities positive only if nobody ages by more than
   * half a cell. */
  if (s->job->grid->ages) integrator->h = fmin(integrator->h, s->job->grid->axes[0].width / 2);
  Status status = integrator_step(integrator, stop);
  while (status == STATUS_OK && tolerances_relax(s))
    status = integrator_step(integrator, stop);
  if (status == STATUS_OK) chatter_review(s);
  if (status != STATUS_OK || integrator->failure.kind != FAILURE_NONE) return status;
  bool triggered = interventions_locate_trigger(s);
  grid_outputs_of_step(s);
  if (triggered) {
    grid_read_within_step(s, integrator->end);
    memcpy(integrator->step.next, s->point, s->field.size * sizeof *s->point);
  }
  check_signs(s);
  grid_advance(s, triggered);
  age_resolution_review(s, triggered || integrator->step.t >= stop);
  if (triggered || integrator->step.t >= stop) interventions_handle(s);
  return integrator->failure.kind == FAILURE_NONE ? consider_stabilising(s) : STATUS_OK;
}

static Status integrate(GridSolver *s, const double *parameters, const Span *start) {
  const Request *request = &s->job->request;
  const Stepper *stepper =
      s->job->chebyshev ? &stepper_chebyshev : runge_kutta_on_grid(request->options.stepper);
  Status status = start_integrator(s, stepper, request->options.from);
  if (status != STATUS_OK) return status;
  for (size_t k = 0; k < s->job->grid->state_count; k++) {
    double *y = s->integrator.step.y + s->field.offsets[k];
    s->field.loops->fill(y, s->field.sources[k].length, *start[k].values);
    s->field.loops->copy(y, start[k].values, start[k].length);
  }
  begin_method(s, stepper);
  interventions_begin(s, parameters);
  while (status == STATUS_OK) {
    check_direction(s);
    if (s->integrator.failure.kind != FAILURE_NONE) break;
    grid_outputs_of_point(s);
    if (s->next_output == request->time_count || s->events.stopped) break;
    status = take_step(s);
  }
  rows_blank(s->outcome->rows, s->next_output, request->time_count, s->job->grid->column_count);
  s->outcome->steps = s->integrator.steps;
  s->outcome->failure = s->integrator.failure;
  if (s->integrator.failure.kind != FAILURE_CHATTER)
    s->outcome->failure.index = field_owner(&s->field, s->integrator.failure.index);
  return status;
}

Status grid_solve(const GridJob *job, const double *parameters, const Span *start,
                  GridOutcome *outcome) {
  GridSolver s = {.job = job, .outcome = outcome};
  outcome->peak = (Peak){-INFINITY, job->request.options.from};
  allocate(&s);
  Status status = s.arena.failed ? STATUS_NO_MEMORY : integrate(&s, parameters, start);
  integrator_free(&s.integrator);
  field_free(&s.field);
  arena_free(&s.arena);
  return status;
}
