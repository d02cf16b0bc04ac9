/* The accumulated columns: for the results, and as inputs of the tape for the triggers. */
#include <math.h>

#include "solve/stochastic/path.h"

/* How many standard deviations of noise a leap allows for. */
static const double REACH = 4;

static double sum_over(const Counter *counter, const double *by_flow) {
  double total = 0;
  for (size_t i = 0; i < counter->count; i++)
    total += by_flow[counter->flows[i]];
  return total;
}

void path_read_counters(const Path *path, double *counters) {
  const JumpModel *model = &path->process->model;
  const double *integral = path->integrals;
  for (const Counter *c = model->counters; c < model->counters + model->counter_count; c++)
    *counters++ = c->count == 0 ? *integral++ : sum_over(c, path->fired);
}

void path_bound_counters(const Path *path, unsigned ranged) {
  const Process *process = path->process;
  const Tape *tape = &process->tape;
  double *counters = path->values + tape->first_input;
  double length = path->ranges[tape->time].high - path->time;
  const uint32_t *integrand = process->integrands;
  path_read_counters(path, counters);
  for (size_t k = 0; k < process->model.counter_count; k++) {
    const Counter *counter = &process->model.counters[k];
    Interval gain = {0, 0};
    if (counter->count == 0) {
      Interval rate = tape_range(tape, *integrand++, ranged, path->values, path->ranges);
      gain = (Interval){fmin(0, rate.low * length), fmax(0, rate.high * length)};
    } else if (ranged & USES_STATE) {
      double mean = sum_over(counter, path->rates) * length;
      gain.high = mean + REACH * sqrt(mean);
    }
    path->ranges[tape->first_input + k] =
        (Interval){counters[k] + gain.low, counters[k] + gain.high};
  }
  tape_bound(tape, process->everything.timed, ranged, path->values, path->ranges);
}
