/* core.recurrence: runs a model in discrete time once. */
#include "solve/recurrence.h"
#include "bind/support/blocks.h"
#include "bind/support/solving.h"

static System read_system(lua_State *L) {
  System system = {.state_count = bind_field_size(L, 1, "state_count", 0),
                   .observed_count = bind_field_size(L, 1, "observed_count", 0),
                   .parameter_count = bind_field_size(L, 1, "parameter_count", 0)};
  system.is_count = bind_field_flags(L, 1, "is_count", system.state_count);
  system.kernels[PART_RATES] = bind_field_kernel(L, 1, "kernel");
  system.triggers =
      bind_triggers(L, 1, kernel_shape(system.kernels[PART_RATES]).outputs, &system.trigger_count);
  return system;
}

/* run(equations, request, parameters, start) -> block of rows, and { peak, peak_time, firings,
 * stop_time }; or nil and a failure */
static int l_run(lua_State *L) {
  lua_settop(L, 4);
  System system = read_system(L);
  Request request = bind_request(L, 2, &system);
  const double *parameters = bind_numbers_exactly(L, 3, system.parameter_count);
  const double *start = bind_numbers_exactly(L, 4, system.state_count);
  request.log = bind_event_logs(L, 1);
  Peak peak;
  Outcome outcome = {
      .rows = bind_push_block(L, request.time_count * (system.state_count + system.observed_count)),
      .peaks = &peak};
  bind_check(L, recurrence_run(&system, &request, parameters, start, &outcome));
  if (outcome.failure.kind != FAILURE_NONE) return bind_push_failure(L, outcome.failure);
  lua_newtable(L);
  bind_set_number(L, "peak", peak.value);
  bind_set_number(L, "peak_time", peak.time);
  bind_set_event_log(L, request.log);
  return 2;
}

BIND_MODULE(recurrence, {"run", l_run})
