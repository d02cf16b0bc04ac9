/* The accumulated columns: for the results, and as inputs of the circuit for the triggers. */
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

void path_read_tallies(const Path *path, double *tallies) {
  const JumpModel *model = &path->process->model;
  const double *integral = path->integrals;
  for (const Counter *c = model->counters; c < model->counters + model->counter_count; c++)
    *tallies++ = c->count == 0 ? *integral++ : sum_over(c, path->fired);
}

void path_bound_tallies(const Path *path, unsigned loose) {
  const Process *process = path->process;
  const Circuit *circuit = &process->circuit;
  double *tallies = path->values + circuit->first_input;
  double length = path->ranges[circuit->time].high - path->time;
  const uint32_t *integrand = process->integrands;
  path_read_tallies(path, tallies);
  for (size_t k = 0; k < process->model.counter_count; k++) {
    const Counter *counter = &process->model.counters[k];
    Interval gain = {0, 0};
    if (counter->count == 0) {
      Interval rate = circuit_range(circuit, *integrand++, loose, path->values, path->ranges);
      gain = (Interval){fmin(0, rate.low * length), fmax(0, rate.high * length)};
    } else if (loose & USES_STATE) {
      double mean = sum_over(counter, path->rates) * length;
      gain.high = mean + REACH * sqrt(mean);
    }
    path->ranges[circuit->first_input + k] =
        (Interval){tallies[k] + gain.low, tallies[k] + gain.high};
  }
  circuit_bound(circuit, circuit->timed, loose, path->values, path->ranges);
}
