/* The direct method for many paths at once, one in each lane of a kernel. For a small model this is
 * several times faster than one path at a time, since no path waits for its own last result. It
 * makes the same draws as exact.c, and hands a path over to it for anything unusual. */
#include <math.h>

#include "base/interrupt.h"
#include "base/progress.h"
#include "solve/stochastic/batch.h"

enum { LANES = KERNEL_LANES };
/* After this many events a path goes on alone, so that one which never ends is soon noticed. */
enum { MOST_EVENTS_IN_A_LANE = 1 << 22 };

struct PathLanes {
  const Process *process;
  Frame *frame;
  Batch *batch;
  double most_events;
  double *counts, *rates, *times;
  Path paths[LANES];
  bool busy[LANES];
  size_t busy_count;
};

PathLanes *path_lanes_new(const Process *process, Arena *arena, Frame *observer) {
  const JumpModel *model = &process->model;
  PathLanes *lanes = ARENA_NEW(arena, PathLanes, 1);
  if (!lanes) return NULL;
  lanes->process = process;
  lanes->frame = frame_in(arena, process->rate_kernel, LANES);
  lanes->most_events = fmin(MOST_EVENTS_IN_A_LANE, model->most_events);
  lanes->counts = ARENA_NEW(arena, double, (model->states + 1) * LANES);
  lanes->rates = ARENA_NEW(arena, double, (model->flow_count * LANES));
  lanes->times = ARENA_NEW(arena, double, LANES);
  for (size_t lane = 0; lane < LANES; lane++)
    path_init(&lanes->paths[lane], arena, process, observer);
  return lanes;
}

static void copy_out(PathLanes *lanes, size_t lane) {
  for (size_t i = 0; i < lanes->process->model.states; i++)
    lanes->paths[lane].values[i] = lanes->counts[i * LANES + lane];
}

static void copy_in(PathLanes *lanes, size_t lane) {
  const Process *process = lanes->process;
  const double *values = lanes->paths[lane].values;
  for (size_t i = 0; i <= process->model.states; i++)
    lanes->counts[i * LANES + lane] = values[i];
  frame_set_lane(lanes->frame, lane, values + process->tape.first_parameter);
}

/* Carries on with a path that has just been updated, or else with the next one of the batch. */
static void resume(PathLanes *lanes, size_t lane, Status status) {
  Path *path = &lanes->paths[lane];
  while (status != STATUS_OK || path_is_over(path)) {
    batch_report(lanes->batch, path, status);
    if (!batch_next(lanes->batch, path, &status)) {
      lanes->busy[lane] = false;
      lanes->busy_count--;
      return;
    }
  }
  copy_in(lanes, lane);
}

static void hand_over(PathLanes *lanes, size_t lane) {
  Path *path = &lanes->paths[lane];
  copy_out(lanes, lane);
  resume(lanes, lane, batch_wants(lanes->batch, path) ? path_finish(path) : STATUS_INTERRUPTED);
}

/* Records the outputs before `time`. False if an intervention or the end comes first. */
static bool pass(PathLanes *lanes, size_t lane, double time) {
  Path *path = &lanes->paths[lane];
  bool reached = time < path->stop;
  copy_out(lanes, lane);
  path_wait(path, reached ? time : path->stop);
  if (!reached) resume(lanes, lane, path_update(path));
  return reached;
}

static inline void next_event(PathLanes *lanes, size_t lane, const Flow *flows, size_t flow_count) {
  Path *path = &lanes->paths[lane];
  const double *rates = lanes->rates + lane;
  double total = 0, lowest = 0, *counts = lanes->counts + lane;
  for (size_t j = 0; j < flow_count; j++) {
    total += rates[j * LANES];
    lowest = lowest < rates[j * LANES] ? lowest : rates[j * LANES];
  }
  if (lowest < 0 || !(total < INFINITY) || path->work >= lanes->most_events) {
    hand_over(lanes, lane);
    return;
  }
  double time = path->time + random_exponential(&path->random) / total;
  if (!(time < path->next_check) && !pass(lanes, lane, time)) return;
  path->time = time;
  path->work++;

  double point = random_uniform(&path->random) * total, passed = 0;
  size_t flow = 0;
  for (size_t j = 0; j + 1 < flow_count; j++) {
    passed += rates[j * LANES];
    flow += passed <= point;
  }
  path->fired[flow]++;
  counts[(size_t)flows[flow].to * LANES]++;
  if (--counts[(size_t)flows[flow].from * LANES] < 0)
    resume(lanes, lane, path_fail(path, FAULT_EMPTY, flow, 0));
}

/* The runs of the batch since `first`, with each unfinished one counted by its share. */
static double runs_done(const PathLanes *lanes, size_t first) {
  double done = (double)(lanes->batch->next - first);
  for (size_t lane = 0; lane < LANES; lane++)
    if (lanes->busy[lane]) done -= 1 - path_share(&lanes->paths[lane]);
  return done;
}

void path_lanes_run(PathLanes *lanes, Batch *batch) {
  const JumpModel *model = &lanes->process->model;
  size_t first = batch->next;
  lanes->batch = batch;
  for (size_t lane = 0; lane < LANES; lane++) {
    Status status;
    lanes->busy[lane] = batch_next(batch, &lanes->paths[lane], &status);
    if (!lanes->busy[lane]) continue;
    lanes->busy_count++;
    resume(lanes, lane, status);
  }
  for (unsigned round = 0; lanes->busy_count > 0; round++) {
    if (round % 1024 == 0) {
      if (interrupt_requested()) break;
      progress_of_item(runs_done(lanes, first));
    }
    frame_run(lanes->frame, lanes->times, lanes->counts, NULL, lanes->rates);
    for (size_t lane = 0; lane < LANES; lane++)
      if (lanes->busy[lane]) next_event(lanes, lane, model->flows, model->flow_count);
  }
}
