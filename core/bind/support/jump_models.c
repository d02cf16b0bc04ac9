#include "bind/support/jump_models.h"

#include "bind/support/solving.h"

static const char *const FAULT_NAMES[] = {
    [FAULT_RATE] = "rate",         [FAULT_EMPTY] = "empty",       [FAULT_OVERFLOW] = "overflow",
    [FAULT_ENDLESS] = "endless",   [FAULT_INTEGRAL] = "integral", [FAULT_GUARD] = "guard",
    [FAULT_TRIGGERS] = "triggers", [FAULT_COUNT] = "count",       [FAULT_STEP] = "step"};

static void read_flows(lua_State *L, int job, JumpModel *model) {
  size_t count;
  const size_t *ends = bind_field_indices(L, job, "ends", model->states + 1, &count);
  model->flow_count = count / 2;
  Flow *flows = bind_scratch(L, model->flow_count, sizeof *flows);
  for (size_t j = 0; j < model->flow_count; j++)
    flows[j] = (Flow){(uint32_t)ends[2 * j], (uint32_t)ends[2 * j + 1]};
  model->flows = flows;
}

static void read_counters(lua_State *L, int job, JumpModel *model) {
  lua_getfield(L, job, "counters");
  int list = lua_gettop(L);
  model->counter_count = (size_t)luaL_len(L, list);
  Counter *counters = bind_scratch(L, model->counter_count, sizeof *counters);
  for (size_t k = 0; k < model->counter_count; k++) {
    lua_geti(L, list, (lua_Integer)k + 1);
    counters[k].flows = bind_indices(L, -1, model->flow_count, &counters[k].count);
    model->integral_count += counters[k].count == 0;
  }
  model->counters = counters;
}

static void read_sde(lua_State *L, int job, JumpModel *model) {
  if (lua_getfield(L, job, "sde") != LUA_TTABLE) return;
  int table = lua_gettop(L);
  Sde *sde = bind_scratch(L, 1, sizeof *sde);
  bool *is_count = bind_scratch(L, model->states, sizeof *is_count);
  size_t count;
  const size_t *counts = bind_field_indices(L, table, "counts", model->states, &count);
  for (size_t i = 0; i < count; i++)
    is_count[counts[i]] = true;
  *sde = (Sde){.is_count = is_count, .step = bind_field_number(L, table, "step", 0)};
  sde->sources = bind_field_indices(L, table, "sources", model->flow_count, &sde->noise_count);
  sde->event_count = bind_field_size(L, table, "events", 0);
  luaL_argcheck(L, sde->event_count + sde->noise_count <= model->flow_count, job, "too few flows");
  model->sde = sde;
}

JumpModel bind_jump_model(lua_State *L, int job) {
  JumpModel model = {.tolerance = bind_field_number(L, job, "tolerance", 0),
                     .most_events = bind_field_number(L, job, "most_events", 0)};
  model.start = bind_field_numbers(L, job, "start", &model.states);
  model.values = bind_field_numbers(L, job, "values", &model.parameters);

  read_flows(L, job, &model);
  read_counters(L, job, &model);
  read_sde(L, job, &model);

  model.observed = bind_field_kernel(L, job, "observed");
  lua_getfield(L, job, "graph");
  model.graph = bind_graph(L, -1);
  lua_getfield(L, job, "exprs");
  size_t count;
  model.exprs = bind_exprs(L, -1, model.graph, &count);
  model.triggers = bind_triggers(L, job, count, &model.trigger_count);
  System shape = {.state_count = model.states,
                  .parameter_count = model.parameters,
                  .triggers = model.triggers,
                  .trigger_count = model.trigger_count};
  Request request = bind_request(L, job, &shape);
  model.from = request.options.from, model.to = request.options.to;
  model.times = request.times, model.time_count = request.time_count;
  model.schedule = request.schedule;
  luaL_argcheck(L, count == model.flow_count + model.integral_count + model.trigger_count, job,
                "wrong number of expressions");
  return model;
}

int bind_push_fault(lua_State *L, Fault fault) {
  lua_pushnil(L);
  lua_newtable(L);
  bind_set_string(L, "kind", FAULT_NAMES[fault.kind]);
  bind_set_integer(L, "run", fault.run + 1);
  bind_set_integer(L, "index", fault.index + 1);
  bind_set_number(L, "time", fault.time);
  bind_set_number(L, "value", fault.value);
  return 2;
}
