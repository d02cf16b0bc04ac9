/* The bootstrap particle filter (Gordon, Salmond and Smith, 1993) with systematic resampling
 * (Kitagawa, 1996). Each particle x is simulated to the next observation y and gets the weight
 * w = p(y | x). The mean weight estimates the likelihood of y given the earlier data, and the
 * product of these means is an unbiased estimate of the whole likelihood (Del Moral, 2004).
 *
 * Every random number comes from a stream that is named by the seed, the step and the particle, and
 * sums are taken in one thread, so the number of threads changes nothing. */
#include "fit/particle/filter.h"

#include <gsl/gsl_randist.h>
#include <string.h>

#include "base/parallel.h"
#include "fit/likelihood.h"

/* A thread takes at least so many particles at once, which keeps its lanes busy. */
enum { LEAST_CHUNK = 128, CHUNKS_A_THREAD = 4 };
typedef enum { STREAM_RUN, STREAM_POINT, STREAM_RESAMPLING, STREAMS } Stream;
/* An initial count within this share of a whole number is that number. */
static const double ROUNDING = 1e-12;

static uint64_t seed_of(const ParticleFilter *f, size_t step, Stream stream) {
  return random_hash(f->seed) + STREAMS * step + stream;
}

static Generation generation_new(ParticleFilter *f) {
  size_t size = fit_point_size(&f->space->problem);
  return (Generation){arena_alloc(&f->arena, f->count, f->segments.saved_size),
                      ARENA_NEW(&f->arena, double, (f->count * size)),
                      ARENA_NEW(&f->arena, double, (f->count * f->space->slots)),
                      ARENA_NEW(&f->arena, bool, f->count)};
}

/* The terms of each step's log-density that depend on the data alone. */
static void find_constants(ParticleFilter *f) {
  const StateSpace *space = f->space;
  for (size_t step = 0; step < space->process.time_count; step++)
    for (size_t r = space->first_reading[step]; r < space->first_reading[step + 1]; r++) {
      size_t i = space->readings[r].observation;
      if (i == space->problem.observations || isnan(space->problem.observed[i])) continue;
      double y = space->problem.observed[i];
      Distribution d = {space->problem.likelihoods[space->readings[r].series].family, y, 1,
                        space->problem.trials[i]};
      if (d.family == LIKELIHOOD_BINOMIAL) d.prediction = 0.5;
      f->constants[step] += distribution_log_density(d, y) - distribution_log_kernel(d, y);
    }
}

Status filter_init(ParticleFilter *f, const StateSpace *space, size_t filters, size_t particles,
                   size_t threads) {
  const JumpModel *process = &space->process;
  size_t count = filters * particles, chunks = (count + LEAST_CHUNK - 1) / LEAST_CHUNK;
  *f = (ParticleFilter){.space = space, .filters = filters, .particles = particles, .count = count};
  if (threads > chunks) threads = chunks;
  Status status = segments_init(&f->segments, process, space->schedule, count, threads);
  if (status != STATUS_OK) return status;
  for (size_t step = 0; step < process->time_count; step++) {
    size_t readings = space->first_reading[step + 1] - space->first_reading[step];
    if (readings > f->most_readings) f->most_readings = readings;
  }
  Arena *arena = &f->arena;
  f->now = generation_new(f), f->before = generation_new(f);
  f->rows = ARENA_NEW(arena, double, (count * ensemble_columns(process)));
  f->predictions = ARENA_NEW(arena, double, (count * f->most_readings));
  f->values = ARENA_NEW(arena, double, (count * process->parameters));
  f->weights = ARENA_NEW(arena, double, count);
  f->possible = ARENA_NEW(arena, bool, count);
  f->ancestors = ARENA_NEW(arena, size_t, count);
  f->conditional = ARENA_NEW(arena, double, filters);
  f->log_likelihood = ARENA_NEW(arena, double, filters);
  f->effective_size = ARENA_NEW(arena, double, filters);
  f->constants = ARENA_NEW(arena, double, process->time_count);
  f->initial = ARENA_NEW(arena, InitialState, threads);
  for (size_t i = 0; !arena->failed && i < threads; i++)
    f->initial[i] = initial_state_new(arena, space->initial);
  if (arena->failed) return STATUS_NO_MEMORY;
  find_constants(f);
  return STATUS_OK;
}

void filter_free(ParticleFilter *f) {
  segments_free(&f->segments);
  arena_free(&f->arena);
}

void filter_start(ParticleFilter *f, const double *points, uint64_t seed) {
  size_t size = fit_point_size(&f->space->problem);
  f->seed = seed;
  memset(f->log_likelihood, 0, f->filters * sizeof(double));
  for (size_t i = 0; points && i < f->count; i++) {
    f->ancestors[i] = i;
    for (size_t j = 0; j < size; j++)
      f->now.points[i * size + j] = points[i / f->particles * size + j];
  }
}

static double reflect(double x, double low, double high) {
  if (x >= low && x <= high) return x;
  return low + fabs(remainder(x - low, 2 * (high - low)));
}

static void perturb(const FitProblem *problem, const double *sd, Random *random, double *point) {
  gsl_rng generator = random_for_gsl(random);
  for (size_t j = 0; j < fit_point_size(problem); j++) {
    if (sd[j] > 0) point[j] += gsl_ran_gaussian_ziggurat(&generator, sd[j]);
    if (j < problem->unknowns)
      point[j] = reflect(point[j], 0, 1);
    else if (likelihood_is_dispersion(problem, j))
      point[j] = reflect(point[j], log(FIT_LEAST_DISPERSION), log(FIT_MOST_DISPERSION));
  }
}

/* Rounds each count up or down by chance, so that its mean is kept. One uniform number serves them
 * all, as in systematic sampling, so that a total that is whole is kept too. */
static bool round_counts(double *counts, size_t size, double passed) {
  for (size_t i = 0; i < size; i++) {
    if (!(counts[i] >= 0 && counts[i] <= JUMP_MOST_COUNT)) return false;
    double below = floor(counts[i] + ROUNDING * fmin(counts[i], 1e9));
    passed += counts[i] - below;
    counts[i] = below + (passed >= 1);
    passed -= passed >= 1;
  }
  return true;
}

/* Gives particle i what it inherits, its parameters and, at the first step, its initial counts. */
static void prepare(ParticleFilter *f, size_t thread, size_t i) {
  const StateSpace *space = f->space;
  const JumpModel *process = &space->process;
  size_t size = fit_point_size(&space->problem), parent = f->ancestors[i];
  bool first = f->segment.step == 0;
  double *point = f->now.points + i * size, *values = f->values + i * process->parameters;
  double *start = f->rows + i * ensemble_columns(process);
  for (size_t j = 0; j < size; j++)
    point[j] = f->before.points[parent * size + j];
  for (size_t k = 0; k < space->slots; k++)
    f->now.slots[i * space->slots + k] = f->before.slots[parent * space->slots + k];
  f->now.failed[i] = !first && f->before.failed[parent];
  if (!first && !f->perturbation) return;

  Random random = random_new(seed_of(f, f->segment.step, STREAM_POINT), i);
  if (f->perturbation) perturb(&space->problem, f->perturbation, &random, point);
  for (size_t k = 0; first && k < process->parameters; k++)
    values[k] = process->values[k];
  memcpy(start, process->start, process->states * sizeof *start);
  for (size_t k = 0; k < space->target_count; k++) {
    size_t j = space->sources[k], target = space->targets[k];
    *(target < process->parameters ? &values[target] : &start[target - process->parameters]) =
        fit_value(&space->problem, j, point[j]);
  }
  if (first)
    f->now.failed[i] = initial_state_compute(&f->initial[thread], values, start) ||
                       !round_counts(start, process->states, random_uniform(&random));
}

bool filter_allows(const FitProblem *problem, size_t observation, double prediction) {
  Likelihood family = problem->likelihoods[problem->series_of[observation]].family;
  double y = problem->observed[observation];
  if (!isfinite(prediction)) return false;
  if (family == LIKELIHOOD_BINOMIAL && prediction >= 1) return y == problem->trials[observation];
  return family == LIKELIHOOD_NORMAL || prediction > 0 || y == 0;
}

/* Sets the log of the weight. The densities give an impossible count a tiny probability, which
 * serves to rank the particles if none of them is possible. */
static void weigh(ParticleFilter *f, size_t i) {
  const StateSpace *space = f->space;
  const FitProblem *problem = &space->problem;
  const double *row = f->rows + i * ensemble_columns(&space->process);
  const double *point = f->now.points + i * fit_point_size(problem);
  double *slots = f->now.slots + i * space->slots, sum = 0;
  double *prediction = f->predictions + i * f->most_readings;
  const size_t *range = space->first_reading + f->segment.step;
  bool possible = !f->now.failed[i];
  for (size_t r = range[0]; r < range[1]; r++, prediction++) {
    Reading reading = space->readings[r];
    Selection columns = space->columns[reading.series];
    double value = f->now.failed[i] ? NAN : 0;
    for (size_t k = 0; k < columns.count; k++)
      value += row[columns.items[k]];
    if (reading.observation == problem->observations) {
      slots[reading.slot] = value;
      continue;
    }
    *prediction = value - slots[reading.slot];
    double observed = problem->observed[reading.observation];
    if (isnan(observed)) continue;
    possible &= filter_allows(problem, reading.observation, *prediction);
    sum += distribution_log_kernel(
        likelihood_distribution(problem, point, reading.observation, *prediction), observed);
  }
  f->possible[i] = possible && isfinite(sum);
  f->weights[i] = isfinite(sum) && !f->now.failed[i] ? sum : -INFINITY;
}

static Status advance(void *context, size_t thread, size_t first, size_t end) {
  ParticleFilter *f = context;
  for (size_t i = first; i < end; i++)
    prepare(f, thread, i);
  Status status = segments_run(&f->segments, thread, &f->segment, first, end);
  for (size_t i = first; status == STATUS_OK && i < end; i++)
    weigh(f, i);
  return status;
}

void systematic_resample(const double *weights, size_t size, double offset, size_t *drawn,
                         size_t count) {
  while (size > 1 && weights[size - 1] == 0)
    size--;
  double passed = weights[0];
  for (size_t k = 0, i = 0; k < count; k++) {
    while (i + 1 < size && passed * (double)count <= (double)k + offset)
      passed += weights[++i];
    drawn[k] = i;
  }
}

static void resample(ParticleFilter *f, size_t filter) {
  size_t n = f->particles, first = filter * n, step = f->segment.step;
  double *weights = f->weights + first, highest = -INFINITY, sum = 0, squares = 0;
  bool any = false;
  for (size_t i = 0; i < n; i++)
    any |= f->possible[first + i];
  for (size_t i = 0; i < n; i++) {
    if (any && !f->possible[first + i]) weights[i] = -INFINITY;
    if (weights[i] > highest) highest = weights[i];
  }
  for (size_t i = 0; i < n; i++) {
    weights[i] = weights[i] == highest ? 1 : exp(weights[i] - highest);
    sum += weights[i], squares += weights[i] * weights[i];
  }
  for (size_t i = 0; i < n; i++)
    weights[i] /= sum;
  f->conditional[filter] = any ? f->constants[step] + highest + log(sum / (double)n) : -INFINITY;
  f->log_likelihood[filter] += f->conditional[filter];
  f->effective_size[filter] = any ? sum * sum / squares : 0;
  Random random = random_new(seed_of(f, step, STREAM_RESAMPLING), filter);
  systematic_resample(weights, n, random_uniform(&random), f->ancestors + first, n);
  for (size_t i = 0; i < n; i++)
    f->ancestors[first + i] += first;
}

Status filter_step(ParticleFilter *f, size_t step, const double *perturbation) {
  Generation last = f->now;
  f->now = f->before, f->before = last;
  f->perturbation = perturbation;
  f->segment = (JumpSegment){.step = step,
                             .seed = seed_of(f, step, STREAM_RUN),
                             .values = f->values,
                             .values_change = perturbation != NULL,
                             .before = f->before.runs,
                             .ancestors = f->ancestors,
                             .after = f->now.runs,
                             .rows = f->rows,
                             .failed = f->now.failed};
  size_t threads = f->segments.threads, chunk = f->count / (threads * CHUNKS_A_THREAD) + 1;
  ParallelJob job = {
      f->count, chunk < LEAST_CHUNK ? LEAST_CHUNK : chunk, threads, "particles", advance, f};
  Status status = threads > 1 ? parallel_for(job) : advance(f, 0, 0, f->count);
  for (size_t filter = 0; status == STATUS_OK && filter < f->filters; filter++)
    resample(f, filter);
  return status;
}
