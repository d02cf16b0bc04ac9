#include "bind/support/fits.h"

#include "base/parallel.h"
#include "bind/support/initial_formulas.h"
#include "bind/support/solving.h"
#include "fit/ode_predictor.h"

static OdeEquations read_equations(lua_State *L, int index) {
  luaL_checkstack(L, 4 * LUA_MINSTACK, NULL);
  lua_getfield(L, index, "system");
  OdeEquations equations = {.system = bind_system(L, -1)};
  size_t parameters = equations.system->parameter_count, states = equations.system->state_count;
  lua_getfield(L, index, "requests");
  for (int accuracy = 0, requests = lua_gettop(L); accuracy < ACCURACY_COUNT; accuracy++) {
    lua_geti(L, requests, accuracy + 1);
    equations.requests[accuracy] = bind_request(L, -1, equations.system);
  }
  equations.inputs = bind_field_numbers_exactly(L, index, "inputs", parameters + states);
  lua_getfield(L, index, "initial");
  equations.initial = bind_initial_formulas(L, -1, parameters, states);
  return equations;
}

static Predictor read_ode_predictor(lua_State *L, int index, const FitProblem *problem) {
  OdePredictor *ode = bind_scratch(L, 1, sizeof *ode);
  ode->unknowns = problem->unknowns, ode->observations = problem->observations;
  ode->series_of = problem->series_of;
  lua_getfield(L, index, "plain");
  ode->plain = read_equations(L, lua_gettop(L));
  if (lua_getfield(L, index, "sensitive") != LUA_TNIL) {
    ode->sensitive = read_equations(L, lua_gettop(L));
    ode->sensitive.requests[ACCURACY_ROUGH].options.block = ode->plain.system->state_count;
    size_t directions = ode->sensitive.requests->directions.count;
    ode->direction_of =
        bind_field_indices_exactly(L, index, "direction_of", directions, ode->unknowns);
    ode->affects = bind_field_flags(L, index, "affects", problem->series * ode->unknowns);
  }
  size_t inputs = ode->plain.system->parameter_count + ode->plain.system->state_count;
  size_t times = ode->plain.requests->time_count;
  ode->target_count = bind_field_length(L, index, "targets");
  ode->sources = bind_field_indices_exactly(L, index, "sources", ode->unknowns, ode->target_count);
  ode->targets = bind_field_indices_exactly(L, index, "targets", inputs, ode->target_count);
  ode->rows = bind_field_indices_exactly(L, index, "rows", times, ode->observations);
  ode->earlier_rows =
      bind_field_indices_exactly(L, index, "earlier_rows", times + 1, ode->observations);
  return ode_predictor(ode);
}

/* Predictions by a Lua function, for models that the solver does not take. */
static Status predict_by_script(void *callback, const double *values, Accuracy accuracy,
                                double *predictions, double *jacobian) {
  (void)accuracy, (void)jacobian;
  return bind_call(callback, NULL, values, predictions);
}

static SeriesLikelihood *read_likelihoods(lua_State *L, int index, const FitProblem *problem) {
  SeriesLikelihood *all = bind_scratch(L, problem->series, sizeof *all);
  lua_getfield(L, index, "likelihoods");
  for (size_t s = 0; s < problem->series; s++) {
    lua_geti(L, -1, (lua_Integer)s + 1);
    int series = lua_gettop(L);
    all[s] = (SeriesLikelihood){
        (Likelihood)bind_field_option(L, series, "family", LIKELIHOOD_NAMES),
        bind_field_number(L, series, "spread", 1), bind_field_size(L, series, "item", 0)};
    luaL_argcheck(L, !all[s].item || all[s].item < fit_point_size(problem), index,
                  "a spread is outside the point");
    lua_pop(L, 1);
  }
  return all;
}

FitProblem bind_fit_problem(lua_State *L, int index) {
  luaL_checktype(L, index, LUA_TTABLE);
  FitProblem problem = {.unknowns = bind_field_length(L, index, "low"),
                        .observations = bind_field_length(L, index, "observed"),
                        .series = bind_field_length(L, index, "likelihoods"),
                        .spreads = bind_field_size(L, index, "spreads", 0),
                        .least_squares = bind_field_flag(L, index, "least_squares"),
                        .threads = bind_field_size(L, index, "threads", parallel_cores())};
  problem.likelihoods = read_likelihoods(L, index, &problem);
  problem.low = bind_field_numbers_exactly(L, index, "low", problem.unknowns);
  problem.high = bind_field_numbers_exactly(L, index, "high", problem.unknowns);
  problem.observed = bind_field_numbers_exactly(L, index, "observed", problem.observations);
  problem.trials = bind_field_numbers_exactly(L, index, "trials", problem.observations);
  problem.series_of =
      bind_field_indices_exactly(L, index, "series_of", problem.series, problem.observations);
  if (lua_getfield(L, index, "predictor") == LUA_TNIL) return problem;
  if (!lua_isfunction(L, -1)) {
    problem.predictor = read_ode_predictor(L, lua_gettop(L), &problem);
    return problem;
  }
  Callback *script = bind_scratch(L, 1, sizeof *script);
  *script = (Callback){L, lua_gettop(L) - 1, problem.unknowns, problem.observations, true};
  problem.predictor = (Predictor){.predict = predict_by_script, .context = script};
  problem.threads = 1;
  return problem;
}

Optimum bind_optimum(lua_State *L, int index, const FitProblem *problem) {
  const double *point = bind_field_numbers_exactly(L, index, "point", fit_point_size(problem));
  const double *covariance =
      bind_field_numbers_exactly(L, index, "covariance", problem->unknowns * problem->unknowns);
  return (Optimum){point, covariance, bind_field_number(L, index, "objective", 0)};
}
