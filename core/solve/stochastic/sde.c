/* Ito equations dX = f dt + sum of g_k dW_k, by the weak trapezoidal method (Anderson and
 * Mattingly, 2011). It takes an Euler-Maruyama step to the middle, and from there a second one
 * whose drift and variance are twice those of the middle less those of the start. Its bias is of
 * second order if each W_k acts in a fixed direction, and otherwise of first order. A flow of
 * events has a variance equal to its rate, which gives the chemical Langevin equation (Gillespie,
 * 2000). */
#include <gsl/gsl_randist.h>
#include <math.h>
#include <string.h>

#include "solve/stochastic/path.h"

/* The flows through an emptied compartment are cut back this many times before it is set to 0. */
enum { MOST_CUTS = 64 };
/* A step costs about as much as this many events. */
enum { STEP_COST = 20 };
/* A drift that is negative by less than this share of its terms is a rounded zero. */
static const double ROUNDING = 1e-12;

/* Sets `arriving` and `leaving` from signed amounts, one for each flow. */
static void add_up_moves(const Path *path, const double *moves, size_t count) {
  const JumpModel *model = &path->process->model;
  memset(path->arriving, 0, (model->states + 1) * sizeof *path->arriving);
  memset(path->leaving, 0, (model->states + 1) * sizeof *path->leaving);
  for (size_t j = 0; j < count; j++) {
    Flow flow = model->flows[j];
    path->leaving[moves[j] < 0 ? flow.to : flow.from] += fabs(moves[j]);
    path->arriving[moves[j] < 0 ? flow.from : flow.to] += fabs(moves[j]);
  }
}

/* Sets the compartments to `before` plus the moves. True if one has gone from 0 or more to below.
 */
static bool move_from_before(const Path *path) {
  const JumpModel *model = &path->process->model;
  bool crossed = false;
  add_up_moves(path, path->leap_events, model->flow_count);
  for (size_t i = 0; i < model->states; i++) {
    path->values[i] = path->before[i] + (path->arriving[i] - path->leaving[i]);
    crossed |= path->values[i] < 0 && path->before[i] >= 0;
  }
  return crossed;
}

/* Decides which of the compartments that have crossed 0 must stop there: the counts, and those
 * whose equations at 0 have no noise and no drift downwards, so that the true path cannot cross. */
static Status find_barriers(Path *path) {
  const Process *process = path->process;
  const JumpModel *model = &process->model;
  size_t drifts = model->flow_count - model->sde->noise_count;
  for (size_t i = 0; i < model->states; i++) {
    bool crossed = path->values[i] < 0 && path->before[i] >= 0;
    if (crossed) path->values[i] = 0;
    path->stops_at_zero[i] = crossed || model->sde->is_count[i];
  }
  Status status = path_read_rates(path, process->tape.varying);
  if (status != STATUS_OK) return status;
  add_up_moves(path, path->rates, drifts);
  for (size_t j = 0; j < drifts; j++) {
    size_t i = path->rates[j] > 0 ? model->flows[j].from : model->flows[j].to;
    if (i == model->states || path->values[i] != 0 || path->rates[j] == 0) continue;
    if (path->arriving[i] >= (1 - ROUNDING) * path->leaving[i]) continue;
    if (model->sde->is_count[i]) return path_fail(path, FAULT_EMPTY, j, path->rates[j]);
    path->stops_at_zero[i] = false;
  }
  for (size_t j = drifts; j < model->flow_count; j++)
    for (int end = 0; end < 2 && path->rates[j] != 0; end++) {
      size_t i = end ? model->flows[j].to : model->flows[j].from;
      if (i < model->states) path->stops_at_zero[i] = model->sde->is_count[i];
    }
  return STATUS_OK;
}

static bool is_overdrawn(const Path *path, size_t i) {
  return i < path->process->model.states && path->stops_at_zero[i] &&
         path->values[i] < -ROUNDING * path->leaving[i];
}

/* Cuts back all that leaves a compartment by the same share, until it ends at 0. Totals are kept.
 */
static void stop_at_barriers(const Path *path) {
  const JumpModel *model = &path->process->model;
  move_from_before(path);
  for (int cuts = 0, any = true; any && cuts < MOST_CUTS; cuts++) {
    any = false;
    for (size_t j = 0; j < model->flow_count; j++) {
      size_t i = path->leap_events[j] < 0 ? model->flows[j].to : model->flows[j].from;
      if (!is_overdrawn(path, i)) continue;
      path->leap_events[j] *= (path->before[i] + path->arriving[i]) / path->leaving[i];
      any = true;
    }
    if (any) move_from_before(path);
  }
  for (size_t i = 0; i < model->states; i++)
    if (path->stops_at_zero[i] && path->values[i] <= ROUNDING * path->leaving[i])
      path->values[i] = 0;
}

/* Each drift and each variance is twice its present value, less its value at the rates `first`. */
static void draw_moves(Path *path, const double *first, double length) {
  const JumpModel *model = &path->process->model;
  const Sde *sde = model->sde;
  size_t drifts = model->flow_count - sde->noise_count;
  gsl_rng rng = random_for_gsl(&path->random);
  double root = sqrt(length), *moves = path->leap_events;
  for (size_t j = 0; j < drifts; j++)
    moves[j] = (2 * path->rates[j] - first[j]) * length;
  for (size_t j = 0; j < sde->event_count; j++) {
    bool same_sign = moves[j] > 0 ? path->rates[j] > 0 : moves[j] < 0 && path->rates[j] < 0;
    moves[j] = same_sign ? moves[j] + gsl_ran_gaussian_ziggurat(&rng, sqrt(fabs(moves[j]))) : 0;
  }
  double increment = 0;
  for (size_t k = 0, j = drifts; k < sde->noise_count; k++, j++) {
    if (k == 0 || sde->sources[k] != sde->sources[k - 1])
      increment = gsl_ran_gaussian_ziggurat(&rng, root);
    double variance = 2 * path->rates[j] * path->rates[j] - first[j] * first[j];
    moves[j] = variance > 0 ? copysign(sqrt(variance), path->rates[j]) * increment : 0;
  }
}

static Status half_step(Path *path, double end, double length) {
  const JumpModel *model = &path->process->model;
  draw_moves(path, path->first_rates, length);
  memcpy(path->before, path->values, model->states * sizeof *path->before);
  path->time = end;
  if (move_from_before(path)) {
    Status status = find_barriers(path);
    if (status != STATUS_OK) return status;
    stop_at_barriers(path);
  }
  for (size_t j = 0; j < model->flow_count; j++)
    path->fired[j] += path->leap_events[j];
  for (size_t i = 0; i < model->states; i++)
    if (!isfinite(path->values[i])) return path_fail(path, FAULT_OVERFLOW, i, path->values[i]);
  return STATUS_OK;
}

Status sde_advance(Path *path) {
  const Process *process = path->process;
  double end;
  Status status = sde_choose_end(path, &end);
  if (status != STATUS_OK) return status;
  double half = (end - path->time) / 2;
  path->work += STEP_COST;
  memcpy(path->first_rates, path->rates, process->model.flow_count * sizeof *path->rates);
  status = half_step(path, path->time + half, half);
  if (status == STATUS_OK) status = path_read_rates(path, process->tape.varying);
  if (status != STATUS_OK) return status;
  for (size_t k = 0; k < process->model.integral_count; k++)
    path->integrals[k] += 2 * half * path->values[process->integrands[k]];
  return half_step(path, end, half);
}
