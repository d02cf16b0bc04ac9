/* core.linear: eigenvalues and next-generation numbers. A sparse matrix is { size, rows, columns,
 * values }; a pair of them is { size, rows, columns, f, v }. */
#include <math.h>

#include "bind/support/matrices.h"

/* eigenvalues(sparse) -> { { re, im }, ... } by falling real part */
static int l_eigenvalues(lua_State *L) {
  Pattern pattern = bind_pattern(L, 1);
  const double *values = bind_field_numbers_exactly(L, 1, "values", pattern.count);
  Eigenvalue *eigenvalues = bind_scratch(L, pattern.size, sizeof *eigenvalues);
  Status status = eigenvalues_sparse(pattern, values, eigenvalues);
  if (status == STATUS_TOO_LARGE)
    bind_error(L, "eigenvalues are limited to %d coupled rows", EIGEN_MAX_BLOCK);
  if (status == STATUS_NOT_FINITE)
    bind_error(L, "an eigenvalue is beyond the largest number, 1.8e308; scale the matrix down");
  bind_check(L, status);
  bind_push_eigenvalues(L, eigenvalues, pattern.size);
  return 1;
}

/* solve(sparse, b) -> x with A x = b */
static int l_solve(lua_State *L) {
  Pattern pattern = bind_pattern(L, 1);
  const double *values = bind_field_numbers_exactly(L, 1, "values", pattern.count);
  double *x = bind_numbers_exactly(L, 2, pattern.size);
  Arena arena = {0};
  SparseLu *lu;
  Status status = sparse_lu_new(&arena, pattern, &lu);
  if (status == STATUS_OK) status = sparse_lu_factor(lu, values, 1, 0);
  if (status == STATUS_OK) sparse_lu_solve(lu, x);
  arena_free(&arena);
  bind_check(L, status);
  return bind_push_numbers(L, x, pattern.size);
}

static Generations generations(lua_State *L) {
  Generations pair = {.pattern = bind_pattern(L, 1)};
  pair.f = bind_field_numbers_exactly(L, 1, "f", pair.pattern.count);
  pair.v = bind_field_numbers_exactly(L, 1, "v", pair.pattern.count);
  return pair;
}

/* spectral_radius(pair) -> that of F V^-1; see r0/spectral.h for infinity and NaN */
static int l_spectral_radius(lua_State *L) {
  double radius = NAN;
  bind_check(L, spectral_radius(generations(L), &radius));
  lua_pushnumber(L, radius);
  return 1;
}

/* next_generation_matrix(pair) -> F V^-1 as a list of rows, or nil if V is singular */
static int l_next_generation_matrix(lua_State *L) {
  Generations pair = generations(L);
  size_t n = pair.pattern.size;
  double *k = bind_scratch(L, n * n, sizeof *k);
  Status status = next_generation_matrix(pair, k);
  if (status == STATUS_SINGULAR) return 0;
  bind_check(L, status);
  return bind_push_matrix(L, k, n, n);
}

/* dominant_vector(pair, radius, start) -> x with F x = radius V x */
static int l_dominant_vector(lua_State *L) {
  double radius = luaL_checknumber(L, 2);
  Generations pair = generations(L);
  double *x = bind_numbers_exactly(L, 3, pair.pattern.size);
  bind_check(L, dominant_vector(pair, radius, x));
  return bind_push_numbers(L, x, pair.pattern.size);
}

BIND_MODULE(linear, {"eigenvalues", l_eigenvalues}, {"solve", l_solve},
            {"spectral_radius", l_spectral_radius},
            {"next_generation_matrix", l_next_generation_matrix},
            {"dominant_vector", l_dominant_vector})
