/* core.cycles: periodic orbits. A `problem` is the table that epilua.cycles.shooting builds, and an
 * `orbit` is { nodes, segments, period, value }. */
#include "base/interrupt.h"
#include "bind/support/matrices.h"
#include "bind/support/solving.h"
#include "cycles/family.h"
#include "cycles/returns.h"

static void release_solver(void *solver) {
  batch_solver_free(solver);
}

/* From the field { handle, request } of the problem. */
static BatchSolver *read_solver(lua_State *L, const char *key) {
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  lua_getfield(L, 1, key);
  lua_getfield(L, -1, "handle");
  const System *system = bind_system(L, -1);
  lua_getfield(L, -2, "request");
  Request request = bind_request(L, -1, system);
  void **owner = bind_box(L, release_solver);
  BatchSolver *solver = NULL;
  Status status = batch_solver_new(system, &request, &solver);
  *owner = solver;
  bind_check(L, status);
  return solver;
}

typedef struct {
  Arena *arena;
  PeriodicSystem system;
  Shooting shooting;
  double *u;
} Call;

/* From the arguments (problem, orbit). */
static void begin(lua_State *L, Call *call) {
  PeriodicSystem *s = &call->system;
  *s = (PeriodicSystem){.size = bind_field_size(L, 1, "size", 0),
                        .absent = bind_field_size(L, 1, "absent", 0),
                        .logs = bind_field_size(L, 1, "logs", 0),
                        .parameter = bind_field_size(L, 1, "parameter", 1) - 1,
                        .from = bind_field_number(L, 1, "from", 0),
                        .width = bind_field_number(L, 1, "width", 0),
                        .forced = bind_field_flag(L, 1, "forced"),
                        .smooth = bind_field_flag(L, 1, "smooth"),
                        .tolerance = bind_field_number(L, 1, "tolerance", 0)};
  s->variational = read_solver(L, "variational");
  s->transverse = read_solver(L, "transverse");
  luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
  s->parameters = bind_field_numbers(L, 1, "parameters", &s->parameter_count);
  size_t segments = bind_field_size(L, 2, "segments", 0);
  Orbit orbit = (Orbit){segments, bind_field_numbers_exactly(L, 2, "nodes", segments * s->size),
                        bind_field_number(L, 2, "period", 0), bind_field_number(L, 2, "value", 0)};
  call->arena = bind_arena(L);
  lua_toclose(L, -1);
  call->u = shooting_init(&call->shooting, call->arena, s, orbit, bind_field_flag(L, 2, "deflate"));
  if (!call->u) bind_check(L, STATUS_NO_MEMORY);
}

static void push_orbit(lua_State *L, Shooting *s, const double *u, const Eigenvalue *multipliers) {
  shooting_load(s, u);
  lua_newtable(L);
  bind_set_numbers(L, "nodes", s->orbit.nodes, s->orbit.segments * s->system->size);
  bind_set_integer(L, "segments", s->orbit.segments);
  bind_set_number(L, "period", s->orbit.period);
  bind_set_number(L, "value", s->orbit.parameter);
  bind_set_flag(L, "deflate", s->deflate);
  bind_push_eigenvalues(L, multipliers, multipliers_count(s->system));
  lua_setfield(L, -2, "multipliers");
}

/* solve(problem, orbit, iterations) -> the orbit near that guess, with its `multipliers` and their
 * `defect`; or nil, with a failure if an integration failed */
static int l_solve(lua_State *L) {
  int iterations = (int)luaL_checkinteger(L, 3);
  Call call;
  begin(L, &call);
  Shooting *s = &call.shooting;
  Newton newton = newton_new(call.arena, s->residual);
  Eigenvalue *multipliers = ARENA_NEW(call.arena, Eigenvalue, multipliers_count(s->system));
  if (call.arena->failed) bind_check(L, STATUS_NO_MEMORY);
  s->evaluations_left = (size_t)iterations + 2;
  bool found = newton_solve(&newton, call.u, newton.parameter_axis, iterations, NULL);
  if (interrupt_requested()) bind_check(L, STATUS_INTERRUPTED);
  if (!found) return s->failure.kind == FAILURE_NONE ? 0 : bind_push_failure(L, s->failure);
  double defect;
  bind_check(L, multipliers_find(s, multipliers, &defect));
  push_orbit(L, s, call.u, multipliers);
  bind_set_number(L, "defect", defect);
  return 1;
}

/* follow(problem, orbit, direction) -> the orbits of the family from that one on, with the
 * parameter at first rising (1) or falling (-1); with no direction, those of the family that is
 * born at it */
static int l_follow(lua_State *L) {
  static const char *const KINDS[] = {NULL, "fold", "branch", "flip", "torus", "kink"};
  static const char *const ENDS[] = {"range", "flip", "infinite period", "boundary", "lost"};
  double direction = luaL_optnumber(L, 3, 0);
  Call call;
  begin(L, &call);
  Shooting *s = &call.shooting;
  Curve curve = {0};
  Status status = direction == 0 ? family_switch(call.arena, s, call.u, &curve)
                                 : family_follow(call.arena, s, call.u, direction, &curve);
  bind_check(L, interrupt_requested() ? STATUS_INTERRUPTED : status);
  lua_newtable(L);
  for (size_t k = 0; k < curve.count; k++) {
    const CurvePoint *point = &curve.points[k];
    const FamilyPoint *data = point->data;
    CycleEvent event = point->zero ? family_event(s, point->zero) : CYCLE_NONE;
    if (point->zero && event == CYCLE_NONE) continue;
    push_orbit(L, s, point->u, data->multipliers);
    bind_set_string(L, "kind", KINDS[event]);
    if (point->zero) {
      bind_set_flag(L, "already_unstable", point->zero->test > 0);
    } else if (k + 1 == curve.count) {
      CurveEnd end = curve.ends[1];
      bind_set_string(L, "ending",
                      end == END_OF_LOOP ? "loop"
                                         : ENDS[end == END_LOST ? FAMILY_LOST : data->end]);
      if (point->stop)
        bind_set_number(L, "limit", call.system.from + call.system.width * data->limit);
    }
    lua_rawseti(L, -2, luaL_len(L, -2) + 1);
  }
  return 1;
}

/* returns(columns, stride) -> a list of { lag, gap }; see returns_find */
static int l_returns(lua_State *L) {
  size_t size, count, stride = (size_t)luaL_checkinteger(L, 2);
  const double *columns = bind_matrix(L, 1, &size, &count);
  Return *returns = bind_scratch(L, count, sizeof *returns);
  size_t found = returns_find(columns, size, count, stride, returns);
  lua_newtable(L);
  for (size_t k = 0; k < found; k++) {
    lua_newtable(L);
    bind_set_number(L, "lag", returns[k].lag);
    bind_set_number(L, "gap", returns[k].gap);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  return 1;
}

BIND_MODULE(cycles, {"solve", l_solve}, {"follow", l_follow}, {"returns", l_returns})
