/* What independent filters say together about the likelihood, the states and the observations. */
#pragma once

#include "fit/particle/state_space.h"

typedef struct {
  const double *points; /* one for each filter */
  size_t filters, particles;
  uint64_t seed;
} FilterRun;

/* A mean, and then the two limits of a central interval. */
enum { STATISTICS = 3 };

typedef struct {
  const Selection *shown; /* sums of columns of the process */
  size_t shown_count;
  double level;

  double *log_likelihoods;              /* by filter */
  double *conditional, *effective_size; /* by step; the size is the mean over the filters */
  double *states;                       /* [(shown * STATISTICS + statistic) * steps + step] */
  double *fitted;    /* of each prediction: [statistic * observations + observation] */
  double *predicted; /* by observation: the mean of its prediction, given only the earlier data */
  bool *allowed;     /* by observation: whether any particle gave it a probability */
  double *last;      /* equally likely states at the last step: [state * particles + particle] */
} Filtered;

/* The filters must have the same point. If a run fails, the status is STATUS_CALLBACK_FAILED. */
Status filtered_states(const StateSpace *space, FilterRun run, Filtered *result, Fault *fault);

/* Follows `paths` particles of each filter, and draws every observation that is NaN from them.
 * After the last observation that is a number, each is one path of the process given all the data.
 * The predictions and the draws go to [observation * filters * paths + filter * paths + path], and
 * are NaN for a filter that found the data impossible. A run that fails is treated as above. */
Status filtered_forecast(const StateSpace *space, FilterRun run, size_t paths, double *predictions,
                         double *draws, Fault *fault);
