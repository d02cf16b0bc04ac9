/* A coordinate c from 0 to 1 maps to the value low + u (exp(s c) - 1), with s chosen so that 1 maps
 * to the upper bound. Taking u = low makes the scale logarithmic. A range below 0 is mapped
 * linearly. */
#include "fit/problem.h"

#include <math.h>

/* With a lower bound of 0, u is this share of the upper bound. The scale is linear below u. */
static const double LINEAR_SHARE = 1e-9;

size_t fit_point_size(const FitProblem *problem) {
  return problem->unknowns + problem->spreads;
}

typedef struct {
  double low, high;
  bool logarithmic;
  double unit, log_span; /* u and s */
} Scale;

static Scale scale_of(const FitProblem *problem, size_t unknown) {
  double low = problem->low[unknown], high = problem->high[unknown];
  if (low < 0) return (Scale){.low = low, .high = high};
  double unit = low > 0 ? fmax(low, 1e-100 * high) : LINEAR_SHARE * high;
  return (Scale){low, high, true, unit, log1p((high - low) / unit)};
}

double fit_value(const FitProblem *problem, size_t unknown, double coordinate) {
  Scale scale = scale_of(problem, unknown);
  if (coordinate <= 0 || coordinate >= 1) return coordinate <= 0 ? scale.low : scale.high;
  if (!scale.logarithmic) return scale.low + (scale.high - scale.low) * coordinate;
  return fmin(scale.low + scale.unit * expm1(scale.log_span * coordinate), scale.high);
}

double fit_coordinate(const FitProblem *problem, size_t unknown, double value) {
  Scale scale = scale_of(problem, unknown);
  if (value <= scale.low || value >= scale.high) return value >= scale.high;
  if (!scale.logarithmic) return (value - scale.low) / (scale.high - scale.low);
  return log1p((value - scale.low) / scale.unit) / scale.log_span;
}

double fit_derivative(const FitProblem *problem, size_t unknown, double value) {
  Scale scale = scale_of(problem, unknown);
  if (!scale.logarithmic) return scale.high - scale.low;
  return scale.log_span * (value - scale.low + scale.unit);
}

double fit_curvature(const FitProblem *problem, size_t unknown) {
  return scale_of(problem, unknown).log_span;
}
