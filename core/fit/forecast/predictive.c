/* The posterior predictive distribution, p(y) = integral of p(y | x) p(x | data) dx, by Monte
 * Carlo: the model is solved at each point x, and observations y are drawn around its solution. */
#include "fit/forecast/predictive.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "fit/evaluator.h"
#include "fit/likelihood.h"

/* The items in one task: enough to outweigh making its solver, or its sample. */
enum { POINTS_A_TASK = 32, OBSERVATIONS_A_TASK = 8 };

static Status solve_points(void *context, size_t worker, size_t first, size_t end) {
  (void)worker;
  const Predictive *p = context;
  size_t n = p->problem->observations, size = fit_point_size(p->problem);
  Evaluator evaluator = evaluator_open(p->problem);
  for (size_t k = first; k < end && !evaluator.status; k++) {
    bool solved = evaluator_predict(&evaluator, p->points + k * size, ACCURACY_USUAL, false);
    for (size_t i = 0; i < n; i++)
      p->predictions[k * n + i] = solved ? evaluator.predictions[i] : NAN;
  }
  return evaluator_close(&evaluator);
}

Status predictive_solve(Predictive *p) {
  return parallel_for(
      (ParallelJob){p->count, POINTS_A_TASK, p->problem->threads, "draws", solve_points, p});
}

typedef struct {
  const Predictive *predictive;
  size_t repeats, level_count;
  uint64_t seed;
  const double *levels;
  double *quantiles;
} QuantileJob;

/* Returns the size of the sample. */
static size_t draw_sample(const QuantileJob *job, size_t observation, double *sample) {
  const Predictive *p = job->predictive;
  Random random = random_new(job->seed, observation);
  size_t drawn = 0, size = fit_point_size(p->problem);
  for (size_t k = 0; k < p->count; k++) {
    double value = p->predictions[k * p->problem->observations + observation];
    Distribution d = likelihood_distribution(p->problem, p->points + k * size, observation, value);
    for (size_t repeat = 0; !isnan(value) && repeat < job->repeats; repeat++)
      sample[drawn++] = distribution_draw(d, &random);
  }
  return drawn;
}

static Status find_quantiles(void *context, size_t worker, size_t first, size_t end) {
  (void)worker;
  const QuantileJob *job = context;
  double *sample = calloc(job->predictive->count * job->repeats, sizeof *sample);
  if (!sample) return STATUS_NO_MEMORY;
  for (size_t i = first; i < end; i++) {
    size_t drawn = draw_sample(job, i, sample);
    for (size_t k = 0; k < job->level_count; k++)
      job->quantiles[k * job->predictive->problem->observations + i] =
          drawn ? gsl_stats_select(sample, 1, drawn, (size_t)(job->levels[k] * (double)drawn))
                : NAN;
  }
  free(sample);
  return STATUS_OK;
}

Status predictive_quantiles(const Predictive *p, size_t repeats, uint64_t seed,
                            const double *levels, size_t level_count, double *quantiles) {
  /* The hash keeps these streams apart from those that drew the points with the same seed. */
  QuantileJob job = {p, repeats, level_count, random_hash(seed), levels, NULL};
  job.quantiles = quantiles;
  return parallel_for((ParallelJob){p->problem->observations, OBSERVATIONS_A_TASK,
                                    p->problem->threads, "observations", find_quantiles, &job});
}
