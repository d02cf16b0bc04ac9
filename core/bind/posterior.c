/* core.posterior: Bayesian sampling, and summaries of the draws. */
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "bind/support/fits.h"
#include "bind/support/state_spaces.h"
#include "fit/adaptive_metropolis.h"
#include "fit/likelihood.h"
#include "fit/mixing.h"
#include "fit/nuts.h"
#include "fit/particle/marginal_metropolis.h"

static Prior *read_priors(lua_State *L, int index, size_t count) {
  static const char *const FAMILIES[] = {"uniform", "loguniform", "normal", "lognormal",
                                         "gamma",   "beta",       NULL};
  Prior *priors = bind_scratch(L, count, sizeof *priors);
  for (size_t j = 0; j < count; j++) {
    lua_geti(L, index, (lua_Integer)j + 1);
    int prior = lua_gettop(L);
    for (int item = 1; item <= 3; item++)
      lua_geti(L, prior, item);
    priors[j] = (Prior){(PriorFamily)luaL_checkoption(L, prior + 1, NULL, FAMILIES),
                        lua_tonumber(L, prior + 2), lua_tonumber(L, prior + 3)};
    lua_settop(L, prior - 1);
  }
  return priors;
}

static void push_reports(lua_State *L, const ChainReport *reports, size_t count) {
  lua_newtable(L);
  for (size_t i = 0; i < count; i++) {
    lua_newtable(L);
    bind_set_number(L, "acceptance", reports[i].acceptance);
    bind_set_integer(L, "divergences", reports[i].divergences);
    bind_set_integer(L, "truncations", reports[i].truncations);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

/* sample(problem, optimum, priors, { method, chains, warmup, draws, thin, seed, target_acceptance,
 * rough, particles }): a list of draws for each item of a point, and a ChainReport for each chain;
 * or nothing if a chain cannot start */
static int l_sample(lua_State *L) {
  static const char *const METHODS[] = {"metropolis", "nuts", "particle", NULL};
  static const Sampler SAMPLERS[] = {adaptive_metropolis, nuts, marginal_metropolis};
  FitProblem problem = bind_fit_problem(L, 1);
  Sampling sampling = {.chains = bind_field_size(L, 4, "chains", 1),
                       .warmup = bind_field_size(L, 4, "warmup", 0),
                       .draws = bind_field_size(L, 4, "draws", 1),
                       .thin = bind_field_size(L, 4, "thin", 1),
                       .seed = bind_field_size(L, 4, "seed", 1),
                       .accuracy = bind_field_flag(L, 4, "rough") ? ACCURACY_ROUGH : ACCURACY_USUAL,
                       .target_acceptance = bind_field_number(L, 4, "target_acceptance", 0)};
  sampling.optimum = bind_optimum(L, 2, &problem);
  sampling.priors = read_priors(L, 3, problem.unknowns);
  size_t size = fit_point_size(&problem), count = sampling.chains * sampling.draws;
  sampling.values = bind_scratch(L, count, size * sizeof *sampling.values);
  sampling.reports = bind_scratch(L, sampling.chains, sizeof *sampling.reports);
  Sampler sampler = SAMPLERS[bind_field_option(L, 4, "method", METHODS)];
  ParticleLikelihood filter = {.particles = bind_field_size(L, 4, "particles", 1)};
  if (sampler == marginal_metropolis) {
    filter.space = bind_state_space(L, 1);
    problem.predictor = particle_predictor(&filter);
  }
  Status status = sample_posterior(&problem, &sampling, sampler);
  if (status == STATUS_NOT_FINITE) return 0;
  bind_check_callback(L, status);
  bind_push_matrix(L, sampling.values, size, count);
  push_reports(L, sampling.reports, sampling.chains);
  return 2;
}

/* rough_error(problem, optimum): the distance between the rough and the fine predictions, in
 * standard deviations of the data; infinite if either fails */
static int l_rough_error(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  const double *point = bind_optimum(L, 2, &problem).point;
  double *fine = bind_scratch(L, problem.observations, sizeof *fine), squares = 0;
  Evaluator evaluator = evaluator_open(&problem);
  bool solved = evaluator_predict(&evaluator, point, ACCURACY_FINE, false);
  if (solved) memcpy(fine, evaluator.predictions, problem.observations * sizeof *fine);
  solved = solved && evaluator_predict(&evaluator, point, ACCURACY_ROUGH, true);
  for (size_t i = 0; solved && i < problem.observations; i++)
    squares += pow(evaluator.predictions[i] - fine[i], 2) /
               likelihood_variance(&problem, point, i, fine[i]);
  bind_check_callback(L, evaluator_close(&evaluator));
  lua_pushnumber(L, solved ? sqrt(squares / bind_field_number(L, 2, "scale", 1)) : HUGE_VAL);
  return 1;
}

/* mixing(draws, chains): R-hat and the effective sample size */
static int l_mixing(lua_State *L) {
  size_t chains = (size_t)luaL_checkinteger(L, 2), count;
  const double *draws = bind_numbers(L, 1, &count);
  luaL_argcheck(L, chains > 0 && count / chains >= 4, 2, "too few draws");
  Mixing mixing;
  bind_check(L, mixing_of(draws, chains, count / chains, &mixing));
  lua_pushnumber(L, mixing.rhat);
  lua_pushnumber(L, mixing.effective_size);
  return 2;
}

/* summary(draws, level): the mean, the standard deviation, the median and the central interval */
static int l_summary(lua_State *L) {
  double tail = (1 - luaL_checknumber(L, 2)) / 2, shares[] = {0.5, tail, 1 - tail};
  size_t count;
  double *draws = bind_numbers(L, 1, &count);
  lua_pushnumber(L, gsl_stats_mean(draws, 1, count));
  lua_pushnumber(L, gsl_stats_sd(draws, 1, count));
  gsl_sort(draws, 1, count);
  for (int i = 0; i < 3; i++)
    lua_pushnumber(L, gsl_stats_quantile_from_sorted_data(draws, 1, count, shares[i]));
  return 5;
}

BIND_MODULE(posterior, {"sample", l_sample}, {"rough_error", l_rough_error}, {"mixing", l_mixing},
            {"summary", l_summary})
