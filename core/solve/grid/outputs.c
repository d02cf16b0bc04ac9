/* Reads the outputs and the peak of a grid from the dense output of its steps. */
#include <string.h>

#include "base/interrupt.h"
#include "solve/grid/internal.h"

/* The columns at one time. */
typedef struct {
  GridSolver *solver;
  Combination state;
  double *kept; /* where the cells of the kept columns go, or NULL */
} Reading;

static void read_slice(void *context, const Slice *slice) {
  const Reading *r = context;
  GridSolver *s = r->solver;
  double least = s->job->grid->is_count[slice->state] ? 0 : -INFINITY;
  s->field.loops->combine(&r->state, slice->item, slice->count, least, s->point + slice->item);
}

static void keep_tile(void *context, const Tile *tile) {
  const Reading *r = context;
  const GridJob *job = r->solver->job;
  for (size_t k = 0; r->kept && k < job->kept_column_count; k++)
    memcpy(r->kept + k * r->solver->field.cells + tile->first,
           tile->work->outputs[job->kept_columns[k]], tile->count * sizeof *r->kept);
}

static Combination itself(const double *y) {
  return (Combination){NULL, 1, 1, {y}, {1}};
}

static Combination state_within_step(GridSolver *s, double t) {
  if (s->stages) return stages_interpolant(s->stages, t);
  segment_at(&s->integrator.step.segment, t, s->point);
  return itself(s->point);
}

static void read_columns(double t, Reading r) {
  GridSolver *s = r.solver;
  field_run(&s->field, &(Evaluation){FORMULA_COLUMNS, t, s->point, s->columns, true, read_slice,
                                     keep_tile, .context = &r});
}

void grid_read_within_step(GridSolver *s, double t) {
  read_columns(t, (Reading){s, state_within_step(s, t), NULL});
}

static double total(const GridSolver *s, size_t column) {
  return s->job->grid->column_has_cells[column] ? field_integral(&s->field, column)
                                                : *s->columns[column].values;
}

/* The stages give the totals of the states without a pass over the cells. */
static void store_row(GridSolver *s, double t, bool within_step) {
  const GridJob *job = s->job;
  size_t width = job->grid->column_count, row = s->next_output++;
  Reading reading = {s, within_step ? state_within_step(s, t) : itself(s->integrator.step.y), NULL};
  if (s->next_kept < job->kept_row_count && job->kept_rows[s->next_kept] == row) {
    size_t slot = s->next_kept++;
    if ((double)s->field.evaluations < job->keep_after && s->next_kept < job->kept_row_count)
      s->outcome->skipped++;
    else
      reading.kept = s->outcome->profiles + slot * job->kept_column_count * s->field.cells;
  }
  double *totals = s->outcome->rows + row * width;
  bool has_totals = within_step && s->stages && s->stages->has_totals;
  size_t known = has_totals ? job->grid->state_count : 0;
  if (has_totals) stages_totals(s->stages, t, totals);
  if (reading.kept || known < width) read_columns(t, reading);
  for (size_t k = known; k < width; k++)
    totals[k] = total(s, k);
}

static void note_peak(GridSolver *s, double t, double width) {
  GridOutcome *outcome = s->outcome;
  double value = 0;
  for (size_t k = 0; k < s->job->request.peak_count; k++)
    value += total(s, s->job->request.peak_columns[k]);
  /* On a plateau, rounding must not move the peak. */
  if (value - 1e-13 * fabs(value) > outcome->peak.value)
    outcome->peak = (Peak){value, t}, outcome->peak_step = 0;
  if (t - width <= outcome->peak.time) outcome->peak_step = fmax(outcome->peak_step, width);
}

double grid_next_output(const GridSolver *s) {
  const Request *request = &s->job->request;
  double t = s->next_output < request->time_count ? request->times[s->next_output] : INFINITY;
  return t < s->events.outputs_before ? t : INFINITY;
}

void grid_outputs_of_step(GridSolver *s) {
  double start = s->integrator.step.t, end = s->integrator.end;
  while (grid_next_output(s) < end && !interrupt_requested())
    store_row(s, grid_next_output(s), true);
  for (int k = 1; k <= 3 && s->job->request.peak_count > 0; k++) {
    double t = k == 3 ? end : start + (end - start) * k / 3;
    grid_read_within_step(s, t);
    note_peak(s, t, (end - start) / 2);
  }
}

void grid_outputs_of_point(GridSolver *s) {
  const Step *step = &s->integrator.step;
  while (grid_next_output(s) <= step->t)
    store_row(s, step->t, false);
  if (s->job->request.peak_count == 0) return;
  read_columns(step->t, (Reading){s, itself(step->y), NULL});
  note_peak(s, step->t, 0);
}
