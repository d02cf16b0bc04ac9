/* core.fit: fitting a model to data. Each function takes the problem first; see bind_fit_problem.
 * A point is a list, as in fit/problem.h, and a covariance is one flat list. */
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "bind/support/fits.h"
#include "fit/fisher_information.h"
#include "fit/likelihood.h"

static double *new_numbers(lua_State *L, size_t count) {
  return bind_scratch(L, count, sizeof(double));
}

static Minima new_minima(lua_State *L, const FitProblem *problem, size_t count) {
  return (Minima){count, new_numbers(L, count * fit_point_size(problem)), new_numbers(L, count)};
}

static void push_minima(lua_State *L, const FitProblem *problem, Minima minima) {
  lua_newtable(L);
  bind_push_matrix(L, minima.points, minima.count, fit_point_size(problem));
  lua_setfield(L, -2, "points");
  bind_set_numbers(L, "objectives", minima.objectives, minima.count);
}

/* search(problem, guess, { seed, least_starts, most_starts }): { points, objectives, agreed } */
static int l_search(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  Multistart settings = {bind_field_size(L, 3, "seed", 1), bind_field_size(L, 3, "least_starts", 1),
                         bind_field_size(L, 3, "most_starts", 1),
                         bind_numbers_exactly(L, 2, problem.unknowns)};
  Minima minima = new_minima(L, &problem, settings.most_starts);
  bind_check_callback(L, multistart(&problem, settings, &minima));
  push_minima(L, &problem, minima);
  bind_set_flag(L, "agreed", minima_agree(&problem, &minima));
  return 1;
}

/* refine(problem, point): { point, objective, converged, loss, scale, covariance, inflation }, with
 * `difference_errors` if the slopes there are not exact; or nothing if the model cannot be solved
 * there */
static int l_refine(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  size_t k = problem.unknowns, size = fit_point_size(&problem);
  double *point = bind_numbers_exactly(L, 2, size);
  double *covariance = new_numbers(L, k * k), *inflation = new_numbers(L, k);
  double *work = new_numbers(L, k * (k + 1)), *errors = new_numbers(L, k);
  Evaluator evaluator = evaluator_open(&problem);
  LocalMinimum minimum = levenberg_marquardt(&evaluator, point, NONE_FIXED, ACCURACY_FINE);
  bool solved = isfinite(minimum.objective);
  double loss = solved ? likelihood_loss(&problem, point, evaluator.predictions) : NAN;
  solved = solved && fit_covariance(&evaluator, point, covariance, inflation) == STATUS_OK;
  bool differenced = solved && evaluator.differenced;
  if (differenced) fit_difference_errors(&evaluator, point, covariance, work, errors);
  bind_check_callback(L, evaluator_close(&evaluator));
  if (!solved) return 0;
  lua_newtable(L);
  bind_set_numbers(L, "point", point, size);
  bind_set_numbers(L, "covariance", covariance, k * k);
  bind_set_numbers(L, "inflation", inflation, k);
  if (differenced) bind_set_numbers(L, "difference_errors", errors, k);
  bind_set_number(L, "objective", minimum.objective);
  bind_set_number(L, "loss", loss);
  bind_set_number(L, "scale", likelihood_scale(&problem, loss));
  bind_set_flag(L, "converged", minimum.converged);
  return 1;
}

/* least(problem, point, unknown): roughly, the least objective with that unknown held */
static int l_least(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  double *point = bind_numbers_exactly(L, 2, fit_point_size(&problem));
  size_t unknown = bind_position(L, 3, problem.unknowns);
  Evaluator evaluator = evaluator_open(&problem);
  double objective = levenberg_marquardt(&evaluator, point, unknown, ACCURACY_ROUGH).objective;
  bind_check_callback(L, evaluator_close(&evaluator));
  lua_pushnumber(L, objective);
  return 1;
}

/* predict(problem, optimum): for each observation, { fitted, error, variance }: the prediction, its
 * standard error, and the variance of the data around it in units of the scale */
static int l_predict(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  Optimum optimum = bind_optimum(L, 2, &problem);
  size_t n = problem.observations;
  double *fitted = new_numbers(L, n), *error = new_numbers(L, n), *variance = new_numbers(L, n);
  Evaluator evaluator = evaluator_open(&problem);
  bool solved = evaluator_predict(&evaluator, optimum.point, ACCURACY_FINE, true);
  for (size_t i = 0; solved && i < n; i++) {
    fitted[i] = evaluator.predictions[i];
    error[i] = fit_standard_error(problem.unknowns, optimum.covariance,
                                  evaluator.jacobian + i * problem.unknowns);
    variance[i] = likelihood_variance(&problem, optimum.point, i, fitted[i]);
  }
  bind_check_callback(L, evaluator_close(&evaluator));
  if (!solved) bind_check(L, STATUS_NOT_FINITE);
  lua_newtable(L);
  bind_set_numbers(L, "fitted", fitted, n);
  bind_set_numbers(L, "error", error, n);
  bind_set_numbers(L, "variance", variance, n);
  return 1;
}

/* limits(problem, optimum, threshold, unknowns): the limits and the Minima of profile_limits */
static int l_limits(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  Optimum optimum = bind_optimum(L, 2, &problem);
  size_t count;
  const size_t *unknowns = bind_indices(L, 4, problem.unknowns, &count);
  double threshold = luaL_checknumber(L, 3), *limits = new_numbers(L, 2 * count);
  Minima lowest = new_minima(L, &problem, 2 * count);
  bind_check_callback(
      L, profile_limits(&problem, optimum, threshold, unknowns, count, limits, &lowest));
  bind_push_matrix(L, limits, count, 2);
  push_minima(L, &problem, lowest);
  return 2;
}

/* profile(problem, optimum, unknown, ascending values): the loss at each */
static int l_profile(lua_State *L) {
  FitProblem problem = bind_fit_problem(L, 1);
  Optimum optimum = bind_optimum(L, 2, &problem);
  size_t unknown = bind_position(L, 3, problem.unknowns), count;
  double *coordinates = bind_numbers(L, 4, &count), *losses = new_numbers(L, count);
  for (size_t i = 0; i < count; i++)
    coordinates[i] = fit_coordinate(&problem, unknown, coordinates[i]);
  bind_check_callback(L, profile_losses(&problem, optimum, unknown, coordinates, count, losses));
  return bind_push_numbers(L, losses, count);
}

/* value(low, high, coordinate): the value there, and its derivative by the coordinate */
static int l_value(lua_State *L) {
  double low = luaL_checknumber(L, 1), high = luaL_checknumber(L, 2);
  FitProblem bounds = {.low = &low, .high = &high};
  double value = fit_value(&bounds, 0, luaL_checknumber(L, 3));
  lua_pushnumber(L, value);
  lua_pushnumber(L, fit_derivative(&bounds, 0, value));
  return 2;
}

/* standard_error(covariance, gradient): by the delta method, from a gradient in the coordinates */
static int l_standard_error(lua_State *L) {
  size_t k;
  const double *gradient = bind_numbers(L, 2, &k);
  lua_pushnumber(L, fit_standard_error(k, bind_numbers_exactly(L, 1, k * k), gradient));
  return 1;
}

/* critical(level [, freedom]): the two-sided quantile of the normal or Student's t distribution */
static int l_critical(lua_State *L) {
  double tail = (1 - luaL_checknumber(L, 1)) / 2;
  lua_pushnumber(L, lua_isnoneornil(L, 2) ? gsl_cdf_ugaussian_Qinv(tail)
                                          : gsl_cdf_tdist_Qinv(tail, luaL_checknumber(L, 2)));
  return 1;
}

BIND_MODULE(fit, {"search", l_search}, {"refine", l_refine}, {"least", l_least},
            {"predict", l_predict}, {"limits", l_limits}, {"profile", l_profile},
            {"value", l_value}, {"standard_error", l_standard_error}, {"critical", l_critical})
