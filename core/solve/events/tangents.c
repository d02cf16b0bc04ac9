#include "solve/events/tangents.h"

/* Two numbers tie if they differ by no more than this share of their size. */
static const double TIE = 1e-9;

static bool ties(double a, double b) {
  return fabs(a - b) <= TIE * fmax(fabs(a), fabs(b));
}

static double value_of(const ScheduleTangents *d, Quantity quantity) {
  return quantity.output ? d->formulas[quantity.output - 1] : quantity.value;
}

static double slope_of(const ScheduleTangents *d, size_t direction, size_t output) {
  return output ? d->formulas[(direction + 1) * d->formula_count + output - 1] : 0;
}

/* A move of size v from a source x takes v r. With V the sum of the sizes, r is x / max(V, 1) for
 * fractions, and min(x / V, 1) for amounts. */
static bool tangent_of_moves(const ScheduleTangents *d, size_t direction, const Change *first,
                             const Change *end, double x, double *slopes, double *arrivals) {
  double total = 0, total_slope = 0, x_slope = slopes[first->target];
  for (const Change *move = first; move < end; move++)
    total += move->value, total_slope += slope_of(d, direction, move->output);
  bool is_fraction = first->kind == CHANGE_MOVE_FRACTION;
  double r = is_fraction ? x : 1, r_slope = is_fraction ? x_slope : 0;
  if (total > (is_fraction ? 1 : fmax(x, 0)))
    r = x / total, r_slope = (x_slope - r * total_slope) / total;
  for (const Change *move = first; move < end; move++) {
    double moved = slope_of(d, direction, move->output) * r + move->value * r_slope;
    slopes[move->target] -= moved;
    arrivals[move->to] += moved;
  }
  if (is_fraction) return end - first == 1 || !ties(total, 1) || total_slope == 0;
  return !ties(total, x) || ties(total_slope, x_slope);
}

bool tangents_of_changes(const ScheduleTangents *d, const Change *first, const Change *end,
                         double *values, double *arrivals) {
  size_t stride = first->on_parameter ? d->parameter_count : d->state_count;
  double value = values[first->target];
  bool exists = true;
  for (size_t j = 0; j < d->direction_count; j++) {
    size_t offset = (j + 1) * stride;
    double *slope = &values[offset + first->target], own = slope_of(d, j, first->output);
    switch (first->kind) {
    case CHANGE_SET: *slope = own; break;
    case CHANGE_ADD: *slope += own; break;
    case CHANGE_SCALE: *slope = *slope * first->value + value * own; break;
    default:
      exists &= tangent_of_moves(d, j, first, end, value, values + offset, arrivals + offset);
    }
  }
  return exists;
}

double tangent_of_time(const ScheduleTangents *d, size_t direction, const Timing *timing,
                       Phase phase, double t, double rounding) {
  Quantity base = phase == PHASE_CLOSE ? timing->last : timing->first;
  double every = timing->repeats ? value_of(d, timing->every) : 0, since = t - value_of(d, base);
  double repeat = timing->repeats ? round(since / every) : 0;
  if (repeat < 0 || !(fabs(since - repeat * every) <= rounding)) return NAN;
  return slope_of(d, direction, base.output) +
         repeat * slope_of(d, direction, timing->every.output);
}

bool tangent_changes_count(const ScheduleTangents *d, size_t direction, const Timing *timing,
                           double to, double rounding) {
  double first = value_of(d, timing->first), last = value_of(d, timing->last);
  if (last > to + rounding || (timing->is_window && fabs(last - first) > rounding)) return false;
  if (timing->repeats && (last - first) / value_of(d, timing->every) > timing->count - 0.5)
    return false;
  double slope = tangent_of_time(d, direction, timing, PHASE_APPLY, last, rounding);
  return !isnan(slope) && !ties(slope, slope_of(d, direction, timing->last.output));
}
