#include "bind/support/matrices.h"

Pattern bind_pattern(lua_State *L, int index) {
  index = lua_absindex(L, index);
  Pattern pattern = {bind_field_size(L, index, "size", 0), bind_field_length(L, index, "rows"), 0,
                     0};
  size_t limit = pattern.size + bind_field_size(L, index, "intermediates", 0);
  pattern.rows = bind_field_indices_exactly(L, index, "rows", limit, pattern.count);
  pattern.columns = bind_field_indices_exactly(L, index, "columns", limit, pattern.count);
  return pattern;
}

void bind_push_eigenvalues(lua_State *L, const Eigenvalue *eigenvalues, size_t count) {
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    lua_createtable(L, 0, 2);
    bind_set_number(L, "re", eigenvalues[i].re);
    bind_set_number(L, "im", eigenvalues[i].im);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

SteadyStateSystem *bind_steady_state_system(lua_State *L, int index) {
  index = lua_absindex(L, index);
  SteadyStateSystem *system = bind_scratch(L, 1, sizeof *system);
  system->jacobian = bind_pattern(L, index);
  system->is_counter = bind_field_flags(L, index, "is_counter", system->jacobian.size);
  system->kernel = bind_field_kernel(L, index, "kernel");
  return system;
}

ReproductionProblem *bind_reproduction_problem(lua_State *L, int index) {
  index = lua_absindex(L, index);
  ReproductionProblem *p = bind_scratch(L, 1, sizeof *p);
  size_t n = p->state_count = bind_field_length(L, index, "returns_to");
  p->returns_to = bind_field_indices_exactly(L, index, "returns_to", n, n);
  p->is_count = bind_field_flags(L, index, "is_count", n);
  p->has_susceptibles = bind_field_flag(L, index, "has_susceptibles");
  p->generations = bind_pattern(L, index);
  p->infected = bind_field_indices(L, index, "infected", n, &p->infected_count);
  lua_getfield(L, index, "steady_state");
  int steady_state = lua_gettop(L);
  p->steady_state = *bind_steady_state_system(L, steady_state);
  p->others =
      bind_field_indices_exactly(L, steady_state, "positions", n, p->steady_state.jacobian.size);
  p->kernel = bind_field_kernel(L, index, "kernel");
  return p;
}
