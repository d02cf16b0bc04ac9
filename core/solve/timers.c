#include "solve/timers.h"

#include <math.h>

enum { MOST_PROBES = 4000 };

static bool hold(const System *s, const double *parameters, Interval time, Interval *ranges) {
  bounds_run(&s->timers, time, parameters, ranges);
  for (size_t k = 0; k < s->timer_count; k++) {
    Interval outcome = ranges[s->timers.roots[k]];
    double mode = parameters[s->parameter_count + k];
    if (!isnan(mode) && (outcome.low != mode || outcome.high != mode)) return false;
  }
  return true;
}

/* Walks forward in strides that double while the modes provably hold, and halve when they may not.
 */
double timers_next(const System *s, const double *parameters, double from, double to,
                   Interval *ranges) {
  double stride = to - from, finest = 1e-13 * stride, safe = from;
  for (int probe = 0; safe < to; probe++) {
    double end = fmax(fmin(safe + stride, to), nextafter(safe, to));
    bool narrow = end == nextafter(safe, to) || stride < 1e-9 * finest;
    if (hold(s, parameters, (Interval){safe, end}, ranges)) {
      safe = end;
      stride *= 2;
    } else if (narrow || stride < finest) {
      /* Bounds stay loose where a guard only touches its threshold, so its ends decide here. */
      bool changes = !hold(s, parameters, (Interval){end, end}, ranges);
      if (changes && narrow) return end;
      if (!changes) safe = end;
      stride *= changes ? 0.5 : 2;
    } else {
      stride /= 2;
    }
    if (probe > MOST_PROBES && safe > from) return safe;
  }
  return to;
}

static bool leaps(const System *s, const double *parameters, Interval time, Interval *ranges,
                  Interval *ends) {
  const Bounds *bounds = &s->forcings;
  for (int side = 0; side < 2; side++) {
    double t = side ? time.high : time.low;
    bounds_run(bounds, (Interval){t, t}, parameters, ranges);
    for (size_t k = 0; k < bounds->root_count; k++) {
      Interval value = ranges[bounds->roots[k]];
      ends[k] =
          side ? (Interval){fmin(ends[k].low, value.low), fmax(ends[k].high, value.high)} : value;
    }
  }
  bounds_run(bounds, time, parameters, ranges);
  for (size_t k = 0; k < bounds->root_count; k++) {
    Interval whole = ranges[bounds->roots[k]];
    double unseen = (whole.high - whole.low) - (ends[k].high - ends[k].low);
    double seen =
        4 * (ends[k].high - ends[k].low) + 0.02 * fmax(fabs(ends[k].low), fabs(ends[k].high));
    if (unseen > seen) return true;
  }
  return false;
}

double forcings_limit(const System *s, const double *parameters, double from, double to,
                      double shortest, Interval *ranges, Interval *ends) {
  while (to - from > shortest && leaps(s, parameters, (Interval){from, to}, ranges, ends))
    to = from + (to - from) / 2;
  return to;
}
