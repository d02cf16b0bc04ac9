/* core.global_sensitivity: designs and measures of global sensitivity; see
 * sweep/global_sensitivity.h. */
#include "sweep/global_sensitivity.h"
#include "bind/support/bind.h"
#include "sweep/sobol_points.h"

/* points("lhs" | "sobol" | "released sobol", dimensions, count, seed) -> a list for each dimension
 */
static int l_points(lua_State *L) {
  static const char *const kinds[] = {"lhs", "sobol", "released sobol", NULL};
  int kind = luaL_checkoption(L, 1, NULL, kinds);
  size_t dimensions = (size_t)luaL_checkinteger(L, 2), count = (size_t)luaL_checkinteger(L, 3);
  unsigned long seed = (unsigned long)luaL_checkinteger(L, 4);
  luaL_argcheck(L, count > 0 && count <= INT32_MAX, 3, "out of range");
  double *points = bind_scratch(L, dimensions * count, sizeof *points);
  bind_check(L, kind == 0   ? latin_hypercube(dimensions, count, seed, points)
                : kind == 1 ? sobol_points(dimensions, count, seed, points)
                            : released_sobol_points(dimensions, count, points));
  return bind_push_matrix(L, points, dimensions, count);
}

/* prcc(rows) -> a coefficient for each row but the last, or nil if those rows are collinear */
static int l_prcc(lua_State *L) {
  size_t rows, count;
  double *data = bind_matrix(L, 1, &rows, &count),
         *partial = bind_scratch(L, rows, sizeof *partial);
  luaL_argcheck(L, rows > 1, 1, "no inputs");
  Status status = partial_rank_correlations(data, rows - 1, count, partial);
  if (status == STATUS_SINGULAR) return 0;
  bind_check(L, status);
  return bind_push_numbers(L, partial, rows - 1);
}

/* sobol(outputs, inputs) -> the six lists of sobol_indices */
static int l_sobol(lua_State *L) {
  size_t inputs = (size_t)luaL_checkinteger(L, 2), count;
  const double *outputs = bind_numbers(L, 1, &count);
  double *estimates = bind_scratch(L, 6 * inputs, sizeof *estimates);
  bind_check(L, sobol_indices(outputs, inputs, count / (inputs + 2), estimates));
  return bind_push_matrix(L, estimates, 6, inputs);
}

BIND_MODULE(global_sensitivity, {"points", l_points}, {"prcc", l_prcc}, {"sobol", l_sobol})
