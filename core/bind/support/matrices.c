#include "bind/support/matrices.h"

#include "bind/support/symbols.h"

static size_t *field_indices(lua_State *L, int index, const char *key, size_t limit, size_t count) {
  size_t found;
  lua_getfield(L, index, key);
  size_t *indices = bind_indices(L, -1, limit, &found);
  if (found != count) bind_error(L, "%s has the wrong length", key);
  return indices;
}

static size_t field_length(lua_State *L, int index, const char *key) {
  lua_getfield(L, index, key);
  size_t length = (size_t)luaL_len(L, -1);
  lua_pop(L, 1);
  return length;
}

Pattern bind_pattern(lua_State *L, int index) {
  index = lua_absindex(L, index);
  Pattern pattern = {bind_field_size(L, index, "size", 0), field_length(L, index, "rows"), 0, 0};
  pattern.rows = field_indices(L, index, "rows", pattern.size, pattern.count);
  pattern.columns = field_indices(L, index, "columns", pattern.size, pattern.count);
  return pattern;
}

double *bind_entries(lua_State *L, int index, const char *key, Pattern pattern) {
  lua_getfield(L, index, key);
  return bind_numbers_exactly(L, -1, pattern.count);
}

void bind_push_eigenvalues(lua_State *L, const Eigenvalue *eigenvalues, size_t count) {
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    lua_createtable(L, 0, 2);
    lua_pushnumber(L, eigenvalues[i].re);
    lua_setfield(L, -2, "re");
    lua_pushnumber(L, eigenvalues[i].im);
    lua_setfield(L, -2, "im");
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

RestingSystem *bind_resting_system(lua_State *L, int index) {
  index = lua_absindex(L, index);
  RestingSystem *system = bind_scratch(L, 1, sizeof *system);
  system->jacobian = bind_pattern(L, index);
  system->is_counter = bind_field_flags(L, index, "is_counter", system->jacobian.size);
  lua_getfield(L, index, "kernel");
  system->kernel = bind_kernel(L, -1);
  return system;
}

ReproductionProblem *bind_reproduction_problem(lua_State *L, int index) {
  index = lua_absindex(L, index);
  ReproductionProblem *p = bind_scratch(L, 1, sizeof *p);
  size_t n = p->state_count = field_length(L, index, "home");
  p->home = field_indices(L, index, "home", n, n);
  p->is_count = bind_field_flags(L, index, "is_count", n);
  p->has_susceptibles = bind_field_flag(L, index, "has_susceptibles");
  p->generations = bind_pattern(L, index);
  p->infected = field_indices(L, index, "infected", n, p->generations.size);
  lua_getfield(L, index, "resting");
  int resting = lua_gettop(L);
  p->resting = *bind_resting_system(L, resting);
  p->others = field_indices(L, resting, "positions", n, p->resting.jacobian.size);
  lua_getfield(L, index, "kernel");
  p->kernel = bind_kernel(L, -1);
  return p;
}
