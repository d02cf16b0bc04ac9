/* core.equilibria. A `problem` is the table that epilua.equilibria.problem builds, a `face` lists
 * the states that are not zero, and `u` holds the unknowns of equilibria/log_system.h. */
#include <math.h>

#include "base/interrupt.h"
#include "bind/support/matrices.h"
#include "equilibria/branch.h"
#include "equilibria/delay_lyapunov.h"
#include "equilibria/invasion.h"

/* Pushes the table `key` of the problem, and returns the frame of its kernel. */
static Frame *open_part(lua_State *L, const char *key, Pattern *pattern) {
  lua_getfield(L, 1, key);
  int part = lua_gettop(L);
  *pattern = bind_pattern(L, part);
  lua_getfield(L, part, "kernel");
  Frame *frame = ((KernelHandle *)luaL_checkudata(L, -1, KERNEL_TYPE))->frame;
  lua_pushvalue(L, part);
  return frame;
}

/* From the arguments (problem, face). */
static BranchProblem read_system(lua_State *L) {
  BranchProblem b = {.arena = bind_arena(L)};
  lua_toclose(L, -1);
  LogSystem *s = b.system = bind_scratch(L, 1, sizeof *s);
  size_t count;
  s->terms = open_part(L, "terms", &s->derivatives);
  s->equation_count = bind_field_size(L, -1, "equation_count", 0);
  s->states = bind_field_numbers(L, 1, "empty", &s->state_count);
  s->parameters = bind_field_numbers(L, 1, "values", &count);
  s->parameter = bind_field_size(L, 1, "parameter", 1) - 1;
  s->width = bind_field_number(L, 1, "width", 0);
  s->from = s->width > 0 ? s->parameters[s->parameter] : 0;
  s->to = bind_field_number(L, 1, "to", 0);
  s->face = bind_indices(L, 2, s->state_count, &s->face_size);
  b.scales = bind_field_numbers(L, 1, "scales", &count);
  b.residual = log_system_residual(b.arena, s);
  if (b.arena->failed) bind_check(L, STATUS_NO_MEMORY);
  return b;
}

static Newton new_newton(lua_State *L, const BranchProblem *b) {
  Newton newton = newton_new(b->arena, b->residual);
  if (b->arena->failed) bind_check(L, STATUS_NO_MEMORY);
  return newton;
}

static Linearisation read_linearisation(lua_State *L) {
  Linearisation l = {0};
  l.terms = open_part(L, "terms", &l.term_slopes);
  l.equation_count = bind_field_size(L, -1, "equation_count", 0);
  l.frame = open_part(L, "jacobian", &l.jacobian);
  int part = lua_gettop(L);
  size_t count, n = l.dimension = bind_field_size(L, part, "dimension", 0);
  l.discrete = bind_field_flag(L, part, "discrete");
  l.has_corners = bind_field_flag(L, part, "has_corners");
  l.row_of = bind_field_indices(L, part, "row_of", n + 1, &count);
  l.basis = bind_field_numbers_exactly(L, part, "basis", l.jacobian.size * n);
  l.matrix = bind_scratch(L, n * n, sizeof(double));
  l.work = bind_scratch(L, l.jacobian.size + 4 * (l.jacobian.count + 2), sizeof(double));
  return l;
}

/* From the problem's `delays`, if it has any. */
static DelayLinearisation *read_delays(lua_State *L) {
  luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
  if (lua_getfield(L, 1, "delays") == LUA_TNIL) return NULL;
  DelayLinearisation *d = bind_scratch(L, 1, sizeof *d);
  DelayedSlopes *s = &d->slopes;
  d->frame = open_part(L, "delays", &s->pattern);
  int part = lua_gettop(L);
  s->delay_count = bind_field_length(L, part, "lengths");
  s->delay_of = bind_field_indices_exactly(L, part, "delay_of", s->delay_count, s->pattern.count);
  d->totals = bind_field_numbers(L, part, "totals", &d->total_count);
  d->total_count /= s->pattern.size;
  d->work = bind_scratch(L, s->pattern.size + 4 * (s->pattern.count + s->delay_count + 1),
                         sizeof(double));
  return d;
}

/* Pushes { u, vector }. */
static void push_root(lua_State *L, LogSystem *system, const double *u) {
  log_system_load(system, u);
  lua_newtable(L);
  bind_set_numbers(L, "u", u, system->face_size + 1);
  bind_set_numbers(L, "vector", system->states, system->state_count);
}

static void set_stability(lua_State *L, Stability stability) {
  static const char *const SINGULARITIES[] = {NULL, "limit", "jump", "slope"};
  bind_set_string(L, "singularity", SINGULARITIES[stability.singularity]);
  bind_set_flag(L, "growing", stability.growing);
  bind_set_flag(L, "neutral", stability.neutral);
  if (stability.unresolved) bind_set_flag(L, "unresolved", true);
  bind_set_flag(L, "degenerate", stability.stationary && stability.singularity == SMOOTH);
}

static int push_spectrum(lua_State *L, Stability stability, const Eigenvalue *all, size_t count) {
  lua_newtable(L);
  set_stability(L, stability);
  bind_push_eigenvalues(L, all, stability.singularity == SMOOTH ? count : 0);
  lua_setfield(L, -2, "eigenvalues");
  return 1;
}

/* search(problem, face, starts, most) -> a list of roots */
static int l_search(lua_State *L) {
  size_t starts = (size_t)luaL_checkinteger(L, 3), most = (size_t)luaL_checkinteger(L, 4);
  BranchProblem b = read_system(L);
  Newton newton = new_newton(L, &b);
  double *roots = bind_scratch(L, most * b.residual.unknowns, sizeof *roots);
  size_t count = multistart_roots(&newton, b.scales, starts, most, roots);
  if (interrupt_requested()) bind_check(L, STATUS_INTERRUPTED);
  lua_newtable(L);
  for (size_t k = 0; k < count; k++) {
    push_root(L, b.system, roots + k * b.residual.unknowns);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  return 1;
}

/* solve(problem, face, u, iterations) -> the root near u that has the same parameter, or nil */
static int l_solve(lua_State *L) {
  int iterations = (int)luaL_checkinteger(L, 4);
  BranchProblem b = read_system(L);
  Newton newton = new_newton(L, &b);
  double *u = bind_numbers_exactly(L, 3, b.residual.unknowns);
  if (!newton_solve(&newton, u, newton.parameter_axis, iterations, NULL)) return 0;
  push_root(L, b.system, u);
  return 1;
}

/* The system must have been loaded with the point. */
static void set_bifurcation(lua_State *L, const BranchProblem *b, const CurvePoint *point) {
  static const char *const KINDS[] = {"fold", "branch", "hopf", "flip", "kink"};
  const LogSystem *s = b->system;
  const Zero *zero = point->zero;
  const BranchPoint *data = point->data;
  Bifurcation kind = branch_bifurcation(b, zero);
  bool rising = zero->to->u[s->face_size] > zero->from->u[s->face_size];
  bind_set_string(L, "kind", KINDS[kind]);
  if (kind == HOPF && b->delays)
    bind_set_number(L, "frequency",
                    fabs(data->eigenvalues[zero->test - TEST_LEADING_EIGENVALUE].im));
  bind_set_flag(L, "already_unstable", branch_already_unstable(zero));
  bind_set_flag(L, "grows_above", curve_test_positive(zero->to, zero->test) == rising);
  bind_set_number(L, "uncertainty", s->width * branch_uncertainty(b, zero));
  bind_set_flag(L, "may_branch",
                kind == BRANCH_POINT && invasion_possible(b->linearisation, s->parameters,
                                                          s->states, data->eigenvalues));
}

/* follow(problem, face, u) -> the points of the branch through u; see BranchNode for the fields */
static int l_follow(lua_State *L) {
  BranchProblem b = read_system(L);
  Linearisation linearisation = read_linearisation(L);
  b.linearisation = &linearisation, b.delays = read_delays(L);
  Curve curve;
  size_t p = b.system->face_size;
  bind_check(L, branch_follow(&b, bind_numbers_exactly(L, 3, p + 1), &curve));
  lua_newtable(L);
  for (size_t k = 0; k < curve.count; k++) {
    const CurvePoint *point = &curve.points[k];
    const BranchPoint *data = point->data;
    const Zero *zero = point->zero;
    /* An eigenvalue crosses at each fold, which is listed already. */
    if (zero && zero->test != TEST_FOLD && branch_bifurcation(&b, zero) == FOLD) continue;
    push_root(L, b.system, point->u);
    set_stability(L, data->stability);
    bind_set_number(L, "value", b.system->parameters[b.system->parameter]);
    bind_set_number(L, "scale", b.system->width * curve_parameter_scale(&b.residual, point->u));
    if (zero) {
      set_bifurcation(L, &b, point);
    } else if (k == 0 || k + 1 == curve.count) {
      bool lost = curve.ends[k > 0] == END_LOST;
      bind_set_numbers(L, "tangent", point->tangent, p + 1);
      bind_set_string(L, "ending",
                      data->on_boundary || (lost && point->asymptotic) ? "boundary"
                      : lost                                           ? "lost"
                                                                       : NULL);
      if (lost && point->asymptotic)
        bind_set_number(L, "extrapolated", b.system->from + b.system->width * data->boundary);
    }
    lua_rawseti(L, -2, luaL_len(L, -2) + 1);
  }
  return 1;
}

/* spectrum(problem, vector) -> Spectrum */
static int l_spectrum(lua_State *L) {
  Linearisation l = read_linearisation(L);
  const double *parameters = bind_field_numbers(L, 1, "values", &(size_t){0});
  const double *state = bind_numbers_exactly(L, 2, l.jacobian.size);
  Eigenvalue *eigenvalues = bind_scratch(L, l.dimension, sizeof *eigenvalues);
  double *errors = bind_scratch(L, l.dimension, sizeof *errors);
  Stability stability;
  bind_check(L, state_stability(&l, parameters, state, eigenvalues, errors, &stability));
  return push_spectrum(L, stability, eigenvalues, l.dimension);
}

/* delay_spectrum(problem, vector, decaying) -> Spectrum, with up to about `decaying` roots that
 * decay. The problem needs only its `delays` and `values`. */
static int l_delay_spectrum(lua_State *L) {
  size_t decaying = (size_t)luaL_checkinteger(L, 3);
  bool has_terms = lua_getfield(L, 1, "terms") != LUA_TNIL;
  Linearisation at_rest = has_terms ? read_linearisation(L) : (Linearisation){0};
  DelayLinearisation *d = read_delays(L);
  luaL_argcheck(L, d, 1, "no delays");
  const double *parameters = bind_field_numbers(L, 1, "values", &(size_t){0});
  const double *state = bind_numbers_exactly(L, 2, d->slopes.pattern.size);
  DelayRoots found = {.capacity = d->slopes.pattern.size + DELAY_MOST_UNKNOWNS};
  found.roots = bind_scratch(L, found.capacity, sizeof *found.roots);
  found.errors = bind_scratch(L, found.capacity, sizeof *found.errors);
  Stability stability = {.singularity = SMOOTH};
  bind_check(L, delay_stability(d, has_terms ? &at_rest : NULL, parameters, state, decaying, &found,
                                &stability));
  return push_spectrum(L, stability, found.roots, found.count);
}

/* delay_lyapunov(problem, vector, frequency, slow, kernel) -> the coefficient and its error; see
 * equilibria/delay_lyapunov.h */
static int l_delay_lyapunov(lua_State *L) {
  double frequency = luaL_checknumber(L, 3), slow = luaL_checknumber(L, 4);
  DelayedForms forms = {.frame = ((KernelHandle *)luaL_checkudata(L, 5, KERNEL_TYPE))->frame};
  DelayLinearisation *d = read_delays(L);
  luaL_argcheck(L, d, 1, "no delays");
  lua_getfield(L, 1, "delays");
  int part = lua_gettop(L);
  forms.states = bind_field_indices(L, part, "read_states", d->slopes.pattern.size, &forms.count);
  forms.delay_of =
      bind_field_indices_exactly(L, part, "read_delays", d->slopes.delay_count, forms.count);
  const double *parameters = bind_field_numbers(L, 1, "values", &(size_t){0});
  const double *state = bind_numbers_exactly(L, 2, d->slopes.pattern.size);
  if (!delay_linearise(d, parameters, state)) return 0;
  frame_prepare(forms.frame, parameters);
  Lyapunov form;
  bind_check(L, delay_lyapunov(&d->slopes, &forms, state, frequency, slow, &form));
  lua_pushnumber(L, form.coefficient), lua_pushnumber(L, form.error);
  return 2;
}

/* linearise(problem, vector) -> the rows of the Jacobian, restricted to changes that keep the
 * conserved totals; or nil if the rates are not smooth there */
static int l_linearise(lua_State *L) {
  Linearisation l = read_linearisation(L);
  const double *parameters = bind_field_numbers(L, 1, "values", &(size_t){0});
  const double *state = bind_numbers_exactly(L, 2, l.jacobian.size);
  if (linearise(&l, parameters, state, &(bool){false}) != SMOOTH) return 0;
  return bind_push_matrix(L, l.matrix, l.dimension, l.dimension);
}

/* matrix_spectrum(entries, size) -> Spectrum, of a matrix in row-major order */
static int l_matrix_spectrum(lua_State *L) {
  size_t size = (size_t)luaL_checkinteger(L, 2);
  const double *matrix = bind_numbers_exactly(L, 1, size * size);
  Eigenvalue *eigenvalues = bind_scratch(L, size, sizeof *eigenvalues);
  double *errors = bind_scratch(L, size, sizeof *errors);
  Stability stability;
  bind_check(L, matrix_stability(matrix, size, eigenvalues, errors, &stability));
  return push_spectrum(L, stability, eigenvalues, size);
}

BIND_MODULE(equilibria, {"search", l_search}, {"solve", l_solve}, {"follow", l_follow},
            {"spectrum", l_spectrum}, {"linearise", l_linearise},
            {"matrix_spectrum", l_matrix_spectrum}, {"delay_spectrum", l_delay_spectrum},
            {"delay_lyapunov", l_delay_lyapunov})
