/* core.stochastic: random runs of the job that epilua.simulate.stochastic.job builds. */
#include "base/parallel.h"
#include "bind/support/blocks.h"
#include "bind/support/solving.h"
#include "solve/stochastic/ensemble.h"

static const char *const FAULT_NAMES[] = {
    [FAULT_RATE] = "rate",         [FAULT_EMPTY] = "empty",       [FAULT_OVERFLOW] = "overflow",
    [FAULT_ENDLESS] = "endless",   [FAULT_INTEGRAL] = "integral", [FAULT_GUARD] = "guard",
    [FAULT_TRIGGERS] = "triggers", [FAULT_COUNT] = "count"};

static void read_flows(lua_State *L, JumpModel *model) {
  size_t count;
  const size_t *ends = bind_field_indices(L, 1, "ends", model->states + 1, &count);
  model->flow_count = count / 2;
  Flow *flows = bind_scratch(L, model->flow_count, sizeof *flows);
  for (size_t j = 0; j < model->flow_count; j++)
    flows[j] = (Flow){(uint32_t)ends[2 * j], (uint32_t)ends[2 * j + 1]};
  model->flows = flows;
}

static void read_counters(lua_State *L, JumpModel *model) {
  lua_getfield(L, 1, "counters");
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

static JumpModel read_model(lua_State *L) {
  JumpModel model = {.tolerance = bind_field_number(L, 1, "tolerance", 0),
                     .most_events = bind_field_number(L, 1, "most_events", 0)};
  model.start = bind_field_numbers(L, 1, "start", &model.states);
  model.values = bind_field_numbers(L, 1, "values", &model.parameters);

  read_flows(L, &model);
  read_counters(L, &model);

  model.observed = bind_field_kernel(L, 1, "observed");
  lua_getfield(L, 1, "graph");
  model.graph = bind_graph(L, -1);
  lua_getfield(L, 1, "exprs");
  size_t count;
  model.exprs = bind_exprs(L, -1, model.graph, &count);
  model.triggers = bind_triggers(L, 1, count, &model.trigger_count);
  System shape = {.state_count = model.states,
                  .parameter_count = model.parameters,
                  .triggers = model.triggers,
                  .trigger_count = model.trigger_count};
  Request request = bind_request(L, 1, &shape);
  model.from = request.options.from, model.to = request.options.to;
  model.times = request.times, model.time_count = request.time_count;
  model.schedule = request.schedule;
  luaL_argcheck(L, count == model.flow_count + model.integral_count + model.trigger_count, 1,
                "wrong number of expressions");
  return model;
}

static int push_fault(lua_State *L, Fault fault) {
  lua_pushnil(L);
  lua_newtable(L);
  bind_set_string(L, "kind", FAULT_NAMES[fault.kind]);
  bind_set_integer(L, "run", fault.run + 1);
  bind_set_integer(L, "index", fault.index + 1);
  bind_set_number(L, "time", fault.time);
  bind_set_number(L, "value", fault.value);
  return 2;
}

/* run(job, first, count [, logged]) -> the results of those runs, for core.sample, and if they are
 * logged a list of { firings, stop_time }; or nil and a fault */
static int l_run(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  Share share = {.runs = bind_field_size(L, 1, "runs", 0),
                 .first = (size_t)luaL_checkinteger(L, 2) - 1,
                 .count = (size_t)luaL_checkinteger(L, 3),
                 .threads = bind_field_size(L, 1, "threads", parallel_cores())};
  if (lua_toboolean(L, 4)) share.logs = bind_event_logs(L, share.count);
  lua_getfield(L, 1, "seed");
  share.seed = (uint64_t)lua_tointeger(L, -1);
  JumpModel model = read_model(L);
  Results results = bind_push_results(L, share.count, model.time_count, ensemble_columns(&model));
  Fault fault = {.kind = FAULT_NONE};
  Status status = ensemble_run(&model, share, results.values, &fault);
  if (status == STATUS_CALLBACK_FAILED) return push_fault(L, fault);
  bind_check(L, status);
  if (!share.logs) return 1;
  lua_createtable(L, (int)share.count, 0);
  for (size_t i = 0; i < share.count; i++) {
    lua_createtable(L, 0, 2);
    bind_set_event_log(L, &share.logs[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 2;
}

BIND_MODULE(stochastic, {"run", l_run})
