/* core.bifurcations. An `expansion` is the table that epilua.continuation.expansion builds. */
#include <math.h>

#include "bind/support/matrices.h"
#include "equilibria/locus.h"

/* Pushes the table `key` of the table at `index`, and returns the frame of its kernel. */
static Frame *open_kernel(lua_State *L, int index, const char *key, Pattern *pattern) {
  lua_getfield(L, index, key);
  int part = lua_gettop(L);
  if (pattern) *pattern = bind_pattern(L, part);
  lua_getfield(L, part, "kernel");
  return ((KernelHandle *)luaL_checkudata(L, -1, KERNEL_TYPE))->frame;
}

/* From the first argument. */
static Expansion read_expansion(lua_State *L, Arena *arena) {
  luaL_checkstack(L, 64, NULL);
  Expansion e = {.discrete = bind_field_flag(L, 1, "discrete")};
  e.scales = bind_field_numbers(L, 1, "scales", &e.state_count);
  e.positions = bind_field_indices(L, 1, "positions", e.state_count, &e.size);
  e.first = open_kernel(L, 1, "first", &e.first_pattern);
  e.second = open_kernel(L, 1, "second", &e.second_pattern);
  e.third = open_kernel(L, 1, "third", NULL);
  expansion_allocate(arena, &e);
  if (arena->failed) bind_check(L, STATUS_NO_MEMORY);
  return e;
}

static void set_normal_form(lua_State *L, Lyapunov form) {
  if (isfinite(form.frequency)) bind_set_number(L, "frequency", form.frequency);
  if (!isfinite(form.coefficient + form.error)) return;
  bind_set_number(L, "coefficient", form.coefficient);
  bind_set_number(L, "error", form.error);
}

/* lyapunov(expansion, vector) -> NormalForm */
static int l_lyapunov(lua_State *L) {
  Arena *arena = bind_arena(L);
  lua_toclose(L, -1);
  Expansion e = read_expansion(L, arena);
  size_t count;
  const double *parameters = bind_field_numbers(L, 1, "values", &count);
  const double *state = bind_numbers_exactly(L, 2, e.state_count);
  Lyapunov form;
  bind_check(L, lyapunov_coefficient(&e, parameters, count, state, NAN, &form));
  lua_newtable(L);
  set_normal_form(L, form);
  return 1;
}

static LocusAxis read_axis(lua_State *L, int index) {
  return (LocusAxis){
      bind_field_size(L, index, "position", 1) - 1, bind_field_number(L, index, "from", 0),
      bind_field_number(L, index, "to", 1),         bind_field_number(L, index, "unit", 1),
      bind_field_number(L, index, "low", 0),        bind_field_number(L, index, "high", 1)};
}

/* follow(expansion, start, axis, axis) -> a list of LocusNode. The start has `kind`, `frequency`,
 * and the `terms`, `states` and `face` of the system in equilibria/locus.h. */
static int l_follow(lua_State *L) {
  static const char *const KINDS[] = {"fold", "branch", "hopf", "flip", "corner", NULL};
  static const char *const EVENTS[] = {"range",     "closed",      "boundary",    "infinity",
                                       "lost",      "double zero", "double flip", "degenerate",
                                       "also zero", "also flip",   "also pair",   NULL};
  Arena *arena = bind_arena(L);
  lua_toclose(L, -1);
  Expansion e = read_expansion(L, arena);
  lua_getfield(L, 2, "terms");
  LogSystem s = {.equation_count = bind_field_size(L, -1, "equation_count", 0)};
  LocusProblem p = {arena, &s, &e, .axes = {read_axis(L, 3), read_axis(L, 4)}};
  p.kind = (Bifurcation)bind_field_option(L, 2, "kind", KINDS);
  p.frequency = bind_field_number(L, 2, "frequency", 0);
  s.terms = open_kernel(L, 2, "terms", &s.derivatives);
  s.states = bind_field_numbers(L, 2, "states", &s.state_count);
  s.face = bind_field_indices(L, 2, "face", s.state_count, &s.face_size);
  s.parameters = bind_field_numbers(L, 1, "values", &p.parameter_count);
  s.parameter = p.axes[1].position;
  LocusPoint *points;
  size_t count;
  bind_check(L, locus_follow(&p, &points, &count));
  lua_newtable(L);
  for (size_t k = 0; k < count; k++) {
    lua_newtable(L);
    bind_set_string(L, "event", EVENTS[points[k].event]);
    bind_set_numbers(L, "vector", points[k].state, e.state_count);
    bind_set_numbers(L, "values", points[k].values, 2);
    bind_set_flag(L, "already_unstable", points[k].already_unstable);
    set_normal_form(L, points[k].normal_form);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  return 1;
}

BIND_MODULE(bifurcations, {"lyapunov", l_lyapunov}, {"follow", l_follow})
