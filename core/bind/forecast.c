/* core.forecast: the uncertainty of a fit, and the observations that it predicts. Each function
 * but chi_squares takes the problem first, as core.fit does. */
#include <gsl/gsl_randist.h>
#include <math.h>

#include "bind/support/fits.h"
#include "fit/forecast/normal_approximation.h"
#include "fit/forecast/predictive.h"
#include "fit/likelihood.h"

/* Solves the model at each point in the second argument. */
static Predictive solved(lua_State *L, const FitProblem *problem) {
  Predictive predictive = {.problem = problem};
  size_t size;
  predictive.points = bind_matrix(L, 2, &predictive.count, &size);
  luaL_argcheck(L, predictive.count > 0 && size == fit_point_size(problem), 2, "not points");
  predictive.predictions =
      bind_scratch(L, predictive.count, problem->observations * sizeof(double));
  bind_check_callback(L, predictive_solve(&predictive));
  return predictive;
}

/* normal(problem, { point, covariance, predictions }, count, seed): the points, the rises and the
 * share outside, as in fit/forecast/normal_approximation.h */
static int l_normal(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  Optimum optimum = bind_optimum(L, 2, &problem);
  NormalApproximation approximation = {
      &problem, optimum.point, optimum.covariance,
      bind_field_numbers_exactly(L, 2, "predictions", problem.observations),
      (uint64_t)luaL_checkinteger(L, 4)};
  size_t count = (size_t)luaL_checkinteger(L, 3), size = fit_point_size(&problem);
  luaL_argcheck(L, count > 0, 3, "no points");
  double *points = bind_scratch(L, count, size * sizeof *points);
  double *rises = bind_scratch(L, count, sizeof *rises), outside;
  bind_check(L, normal_approximation_draw(approximation, count, points, rises, &outside));
  bind_push_matrix(L, points, count, size);
  bind_push_numbers(L, rises, count);
  lua_pushnumber(L, outside);
  return 3;
}

/* points(problem, rows): the point for each row of the values of the unknowns and the spreads */
static int l_points(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  size_t count, size;
  double *rows = bind_matrix(L, 2, &count, &size);
  for (size_t i = 0; i < count * size; i++)
    rows[i] =
        i % size < problem.unknowns ? fit_coordinate(&problem, i % size, rows[i]) : log(rows[i]);
  return bind_push_matrix(L, rows, count, size);
}

/* losses(problem, points): the loss at each, or NaN where the model fails */
static int l_losses(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  Predictive p = solved(L, &problem);
  double *losses = bind_scratch(L, p.count, sizeof *losses);
  for (size_t k = 0; k < p.count; k++) {
    const double *predictions = p.predictions + k * problem.observations;
    losses[k] =
        isnan(predictions[0])
            ? NAN
            : likelihood_loss(&problem, p.points + k * fit_point_size(&problem), predictions);
  }
  return bind_push_numbers(L, losses, p.count);
}

/* chi_squares(freedom, count, seed): a list of draws */
static int l_chi_squares(lua_State *L) {
  double freedom = luaL_checknumber(L, 1);
  size_t count = (size_t)luaL_checkinteger(L, 2);
  Random random = random_new((uint64_t)luaL_checkinteger(L, 3), 0);
  gsl_rng generator = random_for_gsl(&random);
  double *draws = bind_scratch(L, count, sizeof *draws);
  for (size_t i = 0; i < count; i++)
    draws[i] = gsl_ran_chisq(&generator, freedom);
  return bind_push_numbers(L, draws, count);
}

/* quantiles(problem, points, { levels, repeats, seed }): a list by observation for each level, and
 * the number of points at which the model failed */
static int l_quantiles(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  Predictive p = solved(L, &problem);
  size_t count, failures = 0;
  const double *levels = bind_field_numbers(L, 3, "levels", &count);
  for (size_t k = 0; k < count; k++)
    luaL_argcheck(L, levels[k] > 0 && levels[k] < 1, 3, "a level is not between 0 and 1");
  double *quantiles = bind_scratch(L, count, problem.observations * sizeof *quantiles);
  bind_check(L, predictive_quantiles(&p, bind_field_size(L, 3, "repeats", 1),
                                     bind_field_size(L, 3, "seed", 1), levels, count, quantiles));
  for (size_t k = 0; k < p.count; k++)
    failures += isnan(p.predictions[k * problem.observations]) != 0;
  bind_push_matrix(L, quantiles, count, problem.observations);
  lua_pushinteger(L, (lua_Integer)failures);
  return 2;
}

BIND_MODULE(forecast, {"normal", l_normal}, {"points", l_points}, {"losses", l_losses},
            {"chi_squares", l_chi_squares}, {"quantiles", l_quantiles})
