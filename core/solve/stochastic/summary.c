#include "solve/stochastic/summary.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

static void gather(const double *row, size_t stride, size_t count, Selection selection,
                   double *values) {
  for (size_t i = 0; i < count; i++, row += stride) {
    values[i] = 0;
    for (size_t k = 0; k < selection.count; k++)
      values[i] += row[selection.items[k]];
  }
}

void results_by_run(Results results, Selection selection, size_t time, double *values) {
  gather(results.values + time * results.columns, results.times * results.columns, results.runs,
         selection, values);
}

void results_by_time(Results results, Selection selection, size_t run, double *values) {
  gather(results.values + run * results.times * results.columns, results.columns, results.times,
         selection, values);
}

void sample_moments(const double *values, size_t count, double *mean, double *deviation) {
  /* GSL's running mean would round a mean of whole numbers that is exact when summed. */
  double shift = 0, squares = 0, origin = isfinite(values[0]) ? values[0] : 0;
  for (size_t i = 0; i < count; i++)
    shift += values[i] - origin;
  *mean = origin + shift / (double)count;
  for (size_t i = 0; i < count; i++)
    squares += (values[i] - *mean) * (values[i] - *mean);
  *deviation = sqrt(squares / (double)(count > 1 ? count - 1 : 1));
}

double sample_quantile(double *values, size_t count, double share) {
  for (size_t i = 0; i < count; i++)
    if (isnan(values[i])) return NAN;
  double position = share * (double)(count - 1), beyond = position - floor(position);
  size_t rank = (size_t)position;
  double below = gsl_stats_select(values, 1, count, rank);
  if (beyond == 0) return below;
  double above = gsl_stats_min(values + rank + 1, 1, count - rank - 1);
  return above == below ? below : below + beyond * (above - below);
}
