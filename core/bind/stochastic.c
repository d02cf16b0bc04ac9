/* core.stochastic: random runs of the job that epilua.simulate.stochastic.job builds. */
#include "base/parallel.h"
#include "bind/support/blocks.h"
#include "bind/support/jump_models.h"
#include "bind/support/schedules.h"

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
  JumpModel model = bind_jump_model(L, 1);
  Results results = bind_push_results(L, share.count, model.time_count, ensemble_columns(&model));
  Fault fault = {.kind = FAULT_NONE};
  Status status = ensemble_run(&model, share, results.values, &fault);
  if (status == STATUS_CALLBACK_FAILED) return bind_push_fault(L, fault);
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
