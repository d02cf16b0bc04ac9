/* The No-U-Turn Sampler (Hoffman and Gelman, 2014), with multinomial sampling and the generalised
 * stopping criterion (Betancourt, A conceptual introduction to Hamiltonian Monte Carlo, 2017). From
 * a standard normal momentum, a leapfrog trajectory doubles, forwards or backwards, until it turns
 * on itself. The next draw is one of its points, with a chance in proportion to exp(-energy).
 *
 * The dense mass matrix starts from the Fisher information. The warm-up estimates it anew, or
 * replaces it with a transport map where the posterior is curved, and tunes the step by dual
 * averaging. */
#include "fit/nuts.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

#include "fit/leapfrog.h"

enum { MOST_DOUBLINGS = 10, FIRST_DOUBLINGS = 5, WINDOWS = 3, MOST_RECENT = 3000 };
/* A trajectory has diverged once its energy has risen by this much. */
static const double DIVERGENCE = 1000;
/* In standard deviations. A flat density would accept any step. */
static const double LONGEST_STEP = 2;
/* At the start of a window, the covariance so far counts as this many draws. */
static const double GUESS_WEIGHT = 5;
/* The constants gamma, t0 and kappa of dual averaging, as Hoffman and Gelman give them. */
static const double SHRINKAGE = 0.05, DELAY = 10, FORGETTING = 0.75;

/* A stretch of a trajectory. */
typedef struct {
  double *first, *last, *sum; /* of the momenta; it grows from `last` */
  PhaseState chosen;
  double log_weight;
} Tree;

typedef struct {
  Chain *chain;
  Hamiltonian system;
  int size, most_doublings;
  double step;
  PhaseState ends[2]; /* backwards and forwards */
  Tree whole, parts[MOST_DOUBLINGS + 1];
  double *recent; /* the last `capacity` points of the warm-up's windows, in a ring */
  size_t recorded, capacity;
  /* The rest is about the present trajectory. */
  double first_energy, acceptance_sum, leapfrogs;
  bool diverged, truncated;
} Nuts;

static double dot(const Nuts *s, const double *a, const double *b) {
  return cblas_ddot(s->size, a, 1, b, 1);
}

static void copy(const Nuts *s, double *to, const double *from) {
  memcpy(to, from, s->chain->size * sizeof *to);
}

static void copy_state(const Nuts *s, PhaseState *to, const PhaseState *from) {
  phase_state_copy(to, from, s->chain->size);
}

static void begin_tree(const Nuts *s, Tree *tree, const PhaseState *state) {
  copy(s, tree->first, state->momentum);
  copy(s, tree->last, state->momentum);
  copy(s, tree->sum, state->momentum);
  copy_state(s, &tree->chosen, state);
  tree->log_weight = s->first_energy - hamiltonian_energy(&s->system, state);
}

/* Takes one step, which makes a tree of one point. False if the trajectory cannot take it. A step
 * that had to be divided counts as rejected, so that the warm-up makes such steps rare. */
static bool take_step(Nuts *s, PhaseState *state, double time, Tree *tree) {
  s->leapfrogs++;
  LeapfrogOutcome outcome = leapfrog(&s->system, state, time);
  if (outcome == LEAPFROG_IRREVERSIBLE) return false;
  begin_tree(s, tree, state);
  s->diverged = outcome == LEAPFROG_FAILED || tree->log_weight < -DIVERGENCE;
  if (outcome == LEAPFROG_WHOLE) s->acceptance_sum += fmin(exp(tree->log_weight), 1);
  return !s->diverged;
}

/* Whether the momenta at both ends of a stretch still point along its sum, a + b. */
static bool goes_on(const Nuts *s, const double *first, const double *last, const double *a,
                    const double *b) {
  return dot(s, first, a) + dot(s, first, b) > 0 && dot(s, last, a) + dot(s, last, b) > 0;
}

/* Appends `more` to the tree, and returns whether it has yet to turn. The tests of each half with
 * one point of the other catch a turn at the join. In the whole trajectory the choice favours the
 * new half, which is further from the start. */
static bool merge(Nuts *s, Tree *tree, const Tree *more) {
  double rise = more->log_weight - tree->log_weight;
  double total = fmax(tree->log_weight, more->log_weight) + log1p(exp(-fabs(rise)));
  double chance = exp(tree == &s->whole ? rise : more->log_weight - total);
  if (gsl_rng_uniform(s->chain->random) < chance) copy_state(s, &tree->chosen, &more->chosen);
  bool open = goes_on(s, tree->first, more->last, tree->sum, more->sum) &&
              goes_on(s, tree->first, more->first, tree->sum, more->first) &&
              goes_on(s, tree->last, more->last, tree->last, more->sum);
  tree->log_weight = total;
  cblas_daxpy(s->size, 1, more->sum, 1, tree->sum, 1);
  copy(s, tree->last, more->last);
  return open;
}

/* Takes 2^depth steps. False if they diverge or turn, which rules them all out. */
static bool build(Nuts *s, PhaseState *end, double time, int depth, Tree *tree) {
  if (depth == 0) return take_step(s, end, time, tree);
  Tree *second = &s->parts[depth];
  return build(s, end, time, depth - 1, tree) && build(s, end, time, depth - 1, second) &&
         merge(s, tree, second);
}

/* Moves the chain to its next draw, and returns the mean acceptance along the trajectory. */
static double transition(Nuts *s) {
  Tree *whole = &s->whole;
  chain_count_step(s->chain);
  for (int j = 0; j < s->size; j++)
    whole->chosen.momentum[j] = gsl_ran_gaussian_ziggurat(s->chain->random, 1);
  copy_state(s, &s->ends[0], &whole->chosen);
  copy_state(s, &s->ends[1], &whole->chosen);
  s->first_energy = hamiltonian_energy(&s->system, &whole->chosen);
  s->acceptance_sum = s->leapfrogs = 0;
  begin_tree(s, whole, &s->ends[0]);
  bool open = true, forwards = true;
  for (int depth = 0; open && depth < s->most_doublings; depth++) {
    if (gsl_rng_uniform(s->chain->random) < 0.5) {
      cblas_dswap(s->size, whole->first, 1, whole->last, 1);
      forwards = !forwards;
    }
    open = build(s, &s->ends[forwards], forwards ? s->step : -s->step, depth, s->parts) &&
           merge(s, whole, s->parts);
  }
  s->truncated = open;
  hamiltonian_point(&s->system, whole->chosen.position, s->chain->point);
  return s->acceptance_sum / s->leapfrogs;
}

/* Takes some transitions, over which dual averaging brings the acceptance to its target. */
static void adapt_step(Nuts *s, size_t count, bool is_window) {
  Chain *chain = s->chain;
  double centre = log(2 * s->step), shortfall = 0, average = log(s->step);
  for (size_t i = 1; i <= count && !chain->evaluator->status; i++) {
    double t = (double)i;
    shortfall += (chain->sampling->target_acceptance - transition(s) - shortfall) / (t + DELAY);
    s->step = fmin(exp(centre - sqrt(t) / SHRINKAGE * shortfall), LONGEST_STEP);
    average += (log(s->step) - average) * pow(t, -FORGETTING);
    if (!is_window) continue;
    chain_update_covariance(chain);
    copy(s, s->recent + s->recorded++ % s->capacity * chain->size, chain->point);
  }
  s->step = exp(average);
}

/* Changes the variables to suit the draws so far, and keeps the chain where it is. */
static void adapt_map(Nuts *s) {
  Chain *chain = s->chain;
  PhaseState *state = &s->whole.chosen;
  size_t count = s->recorded < s->capacity ? s->recorded : s->capacity;
  if (count == 0 || !transport_map_fit(&s->system.map, s->recent, count,
                                       (s->recorded - 1) % s->capacity, state->position)) {
    chain_refactor(chain);
    transport_map_set_linear(&s->system.map, chain->point, chain->factor);
    memset(state->position, 0, chain->size * sizeof(double));
  }
  hamiltonian_evaluate(&s->system, state);
}

/* The first tenth of the warm-up finds the bulk of the posterior. Then windows that double in
 * length each adapt the map, and the last fifth tunes the step to the final one. Trajectories are
 * kept short until the first window ends, as the first guess of the mass matrix may be poor. */
static void warm_up(Nuts *s, size_t count) {
  Chain *chain = s->chain;
  size_t unit = count / 10;
  adapt_map(s);
  s->most_doublings = FIRST_DOUBLINGS;
  adapt_step(s, unit, false);
  for (int window = 0; window < WINDOWS; window++) {
    chain->weight = GUESS_WEIGHT + (double)chain->size;
    copy(s, chain->mean, chain->point);
    adapt_step(s, unit << window, true);
    adapt_map(s);
    s->most_doublings = MOST_DOUBLINGS;
  }
  adapt_step(s, count - (unit << WINDOWS), false);
}

static Tree tree_new(Arena *arena, size_t size) {
  return (Tree){ARENA_NEW(arena, double, size), ARENA_NEW(arena, double, size),
                ARENA_NEW(arena, double, size), phase_state_new(arena, size), 0};
}

ChainReport nuts(Chain *chain) {
  Arena *arena = &chain->evaluator->arena;
  const Sampling *sampling = chain->sampling;
  size_t size = chain->size;
  Nuts s = {.chain = chain,
            .size = (int)size,
            .step = 0.25,
            .whole = tree_new(arena, size),
            .ends = {phase_state_new(arena, size), phase_state_new(arena, size)},
            .system = hamiltonian_new(arena, chain),
            .capacity =
                sampling->warmup < MOST_RECENT ? 1 + sampling->warmup * 6 / 10 : MOST_RECENT};
  s.recent = ARENA_NEW(arena, double, (s.capacity * size));
  for (int depth = 0; depth <= MOST_DOUBLINGS; depth++)
    s.parts[depth] = tree_new(arena, size);
  ChainReport report = {0};
  if (arena->failed) return report;
  warm_up(&s, sampling->warmup);
  for (size_t i = 0; i < sampling->draws && !chain->evaluator->status; i++) {
    for (size_t skipped = 0; skipped < sampling->thin; skipped++) {
      report.acceptance += transition(&s) / (double)(sampling->draws * sampling->thin);
      report.divergences += s.diverged, report.truncations += s.truncated;
    }
    chain_record(chain, i);
  }
  return report;
}
