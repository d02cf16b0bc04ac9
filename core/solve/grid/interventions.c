/* Connects a grid to the event engine. A change to a compartment is made in each of its cells, and
 * a trigger is located by bisection on the dense output. */
#include "solve/grid/internal.h"
#include "solve/timers.h"

/* The guards are read at this many points of a step. The halvings then locate a rise to about
 * 4e-12 of the step. */
enum { SAMPLES = 4, HALVINGS = 36 };

/* A move from a compartment with ages to one without them arrives as its integral over age. */
static void change_cells(void *solver, const Change *change, double *y, double *arrivals) {
  const GridSolver *s = solver;
  const Grid *grid = s->job->grid;
  const size_t *offsets = s->field.offsets;
  bool moves = change_is_move(change);
  bool integrates = moves && grid->has_cells[change->target] && !grid->has_cells[change->to];
  Change in_pair = *change;
  in_pair.target = 0, in_pair.to = 1;
  for (size_t first = offsets[change->target], i = first; i < offsets[change->target + 1]; i++) {
    double pair[2] = {y[i], 0};
    change_apply(&in_pair, pair, pair);
    y[i] = pair[0];
    if (integrates)
      arrivals[offsets[change->to]] += pair[1] * grid->axes[0].width;
    else if (moves)
      arrivals[offsets[change->to] + i - first] += pair[1];
  }
}

static void refresh(void *solver) {
  GridSolver *s = solver;
  const Step *step = &s->integrator.step;
  frame_prepare(s->modes, s->parameters);
  frame_run(s->modes, &step->t, NULL, NULL, s->parameters + s->job->system.parameter_count);
  field_prepare(&s->field, s->parameters);
  if (s->job->system.trigger_count > 0)
    field_evaluate(&s->field, FORMULA_COLUMNS, step->t, step->y, s->columns);
}

void interventions_init(GridSolver *s) {
  EventDriver driver = request_event_driver(&s->job->request, &s->job->system);
  driver.guards = s->guards, driver.parameters = s->parameters;
  driver.state_count = s->field.size;
  driver.change = change_cells, driver.refresh = refresh, driver.context = s;
  s->events = events_new(&s->arena, driver);
}

void interventions_begin(GridSolver *s, const double *parameters) {
  events_begin(&s->events, parameters);
  refresh(s);
  events_arm(&s->events);
  interventions_handle(s);
}

static bool has_risen(GridSolver *s, double t) {
  grid_read_within_step(s, t);
  return events_any_risen(&s->events);
}

bool interventions_locate_trigger(GridSolver *s) {
  Integrator *in = &s->integrator;
  double start = in->step.t, low = start;
  for (int sample = 1; sample <= SAMPLES && s->job->system.trigger_count > 0; sample++) {
    double high = sample == SAMPLES ? in->end : start + (in->end - start) * sample / SAMPLES;
    if (has_risen(s, high)) {
      for (int halving = 0; halving < HALVINGS; halving++) {
        double middle = low + (high - low) / 2;
        *(has_risen(s, middle) ? &high : &low) = middle;
      }
      in->end = high;
      return true;
    }
    events_arm(&s->events);
    low = high;
  }
  return false;
}

void interventions_handle(GridSolver *s) {
  double t = s->integrator.step.t, to = s->job->request.options.to, *y = s->integrator.step.y;
  refresh(s);
  EventResult result = events_handle(&s->events, t, y);
  Failure failure = events_failure(result, t, y, s->is_count, s->field.size);
  integrator_fail(&s->integrator, failure.kind, failure.index, t);
  s->next_timer = timers_next(&s->job->system, s->parameters, t, to, s->ranges);
  integrator_restart(&s->integrator, t);
  grid_survey(s);
}
