/* core.particle: particle filters of a state-space model from epilua.fit.particle.state_space.
 * Each function takes that model, and then { points, particles, seed } with one point for each
 * filter, and fields of its own. Where a run fails, it returns nil and the fault. */
#include "bind/support/jump_models.h"
#include "bind/support/state_spaces.h"
#include "fit/particle/iterated_filtering.h"

static FilterRun read_run(lua_State *L, const StateSpace *space) {
  FilterRun run = {.filters = bind_field_length(L, 2, "points"),
                   .particles = bind_field_size(L, 2, "particles", 0),
                   .seed = bind_field_size(L, 2, "seed", 1)};
  luaL_argcheck(L, run.filters > 0 && run.particles > 0, 2, "no particles");
  size_t size = fit_point_size(&space->problem);
  double *points = bind_scratch(L, run.filters, size * sizeof *points);
  lua_getfield(L, 2, "points");
  for (size_t g = 0, list = (size_t)lua_gettop(L); g < run.filters; g++) {
    lua_geti(L, (int)list, (lua_Integer)g + 1);
    const double *point = bind_numbers_exactly(L, -1, size);
    for (size_t j = 0; j < size; j++)
      points[g * size + j] = point[j];
    lua_settop(L, (int)list);
  }
  run.points = points;
  return run;
}

static double *numbers(lua_State *L, size_t rows, size_t columns) {
  return bind_scratch(L, rows, columns * sizeof(double));
}

static void set_matrix(lua_State *L, const char *key, const double *values, size_t rows,
                       size_t columns) {
  bind_push_matrix(L, values, rows, columns);
  lua_setfield(L, -2, key);
}

/* filter(model, { ..., shown, level }): the fields of a Filtered; `allowed` holds 0 or 1 */
static int l_filter(lua_State *L) {
  const StateSpace *space = bind_state_space(L, 1);
  FilterRun run = read_run(L, space);
  size_t steps = space->process.time_count, count = space->problem.observations;
  size_t shown = bind_field_length(L, 2, "shown");
  Filtered result = {.shown = bind_field_selections(L, 2, "shown", &space->process, shown),
                     .shown_count = shown,
                     .level = bind_field_number(L, 2, "level", 0),
                     .log_likelihoods = numbers(L, 1, run.filters),
                     .conditional = numbers(L, 1, steps),
                     .effective_size = numbers(L, 1, steps),
                     .states = numbers(L, STATISTICS * shown, steps),
                     .fitted = numbers(L, STATISTICS, count),
                     .predicted = numbers(L, 1, count),
                     .allowed = bind_scratch(L, count, sizeof(bool)),
                     .last = numbers(L, space->process.states, run.particles)};
  Fault fault;
  Status status = filtered_states(space, run, &result, &fault);
  if (status == STATUS_CALLBACK_FAILED) return bind_push_fault(L, fault);
  bind_check(L, status);
  double *allowed = numbers(L, 1, count);
  for (size_t i = 0; i < count; i++)
    allowed[i] = result.allowed[i];
  lua_newtable(L);
  bind_set_numbers(L, "log_likelihoods", result.log_likelihoods, run.filters);
  bind_set_numbers(L, "conditional", result.conditional, steps);
  bind_set_numbers(L, "effective_size", result.effective_size, steps);
  bind_set_numbers(L, "predicted", result.predicted, count);
  bind_set_numbers(L, "allowed", allowed, count);
  set_matrix(L, "states", result.states, STATISTICS * shown, steps);
  set_matrix(L, "fitted", result.fitted, STATISTICS, count);
  set_matrix(L, "last", result.last, space->process.states, run.particles);
  return 1;
}

/* forecast(model, { ..., paths }): the predictions and the draws, each a list by observation */
static int l_forecast(lua_State *L) {
  const StateSpace *space = bind_state_space(L, 1);
  FilterRun run = read_run(L, space);
  size_t paths = bind_field_size(L, 2, "paths", 1), rows = space->problem.observations;
  double *predictions = numbers(L, rows, run.filters * paths);
  double *draws = numbers(L, rows, run.filters * paths);
  Fault fault;
  Status status = filtered_forecast(space, run, paths, predictions, draws, &fault);
  if (status == STATUS_CALLBACK_FAILED) return bind_push_fault(L, fault);
  bind_check(L, status);
  bind_push_matrix(L, predictions, rows, run.filters * paths);
  return 1 + bind_push_matrix(L, draws, rows, run.filters * paths);
}

/* iterate(model, { ..., iterations, first_sd, last_sd, at_start }): the rows of the trace */
static int l_iterate(lua_State *L) {
  const StateSpace *space = bind_state_space(L, 1);
  FilterRun run = read_run(L, space);
  size_t size = fit_point_size(&space->problem);
  Cooling cooling = {
      bind_field_size(L, 2, "iterations", 1), bind_field_numbers_exactly(L, 2, "first_sd", size),
      bind_field_numbers_exactly(L, 2, "last_sd", size), bind_field_flags(L, 2, "at_start", size)};
  double *trace = numbers(L, run.filters * cooling.iterations, size + 1);
  bind_check(L, iterated_filtering(space, run, cooling, trace));
  return bind_push_matrix(L, trace, run.filters * cooling.iterations, size + 1);
}

BIND_MODULE(particle, {"filter", l_filter}, {"forecast", l_forecast}, {"iterate", l_iterate})
