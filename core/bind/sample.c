/* core.sample: the results of an ensemble. `columns` is a list of columns to add up. */
#include <string.h>

#include "base/interrupt.h"
#include "bind/support/results.h"

static Selection read_selection(lua_State *L, Results results) {
  Selection selection;
  selection.items = bind_indices(L, 2, results.columns, &selection.count);
  return selection;
}

static size_t read_position(lua_State *L, int index, size_t count) {
  size_t position = (size_t)luaL_checkinteger(L, index) - 1;
  luaL_argcheck(L, position < count, index, "out of range");
  return position;
}

/* by_run(results, columns, time) -> the value in each run at the output with that number */
static int l_by_run(lua_State *L) {
  Results results = bind_results(L, 1);
  size_t time = read_position(L, 3, results.times);
  double *values = bind_scratch(L, results.runs, sizeof *values);
  results_by_run(results, read_selection(L, results), time, values);
  bind_push_numbers(L, values, results.runs, 1);
  return 1;
}

/* by_time(results, columns, run) -> the value at each output in that run */
static int l_by_time(lua_State *L) {
  Results results = bind_results(L, 1);
  size_t run = read_position(L, 3, results.runs);
  double *values = bind_scratch(L, results.times, sizeof *values);
  results_by_time(results, read_selection(L, results), run, values);
  bind_push_numbers(L, values, results.times, 1);
  return 1;
}

/* statistics(results, columns, shares [, first]) -> { means, deviations, quantiles... }, each a
 * list over the outputs from the one numbered `first` */
static int l_statistics(lua_State *L) {
  Results results = bind_results(L, 1);
  size_t count, first = lua_isnoneornil(L, 4) ? 0 : read_position(L, 4, results.times);
  size_t times = results.times - first;
  const double *shares = bind_numbers(L, 3, &count);
  Selection selection = read_selection(L, results);
  double *sample = bind_scratch(L, results.runs, sizeof *sample);
  double *rows = bind_scratch(L, count + 2, times * sizeof *rows);
  for (size_t i = 0; i < times; i++) {
    if (interrupt_requested()) bind_check(L, STATUS_INTERRUPTED);
    results_by_run(results, selection, first + i, sample);
    sample_moments(sample, results.runs, &rows[i], &rows[times + i]);
    for (size_t k = 0; k < count; k++)
      rows[(k + 2) * times + i] = sample_quantile(sample, results.runs, shares[k]);
  }
  bind_push_matrix(L, rows, count + 2, times);
  return 1;
}

/* new(runs, times, columns) -> results, for `fill` to set */
static int l_new(lua_State *L) {
  bind_push_results(L, (size_t)luaL_checkinteger(L, 1), (size_t)luaL_checkinteger(L, 2),
                    (size_t)luaL_checkinteger(L, 3));
  return 1;
}

static size_t run_size(Results results) {
  return results.times * results.columns * sizeof *results.values;
}

/* bytes(results) -> the values as a string */
static int l_bytes(lua_State *L) {
  Results results = bind_results(L, 1);
  lua_pushlstring(L, (const char *)results.values, results.runs * run_size(results));
  return 1;
}

/* fill(results, run, bytes): sets the runs from that one on */
static int l_fill(lua_State *L) {
  Results results = bind_results(L, 1);
  size_t first = read_position(L, 2, results.runs + 1), size;
  const char *bytes = luaL_checklstring(L, 3, &size);
  luaL_argcheck(L, size <= (results.runs - first) * run_size(results), 3, "too long");
  memcpy((char *)results.values + first * run_size(results), bytes, size);
  return 0;
}

static const luaL_Reg functions[] = {
    {"new", l_new},         {"bytes", l_bytes},           {"fill", l_fill}, {"by_run", l_by_run},
    {"by_time", l_by_time}, {"statistics", l_statistics}, {NULL, NULL}};
BIND_MODULE(sample, functions)
