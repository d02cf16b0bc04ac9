/* core.grid: runs a model with space or ages once. */
#include <stdint.h>

#include "base/parallel.h"
#include "bind/support/blocks.h"
#include "bind/support/solving.h"
#include "solve/grid/grid_solver.h"
#include "solve/grid/subgrid.h"

static Bounds read_bounds(lua_State *L, const char *key) {
  lua_getfield(L, 1, "graph");
  return bind_field_bounds(L, 1, key, bind_graph(L, -1));
}

static Axis read_axis(lua_State *L, int list, lua_Integer position) {
  if (lua_geti(L, list, position) == LUA_TNIL)
    return (Axis){.width = 1, .cells = 1, .input = SIZE_MAX};
  return (Axis){bind_field_number(L, -1, "low", 0), bind_field_number(L, -1, "width", 1),
                bind_field_size(L, -1, "cells", 1), bind_field_flag(L, -1, "periodic"),
                bind_field_size(L, -1, "input", 0) - 1};
}

static Formula read_formula(lua_State *L, const char *key, size_t input_count) {
  Formula formula;
  lua_getfield(L, 1, key);
  int list = lua_gettop(L);
  formula.count = lua_rawlen(L, list);
  formula.inputs = bind_field_indices(L, list, "inputs", input_count, &(size_t){0});
  formula.kernels = bind_scratch(L, formula.count, sizeof(Kernel *));
  for (size_t k = 0; k < formula.count; k++, lua_pop(L, 1)) {
    lua_geti(L, list, (lua_Integer)k + 1);
    formula.kernels[k] = bind_kernel(L, -1);
  }
  return formula;
}

static Grid read_grid(lua_State *L) {
  static const char *const formulas[FORMULA_COUNT] = {
      "rates", "diffusivities", "profiles", "columns", "radius", "outcomes", "losses"};
  Grid grid = {.ages = bind_field_flag(L, 1, "ages"),
               .has_losses = bind_field_flag(L, 1, "has_losses"),
               .is_steady = bind_field_flag(L, 1, "is_steady"),
               .state_count = bind_field_size(L, 1, "state_count", 0),
               .parameter_count = bind_field_size(L, 1, "parameter_count", 0),
               .input_count = bind_field_size(L, 1, "input_count", 0),
               .column_count = bind_field_size(L, 1, "column_count", 0),
               .switch_count = bind_field_size(L, 1, "switch_count", 0)};
  grid.has_cells = bind_field_flags(L, 1, "has_cells", grid.state_count);
  grid.is_count = bind_field_flags(L, 1, "is_count", grid.state_count);
  grid.moves = bind_field_flags(L, 1, "moves", grid.state_count);
  grid.varies = bind_field_flags(L, 1, "varies", grid.state_count);
  grid.harmonic = bind_field_flags(L, 1, "harmonic", grid.state_count);
  grid.column_has_cells = bind_field_flags(L, 1, "column_has_cells", grid.column_count);
  for (size_t kind = 0; kind < FORMULA_COUNT; kind++)
    grid.formulas[kind] = read_formula(L, formulas[kind], grid.input_count);
  lua_getfield(L, 1, "axes");
  int axes = lua_gettop(L);
  grid.axes[0] = read_axis(L, axes, 1);
  grid.axes[1] = read_axis(L, axes, 2);
  return grid;
}

static GridJob read_job(lua_State *L, const Grid *grid) {
  GridJob job = {.grid = grid, .chebyshev = bind_field_flag(L, 2, "chebyshev")};
  job.chebyshev_rtol = bind_field_number(L, 2, "chebyshev_rtol", 0);
  job.keep_after = bind_field_number(L, 2, "keep_after", 0);
  job.threads = bind_field_size(L, 2, "threads", parallel_cores());
  lua_getfield(L, 1, "timers");
  System *system = &job.system;
  *system = *bind_system(L, -1);
  system->state_count = grid->state_count;
  system->observed_count = grid->column_count - grid->state_count;
  size_t guard_count = bind_field_size(L, 1, "guard_count", 0);
  system->triggers = bind_triggers(L, 1, guard_count, &system->trigger_count);
  job.modes = bind_field_kernel(L, 1, "modes");
  job.moving = read_bounds(L, "moving");
  job.request = bind_request(L, 2, system);

  job.kept_rows =
      bind_field_indices(L, 2, "kept_rows", job.request.time_count, &job.kept_row_count);
  job.kept_columns =
      bind_field_indices(L, 2, "kept_columns", grid->column_count, &job.kept_column_count);
  return job;
}

static Span *read_start(lua_State *L, const Grid *grid) {
  Span *start = bind_scratch(L, grid->state_count, sizeof *start);
  for (size_t k = 0; k < grid->state_count; k++) {
    lua_geti(L, 4, (lua_Integer)k + 1);
    start[k].length = grid->has_cells[k] && lua_rawlen(L, -1) > 1 ? grid_cells(grid) : 1;
    start[k].values = bind_numbers_exactly(L, -1, start[k].length);
  }
  return start;
}

/* run(equations, request, parameters, start) -> { rows, profiles, skipped, steps, stabilised, peak,
 * peak_time, peak_step, jump_size, jump_rate, jump_age, jump_state, firings, stop_time }; or nil, a
 * failure, and whether its cause is a negative diffusivity or birth rate. epilua.simulate.grid
 * makes the arguments. */
static int l_run(lua_State *L) {
  lua_settop(L, 4);
  Grid grid = read_grid(L);
  GridJob job = read_job(L, &grid);
  size_t cells = grid_cells(&grid);
  const double *parameters = bind_numbers_exactly(L, 3, job.system.parameter_count);
  const Span *start = read_start(L, &grid);

  job.request.log = bind_event_logs(L, 1);
  lua_newtable(L);
  GridOutcome outcome = {.rows = bind_push_block(L, job.request.time_count * grid.column_count)};
  lua_setfield(L, -2, "rows");
  outcome.profiles = bind_push_block(L, job.kept_row_count * job.kept_column_count * cells);
  lua_setfield(L, -2, "profiles");
  bind_check(L, grid_solve(&job, parameters, start, &outcome));
  if (outcome.failure.kind != FAILURE_NONE) {
    bind_push_failure(L, outcome.failure);
    lua_pushboolean(L, outcome.negative_transport);
    return 3;
  }
  bind_set_number(L, "peak", outcome.peak.value);
  bind_set_number(L, "peak_time", outcome.peak.time);
  bind_set_number(L, "peak_step", outcome.peak_step);
  bind_set_number(L, "jump_size", outcome.jump.size);
  bind_set_number(L, "jump_rate", outcome.jump.rate);
  bind_set_number(L, "jump_age", outcome.jump.age);
  bind_set_number(L, "jump_state", (double)outcome.jump.state + 1);
  bind_set_integer(L, "steps", outcome.steps);
  bind_set_integer(L, "skipped", outcome.skipped);
  bind_set_flag(L, "stabilised", outcome.stabilised);
  bind_set_event_log(L, job.request.log);
  return 1;
}

/* subgrid_region(equations, parameters) -> the coordinates of a point in a region that
 * the conditions mark out and that holds no cell's centre, or nothing */
static int l_subgrid_region(lua_State *L) {
  lua_settop(L, 2);
  Grid grid = read_grid(L);
  Bounds conditions = read_bounds(L, "conditions");
  const double *parameters = bind_numbers(L, 2, &(size_t){0});
  bool found = false;
  double place[2];
  bind_check(L, subgrid_find(&grid, &conditions, parameters, &found, place));
  if (found) bind_push_numbers(L, place, 2);
  return found;
}

BIND_MODULE(grid, {"subgrid_region", l_subgrid_region}, {"run", l_run})
