/* core.sweep: runs a job of epilua.sweep.job, and holds the rows that it gives. */
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <limits.h>
#include <string.h>

#include "base/parallel.h"
#include "bind/support/blocks.h"
#include "bind/support/initial_formulas.h"
#include "bind/support/matrices.h"
#include "bind/support/solving.h"
#include "sweep/sweep.h"

#define ROWS_TYPE "epilua.rows"

typedef struct {
  size_t count, width;
  double numbers[];
} Rows;

/* rows:column(j) -> list */
static int l_column(lua_State *L) {
  const Rows *rows = luaL_checkudata(L, 1, ROWS_TYPE);
  size_t column = bind_position(L, 2, rows->width);
  return bind_push_strided(L, rows->numbers + column, rows->count, rows->width);
}

/* rows:quantiles(j, levels) -> those of column j, leaving out NaN */
static int l_quantiles(lua_State *L) {
  const Rows *rows = luaL_checkudata(L, 1, ROWS_TYPE);
  size_t column = bind_position(L, 2, rows->width), level_count, kept = 0;
  double *levels = bind_numbers(L, 3, &level_count),
         *sorted = bind_scratch(L, rows->count, sizeof *sorted);
  for (size_t i = 0; i < rows->count; i++)
    if (!isnan(rows->numbers[i * rows->width + column]))
      sorted[kept++] = rows->numbers[i * rows->width + column];
  gsl_sort(sorted, 1, kept);
  for (size_t k = 0; k < level_count; k++)
    levels[k] = kept ? gsl_stats_quantile_from_sorted_data(sorted, 1, kept, levels[k]) : NAN;
  return bind_push_numbers(L, levels, level_count);
}

/* rows:failures() -> for each member that failed, its failure as the solver gives it,
 * { at_start } or { r0_fault, index }, with its `row` */
static int l_failures(lua_State *L) {
  const Rows *rows = luaL_checkudata(L, 1, ROWS_TYPE);
  lua_newtable(L);
  lua_Integer found = 0;
  for (size_t i = 0; i < rows->count; i++) {
    const double *row = rows->numbers + i * rows->width;
    double kind = row[SWEEP_FAULT], index = row[SWEEP_FAULT_INDEX];
    if (kind == 0) continue;
    bool at_start = kind == SWEEP_IMPOSSIBLE_START;
    if (at_start) kind = FAILURE_NONE;
    if (!(kind <= FAILURE_ABRUPT && -kind < FAULT_COUNT && index >= 0 && index <= INT_MAX))
      bind_error(L, "a saved share is damaged in row %d; run it again with --shard", (int)i + 1);
    FailureKind solver_kind = kind > 0 ? (FailureKind)kind : FAILURE_NONE;
    bind_push_failure(L, (Failure){solver_kind, (size_t)index, row[SWEEP_FAULT_TIME]});
    lua_remove(L, -2); /* the nil */
    if (at_start) bind_set_flag(L, "at_start", true);
    if (kind < 0) bind_set_string(L, "r0_fault", fault_names[(size_t)-kind]);
    bind_set_integer(L, "row", i + 1);
    lua_rawseti(L, -2, ++found);
  }
  return 1;
}

/* rows:bytes() -> all the numbers, as a string */
static int l_bytes(lua_State *L) {
  const Rows *rows = luaL_checkudata(L, 1, ROWS_TYPE);
  lua_pushlstring(L, (const char *)rows->numbers, rows->count * rows->width * sizeof(double));
  return 1;
}

/* rows:fill(i, bytes): overwrites the rows from the i-th on */
static int l_fill(lua_State *L) {
  Rows *rows = luaL_checkudata(L, 1, ROWS_TYPE);
  return bind_fill_rows(L, rows->numbers, rows->count, rows->width);
}

/* The rows are not cleared here, because each thread of a sweep clears its own. */
static Rows *push_rows(lua_State *L, size_t count, size_t width) {
  static const luaL_Reg methods[] = {{"column", l_column},     {"quantiles", l_quantiles},
                                     {"failures", l_failures}, {"bytes", l_bytes},
                                     {"fill", l_fill},         {NULL, NULL}};
  Rows *rows =
      bind_push_object(L, sizeof *rows + count * width * sizeof(double), ROWS_TYPE, methods);
  rows->count = count;
  rows->width = width;
  return rows;
}

/* rows(count, width) -> rows of zeros */
static int l_rows(lua_State *L) {
  Rows *rows = push_rows(L, (size_t)luaL_checkinteger(L, 1), (size_t)luaL_checkinteger(L, 2));
  memset(rows->numbers, 0, rows->count * rows->width * sizeof(double));
  return 1;
}

static void read_variations(lua_State *L, Sweep *s) {
  size_t count, sources;
  const size_t *positions = bind_field_indices(
      L, 1, "positions", s->parameter_count + s->state_count, &s->variation_count);
  lua_getfield(L, 1, "columns");
  const double *columns = bind_matrix(L, -1, &sources, &count);
  const size_t *source_of = bind_field_indices(L, 1, "sources", sources, &sources);
  luaL_argcheck(L, sources == s->variation_count && s->first + s->count <= count, 1,
                "inconsistent");
  Variation *variations = bind_scratch(L, s->variation_count, sizeof *variations);
  for (size_t k = 0; k < s->variation_count; k++)
    variations[k] = (Variation){positions[k], columns + source_of[k] * count};
  s->variations = variations;
}

static void read_measures(lua_State *L, Sweep *s) {
  static const char *const kinds[] = {"final", "peak", "peak_time", "r0", NULL};
  lua_getfield(L, 1, "measures");
  s->measure_count = (size_t)luaL_len(L, -1);
  Measure *measures = bind_scratch(L, s->measure_count, sizeof *measures);
  for (size_t k = 0; k < s->measure_count; k++, lua_pop(L, 1)) {
    lua_geti(L, -2, (lua_Integer)k + 1);
    measures[k].index = bind_field_size(L, -1, "index", 1) - 1;
    measures[k].kind = (MeasureKind)bind_field_option(L, -1, "kind", kinds);
  }
  s->measures = measures;
}

/* run(job, first, count) -> the rows of those members */
static int l_run(lua_State *L) {
  Sweep s = {.first = (size_t)luaL_checkinteger(L, 2) - 1,
             .count = (size_t)luaL_checkinteger(L, 3),
             .threads = bind_field_size(L, 1, "threads", parallel_cores()),
             .r0_time = bind_field_number(L, 1, "r0_time", 0),
             .parameter_count = bind_field_size(L, 1, "parameter_count", 0)};
  s.base = bind_field_numbers(L, 1, "base", &s.state_count);
  s.state_count -= s.parameter_count;
  lua_getfield(L, 1, "initial");
  s.initial = bind_initial_formulas(L, -1, s.parameter_count, s.state_count);
  read_variations(L, &s);
  read_measures(L, &s);
  if (lua_getfield(L, 1, "handle") != LUA_TNIL) {
    s.system = bind_system(L, -1);
    lua_getfield(L, 1, "request");
    s.request = bind_request(L, -1, s.system);
    s.request.kept_columns =
        bind_field_indices(L, 1, "band_columns", s.system->state_count + s.system->observed_count,
                           &s.request.kept_count);
  }
  if (lua_getfield(L, 1, "reproduction") != LUA_TNIL)
    s.reproduction = bind_reproduction_problem(L, -1);
  bind_check(L, sweep_run(&s, push_rows(L, s.count, sweep_width(&s))->numbers));
  return 1;
}

BIND_MODULE(sweep, {"run", l_run}, {"rows", l_rows})
