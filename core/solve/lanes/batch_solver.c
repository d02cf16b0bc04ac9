/* Gives each SIMD lane one member of the batch to solve, and the next member when that one ends. */
#include "base/interrupt.h"
#include "solve/stiff_lanes/rosenbrock.h"

/* Every lane has a Solver and rows of its own, so a system or an output that is larger than
 * this is solved one member at a time. */
enum { MOST_STATES = 1000, MOST_OUTPUT_NUMBERS = 100000 };

/* A step in a lane is cheap, so an implicit method pays only if more explicit steps are left than
 * these: the first for the method in the lanes, and the second for that of the fallback. */
enum { LEAST_STIFF_STEPS = 2000, LEAST_FALLBACK_STEPS = 20000 };

/* The lanes of one method. */
typedef struct {
  BatchState batch;
  Lane lanes[KERNEL_LANES];
  LaneSet running, leaving; /* the second have a member that waits for a lane of the other method */
} Pool;

struct BatchSolver {
  Arena arena;
  Pool pools[2]; /* explicit, and implicit; the second is made when a member first needs it */
  const System *system;
  StaticLu lu;
  bool in_lanes; /* false when they cannot take the request */
  LaneCode code;
  Solver *fallback;
  System explicit; /* for the lanes' solvers, which need no Jacobian */
  Request request; /* for them too: they take no steps, so it names no method */
  Members members;
  MemberQueue *queue;
  size_t next, end; /* the members that were taken from it, and have not started */
  bool exhausted;
  int implicit_credit;
};

static size_t output_numbers(const System *system, const Request *request) {
  return request->time_count * request_row_width(request, system);
}

size_t batch_solver_width(const System *system, const Request *request) {
  const Stepper *stepper = request->options.stepper;
  bool suits = system->kernels[PART_RATES] && !request->rates && system->lag_count == 0 &&
               (!stepper || stepper == &stepper_rk45 || stepper == &stepper_bdf) &&
               system->state_count <= MOST_STATES &&
               output_numbers(system, request) <= MOST_OUTPUT_NUMBERS;
  return suits ? KERNEL_LANES : 1;
}

static Status make_lane(BatchSolver *solver, Pool *pool, size_t index) {
  Arena *arena = &solver->arena;
  const System *system = solver->system;
  const Request *request = &solver->request;
  pool->lanes[index] =
      (Lane){.batch = &pool->batch,
             .index = index,
             .parameters = ARENA_NEW(arena, double, system->parameter_count),
             .start = ARENA_NEW(arena, double, system->state_count),
             .outcome.rows = ARENA_NEW(arena, double, output_numbers(system, request)),
             .outcome.peaks = ARENA_NEW(arena, Peak, request->peak_count)};
  if (arena->failed) return STATUS_NO_MEMORY;
  if (!solver->in_lanes) return STATUS_OK;
  lane_idle(&pool->lanes[index]);
  Status status = solver_new(&solver->explicit, request, &pool->lanes[index].solver);
  if (status == STATUS_OK) pool->lanes[index].solver->timer_memo = solver->fallback->timer_memo;
  return status;
}

static Status make_pool(BatchSolver *solver, bool implicit) {
  Pool *pool = &solver->pools[implicit];
  BatchState *b = &pool->batch;
  bool is_auto = !solver->fallback->request.options.stepper;
  batch_state_init(b, &solver->arena, solver->system, &solver->request, is_auto && !implicit);
  b->lanes = pool->lanes;
  b->attempt = solver->code.explicit_attempt;
  if (implicit) rosenbrock_install(&solver->arena, solver->system, &solver->lu, b);
  b->implicit_cost = solver->lu.count > 0 ? rosenbrock_cost(&solver->lu) : 0;
  if (!is_auto)
    b->reviewed_steps_left = INFINITY;
  else if (!implicit)
    b->reviewed_steps_left =
        (solver->lu.count > 0 ? LEAST_STIFF_STEPS : LEAST_FALLBACK_STEPS) / b->method.cost;
  Status status = STATUS_OK;
  for (size_t i = 0; i < KERNEL_LANES && status == STATUS_OK; i++)
    status = make_lane(solver, pool, i);
  return status;
}

Status batch_solver_new(const System *system, const Request *request, BatchSolver **result) {
  Arena arena = {0};
  BatchSolver *solver = *result = ARENA_NEW(&arena, BatchSolver, 1);
  if (!solver) return STATUS_NO_MEMORY;
  solver->arena = arena;
  solver->system = system;
  solver->request = *request;
  solver->request.options.stepper = NULL;
  Status status = solver_new(system, request, &solver->fallback);
  if (status != STATUS_OK) return status;
  solver->in_lanes = batch_solver_width(system, request) > 1;
  if (solver->in_lanes && request->options.stepper != &stepper_rk45) {
    status = rosenbrock_plan(&solver->arena, system, &solver->lu);
    if (status == STATUS_NO_MEMORY) return status;
    solver->in_lanes = status == STATUS_OK || !request->options.stepper;
  }
  if (!solver->in_lanes) return make_lane(solver, solver->pools, 0);
  solver->explicit = *system;
  solver->explicit.kernels[PART_JACOBIAN] = solver->explicit.kernels[PART_TIME_SLOPES] = NULL;
  solver->code = lane_code();
  return make_pool(solver, false);
}

void batch_solver_free(BatchSolver *solver) {
  if (!solver) return;
  for (size_t i = 0; i < KERNEL_LANES; i++) {
    solver_free(solver->pools[0].lanes[i].solver);
    solver_free(solver->pools[1].lanes[i].solver);
  }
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

/* Records what has become of a lane's member, and delivers it if it has ended. */
static Status settle(BatchSolver *solver, Lane *lane, LaneState state) {
  Pool *pool = &solver->pools[lane->batch->implicit != NULL];
  LaneSet bit = (LaneSet)1 << lane->index;
  pool->running = state == LANE_RUNNING ? pool->running | bit : pool->running & ~bit;
  pool->leaving = state == LANE_CHANGES_METHOD ? pool->leaving | bit : pool->leaving & ~bit;
  if (state == LANE_RUNNING) return STATUS_OK;
  if (solver->in_lanes) lane_idle(lane);
  if (state == LANE_CHANGES_METHOD)
    return solver->pools[1].batch.implicit ? STATUS_OK : make_pool(solver, true);
  if (state == LANE_NEEDS_FALLBACK) {
    Status status = solver_run(solver->fallback, lane->parameters, lane->start, &lane->outcome);
    if (status != STATUS_OK) return status;
  }
  if (lane->busy) solver->members.store(solver->members.context, lane->member, &lane->outcome);
  lane->busy = false;
  return interrupt_requested() ? STATUS_INTERRUPTED : STATUS_OK;
}

static Status start_member(BatchSolver *solver, Lane *lane) {
  solver->exhausted = !take_member(solver, &lane->member);
  if (solver->exhausted) return STATUS_OK;
  lane->busy = true;
  solver->members.load(solver->members.context, lane->member, lane->parameters, lane->start);
  LaneState state = solver->in_lanes ? lane_begin(lane) : LANE_NEEDS_FALLBACK;
  bool asks_implicit = solver->fallback->request.options.stepper == &stepper_bdf;
  return settle(solver, lane, state == LANE_RUNNING && asks_implicit ? LANE_CHANGES_METHOD : state);
}

/* Moves a member that is leaving one pool to a lane of the other. If a member is leaving that one
 * too, they change places. */
static Status move_member(BatchSolver *solver, Pool *from, Pool *to) {
  Lane *left = &from->lanes[__builtin_ctz(from->leaving)];
  Lane *entered = &to->lanes[__builtin_ctz(to->leaving ? to->leaving : ~to->running)];
  lane_swap(left, entered);
  Status status = settle(solver, entered, lane_resume(entered));
  if (status != STATUS_OK) return status;
  return settle(solver, left, left->busy ? lane_resume(left) : LANE_FINISHED);
}

/* Gives work to every lane that can have some. */
static Status fill_lanes(BatchSolver *solver) {
  Pool *explicit = &solver->pools[0], *implicit = &solver->pools[1];
  for (Status status = STATUS_OK;;) {
    LaneSet empty = ~(explicit->running | explicit->leaving);
    if (explicit->leaving && ~implicit->running)
      status = move_member(solver, explicit, implicit);
    else if (implicit->leaving && ~explicit->running)
      status = move_member(solver, implicit, explicit);
    else if (empty && !solver->exhausted)
      status = start_member(solver, &explicit->lanes[__builtin_ctz(empty)]);
    else
      return STATUS_OK;
    if (status != STATUS_OK) return status;
  }
}

static Status step_all(BatchSolver *solver, Pool *pool) {
  BatchState *b = &pool->batch;
  if (interrupt_requested()) return STATUS_INTERRUPTED;
  for (LaneSet unsafe = solver->code.choose_ends(b); unsafe; unsafe &= unsafe - 1)
    lane_limit_step(&pool->lanes[__builtin_ctz(unsafe)]);
  frame_progress(b->frame, (double)solver->end / (double)solver->queue->end);
  b->attempt(b);
  Referrals referrals = solver->code.conclude(b);
  Status status = STATUS_OK;
  for (LaneSet left = referrals.step | referrals.run; left && status == STATUS_OK;
       left &= left - 1) {
    Lane *lane = &pool->lanes[__builtin_ctz(left)];
    bool again = referrals.run >> lane->index & 1, inside = referrals.inside >> lane->index & 1;
    status = settle(solver, lane, again ? LANE_NEEDS_FALLBACK : lane_conclude_step(lane, inside));
  }
  return status;
}

/* The fuller pool takes the next step, and members gather in the other meanwhile. Once no more can
 * start, the pools take steps in proportion to their members, so that none is left far behind. */
static bool is_implicit_next(BatchSolver *solver) {
  if (!solver->pools[0].running || !solver->pools[1].running) return !solver->pools[0].running;
  int explicit = __builtin_popcount(solver->pools[0].running);
  int implicit = __builtin_popcount(solver->pools[1].running);
  if (!solver->exhausted) return implicit >= explicit;
  bool is_due = solver->implicit_credit > 0;
  solver->implicit_credit += is_due ? -explicit : implicit;
  return is_due;
}

Status batch_solver_drain(BatchSolver *solver, MemberQueue *queue, Members members) {
  solver->members = members;
  solver->queue = queue;
  solver->next = solver->end = 0;
  solver->exhausted = false;
  Pool *pools = solver->pools;
  Status status = fill_lanes(solver);
  while (status == STATUS_OK && (pools[0].running || pools[1].running)) {
    bool implicit = is_implicit_next(solver);
    status = step_all(solver, &pools[implicit]);
    if (status == STATUS_OK) status = fill_lanes(solver);
  }
  return status;
}

Status batch_solver_run(BatchSolver *solver, size_t first, size_t end, Members members) {
  return batch_solver_drain(solver, &(MemberQueue){first, end, 1}, members);
}
