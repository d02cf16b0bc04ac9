/* Outputs, peaks and triggers, read from the steps of a grid. */
#include <string.h>

#include "base/interrupt.h"
#include "solve/grid/voyage.h"

static void read_state(Voyage *v, double t, const double *y) {
  for (size_t i = 0; i < v->field.size; i++)
    v->point[i] = v->is_count[i] && y[i] < 0 ? 0 : y[i];
  field_evaluate(&v->field, FORMULA_COLUMNS, t, v->point, v->columns);
}

static void read_within_step(Voyage *v, double t) {
  segment_at(&v->march.step.segment, t, v->point);
  read_state(v, t, v->point);
}

static double total(const Voyage *v, size_t column) {
  const double *values = v->columns[column].values;
  return v->job->grid->column_spread[column] ? field_integral(&v->field, values) : *values;
}

static void store_row(Voyage *v) {
  const GridJob *job = v->job;
  size_t width = job->grid->column_count, cells = v->field.cells, row = v->next_output++;
  for (size_t k = 0; k < width; k++)
    v->outcome->rows[row * width + k] = total(v, k);
  if (v->next_kept == job->kept_row_count || job->kept_rows[v->next_kept] != row) return;
  double *kept = v->outcome->profiles + v->next_kept++ * job->kept_column_count * cells;
  for (size_t k = 0; k < job->kept_column_count; k++) {
    Span column = v->columns[job->kept_columns[k]];
    memcpy(kept + k * cells, column.values, column.length * sizeof *kept);
  }
}

static void note_peak(Voyage *v, double t, double width) {
  GridOutcome *outcome = v->outcome;
  double value = 0;
  for (size_t k = 0; k < v->job->request.peak_count; k++)
    value += total(v, v->job->request.peak_columns[k]);
  /* On a plateau, rounding must not move the peak. */
  if (value - 1e-13 * fabs(value) > outcome->peak.value)
    outcome->peak = (Peak){value, t}, outcome->peak_step = 0;
  if (t - width <= outcome->peak.time) outcome->peak_step = fmax(outcome->peak_step, width);
}

static double next_output_time(const Voyage *v) {
  const Request *request = &v->job->request;
  return v->next_output < request->time_count ? request->times[v->next_output] : INFINITY;
}

void readings_of_step(Voyage *v) {
  double start = v->march.step.t, end = v->march.end;
  while (next_output_time(v) < end && !interrupt_requested()) {
    read_within_step(v, next_output_time(v));
    store_row(v);
  }
  for (int k = 1; k <= 3 && v->job->request.peak_count > 0; k++) {
    double t = k == 3 ? end : start + (end - start) * k / 3;
    read_within_step(v, t);
    note_peak(v, t, (end - start) / 2);
  }
}

void readings_of_point(Voyage *v) {
  const Step *step = &v->march.step;
  bool wants_peak = v->job->request.peak_count > 0;
  if (next_output_time(v) > step->t && !wants_peak) return;
  read_state(v, step->t, step->y);
  while (next_output_time(v) <= step->t)
    store_row(v);
  if (wants_peak) note_peak(v, step->t, 0);
}

static bool is_above(const Voyage *v, size_t trigger) {
  return *v->columns[v->job->grid->column_count + trigger].values > 0;
}

static bool has_risen(Voyage *v, double t) {
  read_within_step(v, t);
  for (size_t k = 0; k < v->job->trigger_count; k++)
    if (is_above(v, k) && !v->above[k]) return true;
  return false;
}

bool readings_find_trigger(Voyage *v) {
  March *march = &v->march;
  double start = march->step.t, low = start;
  for (int part = 1; part <= 4 && v->job->trigger_count > 0; part++) {
    double high = part == 4 ? march->end : start + (march->end - start) * part / 4;
    if (has_risen(v, high)) {
      for (int halving = 0; halving < 36; halving++) {
        double middle = low + (high - low) / 2;
        *(has_risen(v, middle) ? &high : &low) = middle;
      }
      march->end = high;
      read_within_step(v, high);
      memcpy(march->step.next, v->point, v->field.size * sizeof *v->point);
      return true;
    }
    for (size_t k = 0; k < v->job->trigger_count; k++)
      v->above[k] = is_above(v, k);
    low = high;
  }
  return false;
}
