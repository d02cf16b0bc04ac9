#include "bind/support/state_spaces.h"

#include "bind/support/fits.h"
#include "bind/support/initial_formulas.h"
#include "bind/support/jump_models.h"
#include "bind/support/schedules.h"

Selection *bind_field_selections(lua_State *L, int index, const char *key, const JumpModel *process,
                                 size_t count) {
  Selection *all = bind_scratch(L, count, sizeof *all);
  lua_getfield(L, index, key);
  int list = lua_gettop(L);
  for (size_t k = 0; k < count; k++) {
    lua_geti(L, list, (lua_Integer)k + 1);
    all[k].items = bind_indices(L, -1, ensemble_columns(process), &all[k].count);
  }
  return all;
}

static void read_readings(lua_State *L, int index, StateSpace *space) {
  lua_getfield(L, index, "readings");
  int table = lua_gettop(L);
  size_t count = bind_field_length(L, table, "series"), steps = space->process.time_count;
  space->slots = bind_field_size(L, table, "slot_count", 1);
  const size_t *series =
      bind_field_indices_exactly(L, table, "series", space->problem.series, count);
  const size_t *slots = bind_field_indices_exactly(L, table, "slots", space->slots, count);
  const size_t *observations =
      bind_field_indices_exactly(L, table, "observations", space->problem.observations + 1, count);
  space->first_reading = bind_field_indices_exactly(L, table, "first", count + 1, steps + 1);
  Reading *readings = bind_scratch(L, count, sizeof *readings);
  for (size_t r = 0; r < count; r++)
    readings[r] = (Reading){series[r], slots[r], observations[r]};
  space->readings = readings;
}

const StateSpace *bind_state_space(lua_State *L, int index) {
  StateSpace *space = bind_scratch(L, 1, sizeof *space);
  space->problem = bind_fit_problem(L, index);
  lua_getfield(L, index, "job");
  int job = lua_gettop(L);
  space->process = bind_jump_model(L, job);
  size_t parameters = space->process.parameters, states = space->process.states;
  lua_getfield(L, job, "plan");
  space->schedule = bind_schedule_formulas(L, lua_gettop(L));
  lua_getfield(L, index, "initial");
  space->initial = bind_initial_formulas(L, -1, parameters, states);
  size_t count = space->target_count = bind_field_length(L, index, "targets");
  space->sources = bind_field_indices_exactly(L, index, "sources", space->problem.unknowns, count);
  space->targets = bind_field_indices_exactly(L, index, "targets", parameters + states, count);
  space->columns =
      bind_field_selections(L, index, "columns", &space->process, space->problem.series);
  read_readings(L, index, space);
  return space;
}
