/* Gillespie's (1977) direct method: the time to the next event is exponential with the total rate,
 * and the flow is chosen in proportion to its own rate. Candidates are drawn from upper bounds of
 * the rates, and thinned (Lewis and Shedler, 1979). The bounds hold over a window of time, and
 * while each count stays within an interval, so most events change none of them (Thanh, Priami and
 * Zunino, 2014). The lengths of the window and of the intervals affect only the cost. */
#include <math.h>

#include "solve/stochastic/path.h"

enum { RANGED = USES_TIME | USES_STATE };
/* The half-width of an interval is the margin times its value. SMALL_COUNT is first added to a
 * count, so that the intervals of small counts hold more than one number. */
static const double WIDEST_MARGIN = 0.06, NARROWEST_MARGIN = 1e-6, SMALL_COUNT = 34;
/* The bounds are computed again, on narrower intervals, once the rejections exceed the events by
 * this many times the number of rejections that a window expects. */
enum { PATIENCE = 8 };
/* A rate that may be negative is looked at this many times over a run. */
static const double LOOKS_FOR_NEGATIVE = 1024;

/* A window is short enough when it is expected to reject this many candidates, which cost about as
 * much as opening it. */
static size_t expected_waste(const Process *process) {
  return 2 + process->tape.all.count / 16;
}

static bool window_suits(const Path *path, double length) {
  const Process *process = path->process;
  double slack = 0;
  for (size_t j = 0; j < process->model.flow_count; j++) {
    Interval rate =
        tape_range(&process->tape, process->rates[j], USES_TIME, path->values, path->ranges);
    if (rate.low < -process->negligible_rate && length * LOOKS_FOR_NEGATIVE > process->span)
      return false;
    slack += rate.high - rate.low;
  }
  return slack * length <= (double)expected_waste(process) &&
         path_guards_keep_sign(path, USES_TIME);
}

/* Returns the window's end, with the ranges set for it at the present counts. */
static double open_window(Path *path) {
  const Tape *tape = &path->process->tape;
  if (!path->process->timed) return path->stop;
  double left = path->stop - path->time, length = fmin(2 * path->window, left);
  for (;;) {
    double end = length < left ? path->time + length : path->stop;
    bool shortest = length <= path->process->instant;
    if (shortest) end = fmin(end, path_next_output(path));
    path->ranges[tape->time] = (Interval){path->time, end};
    tape_bound(tape, tape->timed, USES_TIME, path->values, path->ranges);
    if (shortest || window_suits(path, length)) {
      path->window = fmax(length, path->process->instant);
      return end;
    }
    length /= 2;
  }
}

static inline Interval rate_bounds(const Path *path, size_t flow) {
  size_t slot = path->process->rates[flow];
  return path->process->roles[slot] & ROLE_BOUNDED
             ? path->bounds[slot]
             : (Interval){path->values[slot], path->values[slot]};
}

/* Brings the tree up to date. False if some rate has no valid bound, or if narrower intervals could
 * tell whether it is negative. */
static bool update_tree(Path *path, Indices flows) {
  bool valid = true, few = flows.count * 16 < path->process->model.flow_count;
  for (size_t i = 0; i < flows.count; i++) {
    Interval rate = rate_bounds(path, flows.items[i]);
    double least = path->margin > NARROWEST_MARGIN ? rate.low : rate.high;
    valid &= least >= -path->process->negligible_rate;
    sum_tree_weights(&path->tree)[flows.items[i]] = rate.high > 0 ? rate.high : 0;
    if (few) sum_tree_update(&path->tree, flows.items[i]);
  }
  if (!few) sum_tree_update_all(&path->tree);
  return valid && sum_tree_total(&path->tree) < INFINITY;
}

static bool update_bounds(Path *path, BoundDependents dependents) {
  tape_bound(&path->process->tape, dependents.instructions, RANGED, path->values, path->bounds);
  return update_tree(path, dependents.rates);
}

/* No interval holds both 0 and another value, so one that divides stays away from 0. */
static void centre_interval(Path *path, size_t slot) {
  double value = path->values[slot], margin = path->margin > NARROWEST_MARGIN ? path->margin : 0;
  bool count = slot < path->process->model.states && value > 0;
  double reach = count ? (double)(int64_t)(margin * (value + SMALL_COUNT)) : margin * fabs(value);
  if (!(reach < INFINITY)) reach = 0;
  path->bounds[slot] = (Interval){count && value <= reach ? 1 : value - reach, value + reach};
}

/* Bounds every rate, with intervals as narrow as that takes. The rates at this instant stand in for
 * bounds that are still missing, as happens beside a removable singularity, or that are below 0 by
 * rounding. */
static void bound_all_rates(Path *path) {
  const Process *process = path->process;
  path->bounds[process->tape.time] = path->ranges[process->tape.time];
  for (;;) {
    for (size_t i = 0; i < process->everything.watched.count; i++)
      centre_interval(path, process->everything.watched.items[i]);
    if (update_bounds(path, process->all_bounds)) return;
    if (path->margin <= NARROWEST_MARGIN) break;
    path->margin /= 16;
  }
  for (size_t j = 0; j < process->model.flow_count; j++) {
    double bound = rate_bounds(path, j).high;
    sum_tree_weights(&path->tree)[j] = bound >= 0 && bound < INFINITY ? bound : path->rates[j];
  }
  sum_tree_update_all(&path->tree);
}

/* Moves one individual. False if that leaves some rate with no valid bound. */
static bool fire(Path *path, size_t flow) {
  const Process *process = path->process;
  const Dependents *dependents = &process->dependents[flow];
  path->values[process->model.flows[flow].from]--;
  path->values[process->model.flows[flow].to]++;
  path->fired[flow]++;
  for (size_t i = 0; i < dependents->sums.count; i += 2)
    path->values[dependents->sums.items[i]] += (int32_t)dependents->sums.items[i + 1];
  if (dependents->kept.count > 0) tape_evaluate(&process->tape, dependents->kept, path->values);
  if (dependents->timed.count > 0 && process->timed)
    tape_bound(&process->tape, dependents->timed, USES_TIME, path->values, path->ranges);
  bool valid = dependents->rates.count == 0 || update_tree(path, dependents->rates);
  for (size_t i = 0; i < dependents->watched.count; i++) {
    size_t slot = dependents->watched.items[i];
    double value = path->values[slot];
    if (value >= path->bounds[slot].low && value <= path->bounds[slot].high) continue;
    centre_interval(path, slot);
    valid &= update_bounds(path, process->bound_dependents[slot]);
  }
  return valid;
}

/* The rate of one flow now. If it looks impossible, all the rates are read and checked. */
static Status read_rate(Path *path, size_t flow, double *rate) {
  const Process *process = path->process;
  path->values[process->tape.time] = path->time;
  tape_evaluate(&process->tape, process->rate_instructions[flow], path->values);
  *rate = path->values[process->rates[flow]];
  return *rate >= 0 && *rate < INFINITY ? STATUS_OK : path_read_rates(path, process->tape.varying);
}

Status exact_advance(Path *path, size_t most_events) {
  const Process *process = path->process;
  double end = open_window(path);
  path->margin = fmin(WIDEST_MARGIN, 1.25 * fmax(path->margin, NARROWEST_MARGIN));
  bound_all_rates(path);
  for (size_t rejections_left = PATIENCE * expected_waste(process); most_events > 0;
       most_events--) {
    double total = sum_tree_total(&path->tree);
    double next = path->time + random_exponential(&path->random) / total;
    if (!(next < end)) return path_wait(path, end), STATUS_OK;
    if (next > path->next_check) path_wait(path, next);
    path->time = next;

    double point = random_uniform(&path->random) * total, rate;
    size_t flow = sum_tree_find(&path->tree, &point);
    if (process->roles[process->rates[flow]] & ROLE_BOUNDED &&
        !(point < rate_bounds(path, flow).low)) {
      Status status = read_rate(path, flow, &rate);
      if (status != STATUS_OK) return status;
      if (point >= rate && --rejections_left == 0) return path->margin /= 4, STATUS_OK;
      if (point >= rate) continue;
    }
    path->work++, rejections_left++;
    if (path->values[process->model.flows[flow].from] < 1)
      return path_fail(path, FAULT_EMPTY, flow, 0);
    if (!fire(path, flow)) break;
    if (process->model.trigger_count > 0 && !path_guards_keep_sign(path, USES_TIME)) break;
  }
  return STATUS_OK;
}
