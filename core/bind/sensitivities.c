/* core.sensitivities: solves the forward sensitivity equations for many directions, in lanes. */
#include <string.h>

#include "base/parallel.h"
#include "bind/support/solving.h"
#include "solve/lanes/batch_solver.h"

typedef struct {
  const System *system;
  Request request;
  const double *values, *start; /* the model's own */
  const size_t *moved;          /* by member: the parameter whose logarithm rises */
  const double **start_changes; /* by member; NULL if no initial value depends on that parameter */
  double *columns, *outputs_at_jumps;
  bool *failed;
} Job;

static void load(void *context, size_t member, double *parameters, double *start) {
  const Job *job = context;
  size_t count = job->system->parameter_count / 2, size = job->system->state_count / 2;
  memcpy(parameters, job->values, count * sizeof(double));
  memset(parameters + count, 0, count * sizeof(double));
  parameters[count + job->moved[member]] = job->values[job->moved[member]];
  memcpy(start, job->start, size * sizeof(double));
  for (size_t i = 0; i < size; i++)
    start[size + i] = job->start_changes[member] ? job->start_changes[member][i] : 0;
}

static void store(void *context, size_t member, const Outcome *outcome) {
  const Job *job = context;
  size_t time_count = job->request.time_count;
  job->failed[member] = outcome->failure.kind != FAILURE_NONE;
  job->outputs_at_jumps[member] = outcome->output_at_jump;
  memcpy(job->columns + member * time_count, outcome->rows, time_count * sizeof(double));
}

/* Each task fills the lanes of a new solver once. Only its own parameters then differ between the
 * lanes, and the kernels hold all the others once. */
static Status solve_members(void *context, size_t worker, size_t first, size_t end) {
  (void)worker;
  const Job *job = context;
  BatchSolver *solver = NULL;
  Status status = batch_solver_new(job->system, &job->request, &solver);
  if (status == STATUS_OK)
    status = batch_solver_run(solver, first, end, (Members){load, store, context});
  batch_solver_free(solver);
  return status;
}

static Status solve_alone(void *context, size_t worker, size_t member, size_t end) {
  (void)worker, (void)end;
  const Job *job = context;
  Arena arena = {0};
  Outcome outcome = {.rows = ARENA_NEW(&arena, double, job->request.time_count)};
  double *parameters = ARENA_NEW(&arena, double, job->system->parameter_count);
  double *start = ARENA_NEW(&arena, double, job->system->state_count);
  Solver *solver = NULL;
  Status status = arena.failed ? STATUS_NO_MEMORY : solver_new(job->system, &job->request, &solver);
  if (status == STATUS_OK) {
    load(context, member, parameters, start);
    status = solver_run(solver, parameters, start, &outcome);
  }
  if (status == STATUS_OK) store(context, member, &outcome);
  solver_free(solver);
  arena_free(&arena);
  return status;
}

static void push_member(lua_State *L, const Job *job, size_t member) {
  if (job->failed[member]) {
    lua_pushboolean(L, false);
    return;
  }
  bind_push_numbers(L, job->columns + member * job->request.time_count, job->request.time_count);
  if (!isnan(job->outputs_at_jumps[member]))
    bind_set_number(L, "output_at_jump", job->outputs_at_jumps[member]);
}

/* run(system, request, { values, start, parameters, changes_start, start_changes, threads, alone })
 * -> for each of the parameters, the system's last column, with the field `output_at_jump` if there
 * is one; or false if its run failed. The system has one direction. `start_changes` has a row for
 * each of `changes_start`, which are positions in `parameters`. With `alone`, no lanes are used. */
static int l_run(lua_State *L) {
  lua_settop(L, 3);
  const System *system = bind_system(L, 1);
  Job job = {.system = system, .request = bind_request(L, 2, system)};
  size_t count, changed, size = system->state_count / 2;
  job.values = bind_field_numbers_exactly(L, 3, "values", system->parameter_count / 2);
  job.start = bind_field_numbers_exactly(L, 3, "start", size);
  job.moved = bind_field_indices(L, 3, "parameters", system->parameter_count / 2, &count);
  const size_t *members = bind_field_indices(L, 3, "changes_start", count, &changed);
  const double *changes = bind_field_numbers_exactly(L, 3, "start_changes", changed * size);
  job.start_changes = (const double **)bind_scratch(L, count, sizeof(double *));
  for (size_t k = 0; k < changed; k++)
    job.start_changes[members[k]] = changes + k * size;
  job.columns = bind_scratch(L, count * job.request.time_count, sizeof(double));
  job.outputs_at_jumps = bind_scratch(L, count, sizeof(double));
  job.failed = bind_scratch(L, count, sizeof(bool));
  size_t last = system->state_count + system->observed_count - 1;
  job.request.kept_columns = &last, job.request.kept_count = 1;

  lua_getfield(L, 3, "alone");
  size_t width = lua_toboolean(L, -1) ? 1 : batch_solver_width(system, &job.request);
  bind_check(
      L, parallel_for((ParallelJob){count, width, bind_field_size(L, 3, "threads", 1), "parameters",
                                    width > 1 ? solve_members : solve_alone, &job}));
  lua_createtable(L, (int)count, 0);
  for (size_t member = 0; member < count; member++) {
    push_member(L, &job, member);
    lua_rawseti(L, -2, (lua_Integer)member + 1);
  }
  return 1;
}

BIND_MODULE(sensitivities, {"run", l_run})
