/* Integrates the accumulated rates between two events, where they depend on the time alone, by
 * adaptive Gauss-Legendre quadrature. */
#include <math.h>

#include "solve/stochastic/path.h"

/* The relative error of each piece. */
static const double TOLERANCE = 1e-7;
/* A narrow bump is looked for down to this fraction of the run. */
static const double FINEST_SEARCH = 1.0 / 4096;
/* Bounds this many times wider than the values seen suggest such a bump. */
static const double SUSPICIOUS = 8;

/* Gauss's three-point rule, checked by Simpson's, on the same five points of [0, 1]. */
enum { POINTS = INTEGRAL_POINTS };
static const double NODES[POINTS] = {0, 0.1127016653792583, 0.5, 0.8872983346207417, 1};
static const double GAUSS[POINTS] = {0, 5.0 / 18, 8.0 / 18, 5.0 / 18, 0};
static const double SIMPSON[POINTS] = {1.0 / 6, 0, 4.0 / 6, 0, 1.0 / 6};

static double weigh(const double *weights, const double *samples) {
  double sum = 0;
  for (int i = 0; i < POINTS; i++)
    sum += weights[i] * samples[i];
  return sum;
}

static void sample(Path *path, double from, double to) {
  const Process *process = path->process;
  for (size_t i = 0; i < POINTS; i++) {
    path->values[process->tape.time] = from + (to - from) * NODES[i];
    tape_evaluate(&process->tape, process->everything.timed, path->values);
    for (size_t k = 0; k < process->model.integral_count; k++)
      path->samples[k * POINTS + i] = path->values[process->integrands[k]];
  }
}

static bool is_resolved(const Path *path, size_t k, double length, bool jumps) {
  const Process *process = path->process;
  const double *samples = path->samples + k * POINTS;
  Interval bound = tape_range(&process->tape, process->integrands[k], USES_TIME, path->values,
                              path->piece_ranges);
  double low = INFINITY, high = -INFINITY, mean = weigh(GAUSS, samples);
  if (!isfinite(mean)) return true;
  for (int i = 0; i < POINTS; i++) {
    low = fmin(low, samples[i]);
    high = fmax(high, samples[i]);
  }
  double allowed = TOLERANCE * (fabs(mean) + fabs(path->integrals[k]) / process->span);
  if (bound.high - bound.low <= allowed) return true;
  bool bump = bound.high - bound.low > SUSPICIOUS * (high - low);
  if (jumps || (bump && length > FINEST_SEARCH * process->span)) return false;
  return fabs(mean - weigh(SIMPSON, samples)) <= allowed;
}

static void integrate_piece(Path *path, double from, double to) {
  const Process *process = path->process;
  const Tape *tape = &process->tape;
  path->piece_ranges[tape->time] = (Interval){from, to};
  bool jumps =
      tape_bound(tape, process->everything.timed, USES_TIME, path->values, path->piece_ranges);
  sample(path, from, to);
  path->work++;
  bool divisible = to - from > process->instant && path->work < process->model.most_events;
  for (size_t k = 0; divisible && k < process->model.integral_count; k++) {
    if (is_resolved(path, k, to - from, jumps)) continue;
    integrate_piece(path, from, from + (to - from) / 2);
    integrate_piece(path, from + (to - from) / 2, to);
    return;
  }
  for (size_t k = 0; k < process->model.integral_count; k++)
    path->integrals[k] += (to - from) * weigh(GAUSS, path->samples + k * POINTS);
}

void path_integrate(Path *path, double until) {
  const Process *process = path->process;
  if (process->timed_integrals && until > path->time) {
    integrate_piece(path, path->time, until);
  } else if (!process->timed_integrals) {
    for (size_t k = 0; k < process->model.integral_count; k++)
      path->integrals[k] += (until - path->time) * path->values[process->integrands[k]];
  }
  path->time = until;
}
