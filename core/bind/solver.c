/* core.solver: runs a system once. */
#include <string.h>

#include "bind/support/solving.h"

#define SOLUTION_TYPE "epilua.solution"

/* The times, then the rows. Columns become Lua lists only when asked for. */
typedef struct {
  size_t rows, width;
  double numbers[];
} Solution;

/* solution:times() -> list */
static int l_times(lua_State *L) {
  const Solution *solution = luaL_checkudata(L, 1, SOLUTION_TYPE);
  return bind_push_numbers(L, solution->numbers, solution->rows);
}

/* solution:column(j) -> list */
static int l_column(lua_State *L) {
  const Solution *solution = luaL_checkudata(L, 1, SOLUTION_TYPE);
  const double *first = solution->numbers + solution->rows + bind_position(L, 2, solution->width);
  return bind_push_strided(L, first, solution->rows, solution->width);
}

/* solution:row(i) -> list, time */
static int l_row(lua_State *L) {
  const Solution *solution = luaL_checkudata(L, 1, SOLUTION_TYPE);
  size_t row = bind_position(L, 2, solution->rows);
  bind_push_numbers(L, solution->numbers + solution->rows + row * solution->width, solution->width);
  lua_pushnumber(L, solution->numbers[row]);
  return 2;
}

static Solution *push_solution(lua_State *L, const Request *request, size_t width) {
  static const luaL_Reg methods[] = {
      {"times", l_times}, {"column", l_column}, {"row", l_row}, {NULL, NULL}};
  size_t rows = request->time_count;
  Solution *solution = bind_push_object(L, sizeof *solution + rows * (width + 1) * sizeof(double),
                                        SOLUTION_TYPE, methods);
  solution->rows = rows;
  solution->width = width;
  memcpy(solution->numbers, request->times, rows * sizeof(double));
  return solution;
}

static void push_details(lua_State *L, const Outcome *outcome, size_t peak_count) {
  lua_createtable(L, (int)peak_count, 2);
  for (size_t k = 0; k < peak_count; k++) {
    bind_push_numbers(L, (double[]){outcome->peaks[k].value, outcome->peaks[k].time}, 2);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  bind_set_integer(L, "steps", outcome->steps);
  bind_set_flag(L, "turned_implicit", outcome->turned_implicit);
}

static bool call_rates(void *callback, double t, const double *y, double *f) {
  return bind_call(callback, &t, y, f) == STATUS_OK;
}

/* run(system, request, parameters, start [, function(y, t) -> rates]) -> solution, and
 * { steps, turned_implicit, firings, stop_time, stop_row, { peak, time }, ... }; or nil and a
 * failure */
static int l_run(lua_State *L) {
  lua_settop(L, 5);
  const System *system = bind_system(L, 1);
  Request request = bind_request(L, 2, system);
  const double *parameters = bind_numbers_exactly(L, 3, system->parameter_count);
  const double *start = bind_numbers_exactly(L, 4, system->state_count);
  Callback callback = {L, 5, system->state_count, system->state_count, .may_give_nil = false};
  if (!system->kernels[PART_RATES]) {
    request.rates = call_rates;
    request.context = &callback;
  }
  Outcome outcome = {.peaks = bind_scratch(L, request.peak_count, sizeof(Peak))};
  request.log = bind_event_logs(L, 1);
  Solver *solver = bind_solver(L, system, &request);
  Solution *solution = push_solution(L, &request, system->state_count + system->observed_count);
  outcome.rows = solution->numbers + solution->rows;
  bind_check_callback(L, solver_run(solver, parameters, start, &outcome));
  if (outcome.failure.kind != FAILURE_NONE) return bind_push_failure(L, outcome.failure);
  push_details(L, &outcome, request.peak_count);
  bind_set_event_log(L, request.log);
  if (outcome.stop_row) bind_set_numbers(L, "stop_row", outcome.stop_row, solution->width);
  return 2;
}

BIND_MODULE(solver, {"run", l_run})
