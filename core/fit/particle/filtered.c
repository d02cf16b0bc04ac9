/* The mean of independent unbiased estimates of the likelihood is unbiased too. In the pooled
 * sample, each filter's particles are weighted by its estimate of the likelihood so far. */
#include "fit/particle/filtered.h"

#include "fit/likelihood.h"
#include "fit/particle/filter.h"

typedef struct {
  ParticleFilter filter;
  Filtered *result;
  double *log_shares;       /* by filter: its share of the pooled likelihood */
  double *prior, *weights;  /* by particle, before and after the step's observations */
  size_t *drawn;            /* an equally weighted sample */
  double *values, *ordered; /* by particle */
} Pool;

static Status step_without_fault(ParticleFilter *filter, size_t step, Fault *fault) {
  Status status = filter_step(filter, step, NULL);
  *fault = segments_fault(&filter->segments);
  return status == STATUS_OK && fault->kind != FAULT_NONE ? STATUS_CALLBACK_FAILED : status;
}

/* Returns the pooled conditional log-likelihood. A step that is impossible changes no share. */
static double pool_weights(Pool *pool) {
  const ParticleFilter *f = &pool->filter;
  double highest = -INFINITY, sum = 0;
  for (size_t g = 0; g < f->filters; g++)
    highest = fmax(highest, pool->log_shares[g] + f->conditional[g]);
  for (size_t g = 0; g < f->filters; g++)
    sum += exp(pool->log_shares[g] + f->conditional[g] - highest);
  double conditional = isfinite(highest) ? highest + log(sum) : -INFINITY;
  for (size_t g = 0; g < f->filters; g++) {
    double before = exp(pool->log_shares[g]) / (double)f->particles;
    if (isfinite(conditional)) pool->log_shares[g] += f->conditional[g] - conditional;
    double after = exp(pool->log_shares[g]);
    for (size_t i = g * f->particles; i < (g + 1) * f->particles; i++)
      pool->prior[i] = before, pool->weights[i] = after * f->weights[i];
  }
  systematic_resample(pool->weights, f->count, 0.5, pool->drawn, f->count);
  return conditional;
}

/* It is taken about one of the values, so that it is exact when they are all the same. */
static double weighted_mean(const Pool *pool, const double *weights) {
  double origin = pool->values[pool->drawn[0]], sum = 0;
  for (size_t i = 0; i < pool->filter.count; i++)
    if (weights[i] > 0) sum += weights[i] * (pool->values[i] - origin);
  return origin + sum;
}

static void summarise(const Pool *pool, double *statistics, size_t stride) {
  size_t count = pool->filter.count;
  double tail = (1 - pool->result->level) / 2;
  for (size_t i = 0; i < count; i++)
    pool->ordered[i] = pool->values[pool->drawn[i]];
  statistics[0] = weighted_mean(pool, pool->weights);
  statistics[stride] = sample_quantile(pool->ordered, count, tail);
  statistics[2 * stride] = sample_quantile(pool->ordered, count, 1 - tail);
}

static void record_observations(const Pool *pool, size_t step) {
  const ParticleFilter *f = &pool->filter;
  const FitProblem *problem = &f->space->problem;
  const size_t *range = f->space->first_reading + step;
  for (size_t r = range[0]; r < range[1]; r++) {
    size_t observation = f->space->readings[r].observation;
    if (observation == problem->observations) continue;
    for (size_t i = 0; i < f->count; i++) {
      pool->values[i] = f->predictions[i * f->most_readings + r - range[0]];
      pool->result->allowed[observation] |=
          pool->prior[i] > 0 && filter_allows(problem, observation, pool->values[i]);
    }
    pool->result->predicted[observation] = weighted_mean(pool, pool->prior);
    summarise(pool, pool->result->fitted + observation, problem->observations);
  }
}

static void record(Pool *pool, size_t step) {
  const ParticleFilter *f = &pool->filter;
  Filtered *result = pool->result;
  size_t steps = f->space->process.time_count;
  result->conditional[step] = pool_weights(pool);
  for (size_t g = 0; g < f->filters; g++) {
    result->effective_size[step] += f->effective_size[g] / (double)f->filters;
    result->log_likelihoods[g] = f->log_likelihood[g];
  }
  Results rows = {f->count, 1, ensemble_columns(&f->space->process), f->rows};
  for (size_t c = 0; c < result->shown_count; c++) {
    results_by_run(rows, result->shown[c], 0, pool->values);
    summarise(pool, result->states + c * STATISTICS * steps + step, steps);
  }
  record_observations(pool, step);
  if (step + 1 < steps) return;
  for (size_t k = 0; k < f->particles; k++) {
    const double *row = f->rows + pool->drawn[k * f->filters + f->filters / 2] * rows.columns;
    for (size_t state = 0; state < f->space->process.states; state++)
      result->last[state * f->particles + k] = row[state];
  }
}

Status filtered_states(const StateSpace *space, FilterRun run, Filtered *result, Fault *fault) {
  Pool pool = {.result = result};
  ParticleFilter *f = &pool.filter;
  Status status = filter_init(f, space, run.filters, run.particles, space->problem.threads);
  pool.log_shares = ARENA_NEW(&f->arena, double, run.filters);
  pool.prior = ARENA_NEW(&f->arena, double, f->count);
  pool.weights = ARENA_NEW(&f->arena, double, f->count);
  pool.values = ARENA_NEW(&f->arena, double, f->count);
  pool.ordered = ARENA_NEW(&f->arena, double, f->count);
  pool.drawn = ARENA_NEW(&f->arena, size_t, f->count);
  if (f->arena.failed) status = STATUS_NO_MEMORY;
  for (size_t g = 0; status == STATUS_OK && g < run.filters; g++)
    pool.log_shares[g] = -log((double)run.filters);
  if (status == STATUS_OK) filter_start(f, run.points, run.seed);
  for (size_t step = 0; status == STATUS_OK && step < space->process.time_count; step++) {
    status = step_without_fault(f, step, fault);
    if (status == STATUS_OK) record(&pool, step);
  }
  filter_free(f);
  return status;
}

Status filtered_forecast(const StateSpace *space, FilterRun run, size_t paths, double *predictions,
                         double *draws, Fault *fault) {
  const FitProblem *problem = &space->problem;
  ParticleFilter f;
  Status status = filter_init(&f, space, run.filters, run.particles, problem->threads);
  if (status == STATUS_OK) filter_start(&f, run.points, run.seed);
  Random random = random_new(run.seed, 0);
  /* Equal weights leave every particle in its place, so the same places are followed throughout. */
  size_t offset = random_bits(&random) % run.particles, count = run.filters * paths;
  for (size_t step = 0; status == STATUS_OK && step < space->process.time_count; step++) {
    status = step_without_fault(&f, step, fault);
    const size_t *range = space->first_reading + step;
    for (size_t r = range[0]; status == STATUS_OK && r < range[1]; r++) {
      size_t observation = space->readings[r].observation;
      if (observation == problem->observations || !isnan(problem->observed[observation])) continue;
      for (size_t k = 0; k < count; k++) {
        size_t g = k / paths, out = observation * count + k;
        size_t i = g * run.particles + (k % paths * run.particles + offset) / paths;
        double value = f.predictions[i * f.most_readings + r - range[0]];
        Distribution d = likelihood_distribution(problem, run.points + g * fit_point_size(problem),
                                                 observation, value);
        bool known = isfinite(value) && isfinite(f.log_likelihood[g]);
        predictions[out] = known ? value : NAN;
        draws[out] = known ? distribution_draw(d, &random) : NAN;
      }
    }
  }
  filter_free(&f);
  return status;
}
