/* A fit: observations, the unknowns with their bounds, and whatever predicts one from the other.
 *
 * The routines work on points. A point has one coordinate from 0 to 1 for each unknown, which
 * spans its bounds; the log of each estimated spread (see fit/distribution.h) follows. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/status.h"
#include "fit/distribution.h"

typedef struct {
  Likelihood family;
  double spread; /* it multiplies the estimated spread, if there is one */
  size_t item;   /* of a point, which holds the log of that estimate; 0 if there is none */
} SeriesLikelihood;

typedef enum {
  ACCURACY_ROUGH, /* to compare distant points; may give up on one that is costly */
  ACCURACY_USUAL,
  ACCURACY_FINE, /* to locate a minimum, and to take differences */
  ACCURACY_COUNT
} Accuracy;

/* Each thread opens its own worker. If `open` and `close` are NULL, the context is the worker. */
typedef struct {
  void *(*open)(const void *context); /* NULL when memory runs out */
  void (*close)(void *worker);
  /* `jacobian` is NULL, or gets d prediction[i] / d value[j] at [i * unknowns + j]. Running out of
   * memory, an interrupt and a failed callback end the fit; other failures rule out the point. */
  Status (*predict)(void *worker, const double *values, Accuracy accuracy, double *predictions,
                    double *jacobian);
  /* A stochastic model has this in place of `predict`: the log of an unbiased estimate of the
   * likelihood at a point. Only fit/particle/marginal_metropolis.h can use such a problem. */
  Status (*estimate)(void *worker, const double *point, uint64_t seed, double *log_likelihood);
  void *context;
  bool has_jacobian; /* if not, it is taken by finite differences */
} Predictor;

typedef struct {
  Predictor predictor;
  size_t unknowns, spreads, observations, series;
  const SeriesLikelihood *likelihoods; /* by series */
  bool least_squares; /* all series are normal, with a common variance that is not in the point */
  const double *low, *high;        /* by unknown */
  const double *observed, *trials; /* by observation */
  const size_t *series_of;         /* by observation */
  size_t threads;
} FitProblem;

size_t fit_point_size(const FitProblem *problem);

/* The scale is logarithmic for an unknown that cannot be negative, so bounds may span decades. */
double fit_value(const FitProblem *problem, size_t unknown, double coordinate);
double fit_coordinate(const FitProblem *problem, size_t unknown, double value);
/* d value / d coordinate */
double fit_derivative(const FitProblem *problem, size_t unknown, double value);
/* The derivative of the log of fit_derivative by the coordinate, which is a constant. */
double fit_curvature(const FitProblem *problem, size_t unknown);
