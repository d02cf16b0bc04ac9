/* core.initial_state: initial values from the parameters. */
#include <string.h>

#include "bind/support/initial_formulas.h"

/* compute(formulas, parameters, states) -> the initial state, with 0 where there is no formula; and
 * the position of an impossible value, if there is one */
static int l_compute(lua_State *L) {
  size_t count, states = (size_t)luaL_checkinteger(L, 3);
  const double *parameters = bind_numbers(L, 2, &count);
  InitialFormulas formulas = bind_initial_formulas(L, 1, count, states);
  double *start = memset(bind_scratch(L, states, sizeof *start), 0, states * sizeof *start);
  Arena arena = {0};
  InitialState initial = initial_state_new(&arena, formulas);
  Status status = arena.failed ? STATUS_NO_MEMORY : STATUS_OK;
  size_t failed = status == STATUS_OK ? initial_state_compute(&initial, parameters, start) : 0;
  arena_free(&arena);
  bind_check(L, status);
  bind_push_numbers(L, start, states);
  if (!failed) return 1;
  lua_pushinteger(L, (lua_Integer)failed);
  return 2;
}

BIND_MODULE(initial_state, {"compute", l_compute})
