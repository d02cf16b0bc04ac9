/* Iterated filtering, in the form IF2 (Ionides, Nguyen, Atchade, Stoev and King, 2015). Each
 * particle carries its own unknowns, which take a random walk as the filter passes through the
 * data. Each pass starts with the unknowns that survived the last, and with smaller steps. The
 * passes iterate Bayes' rule, so the unknowns gather at the maximum of the likelihood. */
#include "fit/particle/iterated_filtering.h"

#include "fit/particle/filter.h"

static void set_perturbation(const StateSpace *space, Cooling cooling, size_t iteration,
                             size_t step, double *sd) {
  double done = (double)iteration / fmax((double)cooling.iterations - 1, 1);
  for (size_t j = 0; j < fit_point_size(&space->problem); j++) {
    double whole = cooling.first_sd[j] * pow(cooling.last_sd[j] / cooling.first_sd[j], done);
    if (cooling.at_start[j])
      sd[j] = step == 0 ? whole : 0;
    else
      sd[j] = whole / sqrt((double)space->process.time_count);
  }
}

static void record(const ParticleFilter *f, size_t search, double *row) {
  size_t size = fit_point_size(&f->space->problem);
  for (size_t j = 0; j < size; j++) {
    row[j] = 0;
    for (size_t i = search * f->particles; i < (search + 1) * f->particles; i++)
      row[j] += f->weights[i] * f->now.points[i * size + j];
  }
  row[size] = f->log_likelihood[search];
}

Status iterated_filtering(const StateSpace *space, FilterRun run, Cooling cooling, double *trace) {
  size_t size = fit_point_size(&space->problem);
  ParticleFilter f;
  Status status = filter_init(&f, space, run.filters, run.particles, space->problem.threads);
  double *sd = ARENA_NEW(&f.arena, double, size);
  if (!sd) status = STATUS_NO_MEMORY;
  Random seeds = random_new(run.seed, 0);
  for (size_t iteration = 0; status == STATUS_OK && iteration < cooling.iterations; iteration++) {
    filter_start(&f, iteration == 0 ? run.points : NULL, random_bits(&seeds));
    for (size_t step = 0; status == STATUS_OK && step < space->process.time_count; step++) {
      set_perturbation(space, cooling, iteration, step, sd);
      status = filter_step(&f, step, sd);
    }
    for (size_t search = 0; status == STATUS_OK && search < run.filters; search++)
      record(&f, search, trace + (search * cooling.iterations + iteration) * (size + 1));
  }
  filter_free(&f);
  return status;
}
