/* Multistart global optimisation. Each round scores a Latin hypercube of trial points (McKay,
 * Beckman and Conover, 1979), and runs a local search from the most promising of them. */
#include "fit/multistart.h"

#include <gsl/gsl_cblas.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sort.h>
#include <math.h>
#include <string.h>

#include "fit/likelihood.h"

enum { TRIALS_A_START = 12, AGREEING_STARTS = 4 };
/* Two minima agree if their log-likelihoods, and each of their coordinates, are this close. */
static const double SAME_OBJECTIVE = 0.1, SAME_PLACE = 0.02;
/* The top decades of an unknown start at this share of its upper bound. */
static const double TOP_DECADES = 1e-4;

typedef struct {
  size_t size;  /* of a point */
  size_t count; /* of trials in a round */
  double *trials, *scores;
  size_t *order;
  double *starts, *objectives; /* this round's part of the minima */
} Round;

/* Wide bounds may be meant in several ways, so trials take turns: spread over all the decades, over
 * the top few, and evenly over the values. */
static double trial_coordinate(const FitProblem *problem, size_t j, size_t trial, double share) {
  double low = problem->low[j], high = problem->high[j];
  if (trial % 3 == 2) return fit_coordinate(problem, j, low + (high - low) * share);
  double least = trial % 3 == 1 && low >= 0 ? fit_coordinate(problem, j, TOP_DECADES * high) : 0;
  return least + (1 - least) * share;
}

static void latin_hypercube(const FitProblem *problem, gsl_rng *random, Round *round) {
  for (size_t j = 0; j < round->size; j++) {
    for (size_t i = 0; i < round->count; i++)
      round->order[i] = i;
    gsl_ran_shuffle(random, round->order, round->count, sizeof *round->order);
    for (size_t i = 0; i < round->count; i++) {
      double share = ((double)round->order[i] + gsl_rng_uniform(random)) / (double)round->count;
      round->trials[i * round->size + j] = j < problem->unknowns
                                               ? trial_coordinate(problem, j, i, share)
                                               : likelihood_first_spread(problem, j);
    }
  }
}

static void score_trials(Evaluator *evaluator, void *context, size_t batch) {
  Round *round = context;
  for (size_t i = batch * TRIALS_A_START; i < (batch + 1) * TRIALS_A_START; i++)
    round->scores[i] =
        evaluator_objective(evaluator, round->trials + i * round->size, ACCURACY_ROUGH);
}

static void search_from_start(Evaluator *evaluator, void *context, size_t i) {
  Round *round = context;
  round->objectives[i] =
      levenberg_marquardt(evaluator, round->starts + i * round->size, NONE_FIXED, ACCURACY_ROUGH)
          .objective;
}

/* The best trials often share one basin, so half of the starts are only the best of a batch. */
static void choose_starts(Round *round, size_t starts) {
  size_t bytes = round->size * sizeof(double), ranked = (starts + 1) / 2;
  gsl_sort_smallest_index(round->order, ranked, round->scores, 1, round->count);
  for (size_t i = 0; i < ranked; i++)
    round->scores[round->order[i]] = HUGE_VAL;
  for (size_t i = 0; i < starts; i++) {
    size_t chosen = round->order[i];
    if (i >= ranked) {
      gsl_sort_smallest_index(&chosen, 1, round->scores + i * TRIALS_A_START, 1, TRIALS_A_START);
      chosen += i * TRIALS_A_START;
    }
    memcpy(round->starts + i * round->size, round->trials + chosen * round->size, bytes);
  }
}

void minima_promote_best(Minima *minima, size_t size) {
  size_t best = 0;
  gsl_sort_smallest_index(&best, 1, minima->objectives, 1, minima->count);
  if (best == 0) return;
  cblas_dswap(1, minima->objectives, 1, minima->objectives + best, 1);
  cblas_dswap((int)size, minima->points, 1, minima->points + best * size, 1);
}

/* The points must agree too, because all starts on a plateau with no outbreak end equally high. */
bool minima_agree(const FitProblem *problem, const Minima *minima) {
  size_t count = 0, size = fit_point_size(problem);
  for (size_t i = 0; i < minima->count; i++) {
    bool agrees = minima->objectives[i] < minima->objectives[0] + SAME_OBJECTIVE;
    for (size_t j = 0; j < problem->unknowns; j++)
      agrees = agrees && fabs(minima->points[i * size + j] - minima->points[j]) < SAME_PLACE;
    count += agrees;
  }
  return count >= AGREEING_STARTS;
}

static Status run_rounds(const FitProblem *problem, Multistart settings, gsl_rng *random,
                         Round *round, Minima *minima) {
  size_t starts = settings.least_starts;
  for (minima->count = 0; minima->count + starts <= settings.most_starts;) {
    round->starts = minima->points + minima->count * round->size;
    round->objectives = minima->objectives + minima->count;
    latin_hypercube(problem, random, round);
    Status status = evaluator_run_tasks(problem, starts, "batches", score_trials, round);
    if (status) return status;
    choose_starts(round, starts);
    for (size_t j = 0; minima->count == 0 && j < problem->unknowns; j++)
      round->starts[(starts - 1) * round->size + j] = fit_coordinate(problem, j, settings.guess[j]);
    status = evaluator_run_tasks(problem, starts, "starts", search_from_start, round);
    if (status) return status;
    minima->count += starts;
    minima_promote_best(minima, round->size);
    if (minima_agree(problem, minima)) break;
  }
  return STATUS_OK;
}

Status multistart(const FitProblem *problem, Multistart settings, Minima *minima) {
  Arena arena = {0};
  Round round = {.size = fit_point_size(problem), .count = settings.least_starts * TRIALS_A_START};
  round.trials = ARENA_NEW(&arena, double, round.count *round.size);
  round.scores = ARENA_NEW(&arena, double, round.count);
  round.order = ARENA_NEW(&arena, size_t, round.count);
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  Status status = STATUS_NO_MEMORY;
  if (random && !arena.failed) {
    /* GSL replaces a seed of 0 by 4357, and then keeps the low 32 bits. */
    gsl_rng_set(random, settings.seed | 1UL << 32);
    status = run_rounds(problem, settings, random, &round, minima);
  }
  gsl_rng_free(random);
  arena_free(&arena);
  return status;
}
