/* Statistics across the runs of an ensemble. */
#pragma once

#include <stddef.h>

/* As ensemble_run lays them out. */
typedef struct {
  size_t runs, times, columns;
  double *values;
} Results;

/* Some columns, to be added up. */
typedef struct {
  const size_t *items;
  size_t count;
} Selection;

/* The value in each run at one time; the value at each time in one run. */
void results_by_run(Results results, Selection selection, size_t time, double *values);
void results_by_time(Results results, Selection selection, size_t run, double *values);

/* The sample's standard deviation is 0 for one value. Any NaN makes a statistic NaN. */
void sample_moments(const double *values, size_t count, double *mean, double *deviation);
/* Interpolates between the sorted values, as R and NumPy do by default. Reorders them. */
double sample_quantile(double *values, size_t count, double share);
