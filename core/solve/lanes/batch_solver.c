/* Gives each SIMD lane one member of the batch to solve, and the next member when that one ends. */
#include "base/interrupt.h"
#include "solve/lanes/batch_state.h"

/* Every lane has a Solver and rows of its own, so a system or an output that is larger than
 * this is solved one member at a time. */
enum { MOST_STATES = 1000, MOST_OUTPUT_NUMBERS = 100000 };

struct BatchSolver {
  Arena arena;
  BatchState batch;
  bool in_lanes; /* false when they cannot take the request */
  LaneCode code;
  Solver *fallback;
  System explicit; /* for the lanes' solvers, which need no Jacobian */
  Lane lanes[KERNEL_LANES];
  Members members;
  MemberQueue *queue;
  size_t next, end; /* the members that were taken from it, and have not started */
  size_t busy_count;
};

static size_t output_numbers(const System *system, const Request *request) {
  return request->time_count * (system->state_count + system->observed_count);
}

size_t batch_solver_width(const System *system, const Request *request) {
  const Stepper *stepper = request->options.stepper;
  bool suits = system->kernels[PART_RATES] && !request->rates && system->lag_count == 0 &&
               (!stepper || stepper == &stepper_rk45) && system->state_count <= MOST_STATES &&
               output_numbers(system, request) <= MOST_OUTPUT_NUMBERS;
  return suits ? KERNEL_LANES : 1;
}

static Sampled sampled_new(Arena *arena, const Kernel *kernel) {
  Sampled sampled = {.frame = frame_in(arena, kernel, KERNEL_LANES)};
  for (size_t p = 0; p < POINTS; p++)
    sampled.values[p] = ARENA_NEW(arena, Row, kernel_shape(kernel).outputs);
  return sampled;
}

static Monitor monitor_new(const BatchState *b, Arena *arena) {
  const System *system = b->system;
  Monitor m = {.times = ARENA_NEW(arena, Row, POINTS),
               .states = {b->y},
               .modes = ARENA_NEW(arena, Row, system->switch_count),
               .is_spent = ARENA_NEW(arena, Row, system->switch_count),
               .root_sizes = ARENA_NEW(arena, Row, system->root_count),
               .peak_values = ARENA_NEW(arena, Row, b->request->peak_count),
               .peak_times = ARENA_NEW(arena, Row, b->request->peak_count)};
  if (system->switch_count > system->timer_count || system->root_count > 0)
    m.guards = sampled_new(arena, system->kernels[PART_GUARDS]);
  for (size_t k = 0; k < b->request->peak_count && !m.observed.frame; k++)
    if (b->request->peak_columns[k] >= b->size)
      m.observed = sampled_new(arena, system->kernels[PART_OBSERVED]);
  for (size_t p = 1; p < POINTS && (m.guards.frame || m.observed.frame); p++)
    m.states[p] = ARENA_NEW(arena, Row, b->size);
  return m;
}

static void make_batch_state(BatchState *b, Arena *arena, const System *system,
                             const Request *request) {
  *b = (BatchState){.system = system,
                    .request = request,
                    .size = system->state_count,
                    .rtol = request->options.rtol,
                    .shortest = 1e-100 * (request->options.to - request->options.from),
                    .frame = frame_in(arena, system->kernels[PART_RATES], KERNEL_LANES)};
  b->control = ARENA_NEW(arena, LaneControl, 1);
  Row **lists[] = {&b->y, &b->next, &b->stage, &b->atol, &b->fresh};
  for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
    *lists[i] = ARENA_NEW(arena, Row, b->size);
  for (size_t j = 0; j < DP_STAGES; j++)
    b->k[j] = ARENA_NEW(arena, Row, b->size);
  b->monitor = monitor_new(b, arena);
}

static Status make_lane(BatchSolver *solver, size_t index, const System *system,
                        const Request *request) {
  Arena *arena = &solver->arena;
  solver->lanes[index] =
      (Lane){.batch = &solver->batch,
             .index = index,
             .parameters = ARENA_NEW(arena, double, system->parameter_count),
             .start = ARENA_NEW(arena, double, system->state_count),
             .outcome.rows = ARENA_NEW(arena, double, output_numbers(system, request)),
             .outcome.peaks = ARENA_NEW(arena, Peak, request->peak_count)};
  if (arena->failed) return STATUS_NO_MEMORY;
  return solver->in_lanes ? solver_new(&solver->explicit, request, &solver->lanes[index].solver)
                          : STATUS_OK;
}

Status batch_solver_new(const System *system, const Request *request, BatchSolver **result) {
  Arena arena = {0};
  BatchSolver *solver = *result = ARENA_NEW(&arena, BatchSolver, 1);
  if (!solver) return STATUS_NO_MEMORY;
  solver->arena = arena;
  Status status = solver_new(system, request, &solver->fallback);
  if (status != STATUS_OK) return status;
  if (batch_solver_width(system, request) == 1) return make_lane(solver, 0, system, request);
  solver->explicit = *system;
  solver->explicit.kernels[PART_JACOBIAN] = NULL;
  solver->in_lanes = true;
  solver->code = lane_code();
  make_batch_state(&solver->batch, &solver->arena, system, &solver->fallback->request);
  solver->batch.attempt = solver->code.dormand_prince;
  for (size_t i = 0; i < KERNEL_LANES && status == STATUS_OK; i++)
    status = make_lane(solver, i, system, request);
  return status;
}

void batch_solver_free(BatchSolver *solver) {
  if (!solver) return;
  for (size_t i = 0; i < KERNEL_LANES; i++)
    solver_free(solver->lanes[i].solver);
  solver_free(solver->fallback);
  arena_free(&solver->arena);
}

static bool take_member(BatchSolver *solver, size_t *member) {
  MemberQueue *queue = solver->queue;
  if (solver->next == solver->end) {
    solver->next = atomic_fetch_add(&queue->next, queue->task);
    solver->end = solver->next + queue->task;
  }
  *member = solver->next++;
  return *member < queue->end;
}

/* Unless the lane's member is still running, delivers it and starts the next. */
static Status refill(BatchSolver *solver, Lane *lane, LaneState state) {
  const Members *members = &solver->members;
  while (state != LANE_RUNNING) {
    if (state == LANE_NEEDS_FALLBACK) {
      Status status = solver_run(solver->fallback, lane->parameters, lane->start, &lane->outcome);
      if (status != STATUS_OK) return status;
    }
    if (lane->busy) members->store(members->context, lane->member, &lane->outcome);
    if (interrupt_requested()) return STATUS_INTERRUPTED;
    if (!take_member(solver, &lane->member)) {
      if (solver->in_lanes) lane_idle(lane);
      solver->busy_count--;
      break;
    }
    lane->busy = true;
    members->load(members->context, lane->member, lane->parameters, lane->start);
    state = solver->in_lanes ? lane_begin(lane) : LANE_NEEDS_FALLBACK;
  }
  return STATUS_OK;
}

static Status step_all(BatchSolver *solver) {
  BatchState *b = &solver->batch;
  if (interrupt_requested()) return STATUS_INTERRUPTED;
  for (LaneSet unsafe = solver->code.choose_ends(b); unsafe; unsafe &= unsafe - 1)
    lane_limit_step(&solver->lanes[__builtin_ctz(unsafe)]);
  b->attempt(b);
  Referrals referrals = solver->code.conclude(b);
  Status status = STATUS_OK;
  for (LaneSet left = referrals.step | referrals.run; left && status == STATUS_OK;
       left &= left - 1) {
    Lane *lane = &solver->lanes[__builtin_ctz(left)];
    bool again = referrals.run >> lane->index & 1;
    status = refill(solver, lane, again ? LANE_NEEDS_FALLBACK : lane_conclude_step(lane));
  }
  return status;
}

Status batch_solver_drain(BatchSolver *solver, MemberQueue *queue, Members members) {
  size_t count = solver->busy_count = solver->in_lanes ? KERNEL_LANES : 1;
  solver->members = members;
  solver->queue = queue;
  solver->next = solver->end = 0;
  Status status = STATUS_OK;
  for (size_t i = 0; i < count && status == STATUS_OK; i++) {
    solver->lanes[i].busy = false;
    status = refill(solver, &solver->lanes[i], LANE_FINISHED);
  }
  while (solver->busy_count > 0 && status == STATUS_OK)
    status = step_all(solver);
  return status;
}

Status batch_solver_run(BatchSolver *solver, size_t first, size_t end, Members members) {
  return batch_solver_drain(solver, &(MemberQueue){first, end, 1}, members);
}
