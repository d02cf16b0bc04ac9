/* Reads the outputs and peaks from the dense output, so that asking for them never changes a step.
 * A peak is refined by Newton's method if it is of a state, or else by golden-section search. */
#include <string.h>

#include "solve/ode/internal.h"

enum { PEAK_SAMPLES = 4, GOLDEN_STEPS = 40 };

static void complete_row(Solver *s, double t, double *row) {
  const System *system = s->system;
  for (size_t i = 0; i < system->state_count; i++)
    if (row[i] < 0 && system->is_count[i]) row[i] = 0;
  if (system->observed_count == 0) return;
  double *observed = row + system->state_count;
  dynamics_blend(&s->dynamics, PART_OBSERVED, t, row, observed);
  if (domain_is_left(observed, system->observed_count) && domain_project(&s->integrator, t, row))
    dynamics_blend(&s->dynamics, PART_OBSERVED, t, s->integrator.projected, observed);
}

/* Where the states of the next output go. */
static double *next_row(Solver *s) {
  if (s->request.kept_columns) return s->row;
  return s->outcome->rows + s->next_output * request_row_width(&s->request, s->system);
}

static void record_row(Solver *s, double t) {
  const Request *r = &s->request;
  complete_row(s, t, next_row(s));
  for (size_t k = 0; r->kept_columns && k < r->kept_count; k++)
    s->outcome->rows[s->next_output * r->kept_count + k] = s->row[r->kept_columns[k]];
  s->next_output++;
}

static double column_at(Solver *s, size_t column, double t) {
  const Segment *segment = &s->integrator.step.segment;
  if (column < s->system->state_count) return segment_component(segment, t, column);
  segment_at(segment, t, s->row);
  complete_row(s, t, s->row);
  return s->row[column];
}

static Peak golden_section(Solver *s, size_t column, double low, double high) {
  const double shorter = (3 - sqrt(5)) / 2;
  Peak best = {.time = low + shorter * (high - low)};
  best.value = column_at(s, column, best.time);
  for (int i = 0; i < GOLDEN_STEPS; i++) {
    bool rightwards = high - best.time > best.time - low;
    Peak probe = {.time = best.time + shorter * ((rightwards ? high : low) - best.time)};
    probe.value = column_at(s, column, probe.time);
    if (probe.value > best.value) {
      *(rightwards ? &low : &high) = best.time;
      best = probe;
    } else {
      *(rightwards ? &high : &low) = probe.time;
    }
  }
  return best;
}

static Peak refine(Solver *s, size_t column, double t, double low, double high) {
  const Segment *segment = &s->integrator.step.segment;
  double top = column < segment->size ? segment_maximum(segment, column, t, low, high) : NAN;
  return isnan(top) ? golden_section(s, column, low, high) : (Peak){column_at(s, column, top), top};
}

static void track_peak(Solver *s, size_t column, Peak *peak) {
  double from = s->integrator.step.t, to = s->integrator.end, gap = (to - from) / PEAK_SAMPLES;
  Peak best = {-INFINITY, from};
  double lowest = INFINITY;
  for (int sample = 0; sample <= PEAK_SAMPLES; sample++) {
    double t = sample == PEAK_SAMPLES ? to : from + sample * gap, value = column_at(s, column, t);
    if (value > best.value) best = (Peak){value, t};
    lowest = fmin(lowest, value);
  }
  if (best.value + (best.value - lowest) <= peak->value) return;
  bool at_an_end = best.time == from || best.time == to;
  double inward = best.time + (best.time == from ? gap : -gap) * 1e-4;
  if (!at_an_end || column_at(s, column, inward) > best.value) {
    Peak refined =
        refine(s, column, best.time, fmax(from, best.time - gap), fmin(to, best.time + gap));
    if (refined.value > best.value) best = refined;
  }
  if (best.value > peak->value) *peak = best;
}

double outputs_next_time(const Solver *s) {
  const Request *r = &s->request;
  double t = s->next_output < r->time_count ? r->times[s->next_output] : INFINITY;
  double last = r->options.to - time_rounding(r->options.to, r->schedule.origin);
  return t < s->events.outputs_before && t < last ? t : INFINITY;
}

void outputs_of_step(Solver *s) {
  const Request *r = &s->request;
  while (outputs_next_time(s) < s->integrator.end) {
    double t = r->times[s->next_output];
    segment_at(&s->integrator.step.segment, t, next_row(s));
    record_row(s, t);
  }
  for (size_t k = 0; k < r->peak_count; k++)
    track_peak(s, r->peak_columns[k], &s->outcome->peaks[k]);
}

void outputs_of_point(Solver *s) {
  const Request *r = &s->request;
  const Step *step = &s->integrator.step;
  size_t size = s->system->state_count * sizeof(double);
  double latest = step->t + time_rounding(step->t, r->schedule.origin);
  while (s->next_output < r->time_count && r->times[s->next_output] <= latest &&
         r->times[s->next_output] < s->events.outputs_before) {
    memcpy(next_row(s), step->y, size);
    record_row(s, step->t);
  }
  bool ends = s->events.stopped || (r->kept_columns && step->t >= r->options.to);
  if (r->peak_count > 0 || ends) complete_row(s, step->t, memcpy(s->row, step->y, size));
  if (ends) {
    s->outcome->stop_row = s->row;
    rows_blank(s->outcome->rows, s->next_output, r->time_count, request_row_width(r, s->system));
  }
  for (size_t k = 0; k < r->peak_count; k++) {
    double value = s->row[r->peak_columns[k]];
    if (value > s->outcome->peaks[k].value) s->outcome->peaks[k] = (Peak){value, step->t};
  }
}
