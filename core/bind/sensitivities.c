/* core.sensitivities: solves the forward sensitivity equations for many directions, in lanes. */
#include <string.h>

#include "bind/support/solving.h"
#include "solve/lanes/batch_solver.h"

typedef struct {
  const System *system;
  size_t time_count;
  const double *parameters, *starts; /* one row for each member */
  double *columns, *outputs_at_jumps;
  bool *failed;
} Job;

static void load(void *context, size_t member, double *parameters, double *start) {
  const Job *job = context;
  size_t count = job->system->parameter_count, size = job->system->state_count;
  memcpy(parameters, job->parameters + member * count, count * sizeof(double));
  memcpy(start, job->starts + member * size, size * sizeof(double));
}

static void store(void *context, size_t member, const Outcome *outcome) {
  const Job *job = context;
  size_t width = job->system->state_count + job->system->observed_count;
  job->failed[member] = outcome->failure.kind != FAILURE_NONE;
  job->outputs_at_jumps[member] = outcome->output_at_jump;
  for (size_t i = 0; i < job->time_count; i++)
    job->columns[member * job->time_count + i] = outcome->rows[(i + 1) * width - 1];
}

static void release_solver(void *solver) {
  batch_solver_free(solver);
}

/* run(system, request, { parameters, ... }, { start, ... }) -> for each member, the system's last
 * column, with the field `output_at_jump` if there is one; or false if its run failed */
static int l_run(lua_State *L) {
  lua_settop(L, 4);
  const System *system = bind_system(L, 1);
  Request request = bind_request(L, 2, system);
  size_t count, start_count, width, size;
  Job job = {.system = system, .time_count = request.time_count};
  job.parameters = bind_matrix(L, 3, &count, &width);
  job.starts = bind_matrix(L, 4, &start_count, &size);
  if (start_count != count || width != system->parameter_count || size != system->state_count)
    bind_error(L, "the members do not fit the system");
  job.columns = bind_scratch(L, count * job.time_count, sizeof(double));
  job.outputs_at_jumps = bind_scratch(L, count, sizeof(double));
  job.failed = bind_scratch(L, count, sizeof(bool));

  void **owner = bind_box(L, release_solver);
  BatchSolver *solver = NULL;
  Status status = batch_solver_new(system, &request, &solver);
  *owner = solver;
  bind_check(L, status);
  bind_check(L, batch_solver_run(solver, 0, count, (Members){load, store, &job}));

  lua_createtable(L, (int)count, 0);
  for (size_t member = 0; member < count; member++) {
    if (job.failed[member]) {
      lua_pushboolean(L, false);
    } else {
      bind_push_numbers(L, job.columns + member * job.time_count, job.time_count);
      if (!isnan(job.outputs_at_jumps[member]))
        bind_set_number(L, "output_at_jump", job.outputs_at_jumps[member]);
    }
    lua_rawseti(L, -2, (lua_Integer)member + 1);
  }
  return 1;
}

BIND_MODULE(sensitivities, {"run", l_run})
