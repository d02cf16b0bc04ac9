/* Chooses the steps of stochastic differential equations. A step is chosen before its draws and is
 * never rejected, so the choice adds no bias. It is `tolerance` times the shortest time scale,
 * which is taken from the spectral radii of the Jacobians of the drift and of the noise. It is
 * shorter where a rate changes quickly with the time, and near a trigger. */
#include <math.h>
#include <stdlib.h>

#include "expr/derive.h"
#include "solve/stochastic/path.h"

enum { STEPS_BETWEEN_ESTIMATES = 16, POWER_ITERATIONS = 8 };
/* The first and the longest step, as multiples of the tolerance times the length of the run. */
static const double FIRST_STEP = 1e-3, LONGEST_STEP = 0.3;
/* A step may be this many times as long as the one before. */
static const double GROWTH = 1.05;
/* Noise such as sqrt(X) has an infinite slope at 0. So its rate counts for at most the first of
 * these times that of the drift, plus the second divided by the length of the run. */
static const double MOST_NOISE_BY_DRIFT = 100, MOST_NOISE_BY_SPAN = 1000;
/* The explicit midpoint rule is unstable when a step times a rate of decay is above this. */
static const double STABLE = 2;
/* A step in which a trigger may fire is this share of the usual one. */
static const double NEAR_A_TRIGGER = 1.0 / 256;
/* How many standard deviations of noise a step allows for. */
static const double REACH = 3;
/* A compartment is taken to hold at least this share of the largest. */
static const double SMALLEST_SCALE = 1e-9;

/* The transposed Jacobian of the changes that some flows make, times a vector of inputs. That is
 * the gradient of their scalar product, so it costs a few times the rates, however dense the
 * matrix. */
static Kernel *compile_product(const JumpModel *model, size_t first, size_t end, bool magnitudes) {
  Graph *graph = model->graph;
  Expr sum = EXPR_ZERO, *exprs = calloc(2 * model->states, sizeof *exprs);
  if (!exprs) return NULL;
  for (size_t j = first; j < end; j++) {
    Flow flow = model->flows[j];
    Expr gain = flow.to < model->states ? expr_leaf(graph, OP_INPUT, flow.to) : EXPR_ZERO;
    Expr loss = flow.from < model->states ? expr_leaf(graph, OP_INPUT, flow.from) : EXPR_ZERO;
    Expr rate = magnitudes ? expr_unary(graph, OP_ABS, model->exprs[j]) : model->exprs[j];
    Expr term = expr_binary(graph, OP_MUL, expr_binary(graph, OP_SUB, gain, loss), rate);
    sum = expr_binary(graph, OP_ADD, sum, term);
  }
  for (size_t i = 0; i < model->states; i++)
    exprs[model->states + i] = expr_leaf(graph, OP_STATE, (uint32_t)i);
  SparseJacobian gradient = {0};
  Status status = expr_jacobian(graph, &sum, 1, exprs + model->states, model->states, &gradient);
  for (size_t k = 0; status == STATUS_OK && k < gradient.count; k++)
    exprs[gradient.entries[k].column] = gradient.entries[k].value;
  Kernel *kernel = status == STATUS_OK ? kernel_compile(graph, exprs, model->states) : NULL;
  free(gradient.entries);
  free(exprs);
  return kernel;
}

Status sde_compile_products(Process *process) {
  const JumpModel *model = &process->model;
  size_t drifts = model->flow_count - model->sde->noise_count;
  process->drift_product = compile_product(model, 0, drifts, false);
  process->noise_product = compile_product(model, drifts, model->flow_count, true);
  Status status = graph_status(model->graph);
  return status != STATUS_OK || (process->drift_product && process->noise_product)
             ? status
             : STATUS_NO_MEMORY;
}

/* By the power method, from the growth over the second half of its iterations. */
static double spectral_radius(const Path *path, Frame *product) {
  size_t states = path->process->model.states;
  double *vector = path->arriving, *next = path->leaving, growth = 1;
  frame_prepare(product, path->values + path->process->tape.first_parameter);
  for (size_t i = 0; i < states; i++)
    vector[i] = 0.5 + random_fraction_of(random_hash(i));
  for (int iteration = 0; iteration < POWER_ITERATIONS; iteration++) {
    double norm = 0;
    frame_run(product, &path->time, path->values, vector, next);
    for (size_t i = 0; i < states; i++) {
      if (!isfinite(next[i])) next[i] = 0;
      if (fabs(next[i]) > norm) norm = fabs(next[i]);
    }
    if (norm == 0) return 0;
    for (size_t i = 0; i < states; i++)
      vector[i] = next[i] / norm;
    if (2 * iteration >= POWER_ITERATIONS) growth *= norm;
  }
  return pow(growth, 2.0 / POWER_ITERATIONS);
}

static Status estimate_time_scale(Path *path) {
  const Process *process = path->process;
  double drift = spectral_radius(path, path->drift_product);
  double noise = spectral_radius(path, path->noise_product);
  if (process->model.sde->step * drift > STABLE) return path_fail(path, FAULT_STEP, 0, drift);
  double most = MOST_NOISE_BY_DRIFT * drift + MOST_NOISE_BY_SPAN / process->span;
  path->time_scale = fmin(1 / (drift + fmin(noise * noise, most)), LONGEST_STEP * process->span);
  path->steps_to_estimate = STEPS_BETWEEN_ESTIMATES;
  return STATUS_OK;
}

/* Whether the time alone changes no rate by more than the tolerance, unless that change is slight
 * beside what the rate acts on. */
static bool follows_time(const Path *path, double length) {
  const Process *process = path->process;
  const JumpModel *model = &process->model;
  const Tape *tape = &process->tape;
  double tolerance = model->tolerance, least = 0;
  path->ranges[tape->time] = (Interval){path->time, path->time + length};
  tape_bound(tape, tape->timed, USES_TIME, path->values, path->ranges);
  for (size_t i = 0; i < model->states; i++)
    least = fmax(least, SMALLEST_SCALE * fabs(path->values[i]));
  for (size_t j = 0; j < model->flow_count + model->integral_count; j++) {
    Interval rate = tape_range(tape, tape->outputs[j], USES_TIME, path->values, path->ranges);
    double change = rate.high - rate.low, size = least, effect = change * length;
    if (change <= tolerance * fabs(path->values[tape->outputs[j]])) continue;
    if (j >= model->flow_count) {
      size += fabs(path->integrals[j - model->flow_count]);
    } else {
      size +=
          fmin(fabs(path->values[model->flows[j].from]), fabs(path->values[model->flows[j].to]));
      if (j >= model->flow_count - model->sde->noise_count)
        effect = tolerance * change * sqrt(length);
    }
    if (!(effect <= tolerance * tolerance * tolerance * size)) return false;
  }
  return true;
}

static bool no_trigger_can_fire(const Path *path, double length) {
  const JumpModel *model = &path->process->model;
  const Tape *tape = &path->process->tape;
  double *drift = path->arriving, *variance = path->leaving;
  for (size_t i = 0; i <= model->states; i++)
    drift[i] = variance[i] = 0;
  for (size_t j = 0; j < model->flow_count; j++) {
    bool noise = j >= model->flow_count - model->sde->noise_count;
    double rate = path->rates[j], spread = noise                         ? rate * rate
                                           : j < model->sde->event_count ? fabs(rate)
                                                                         : 0;
    drift[model->flows[j].from] -= noise ? 0 : rate, variance[model->flows[j].from] += spread;
    drift[model->flows[j].to] += noise ? 0 : rate, variance[model->flows[j].to] += spread;
  }
  for (size_t i = 0; i < model->states; i++) {
    double reach = 2 * fabs(drift[i]) * length + REACH * sqrt(variance[i] * length);
    path->ranges[i] = (Interval){path->values[i] - reach, path->values[i] + reach};
    if (model->sde->is_count[i]) path->ranges[i].low = fmax(0, path->ranges[i].low);
  }
  path->ranges[tape->time] = (Interval){path->time, path->time + length};
  tape_bound(tape, tape->varying, USES_TIME | USES_STATE, path->values, path->ranges);
  return path_guards_keep_sign(path, USES_TIME | USES_STATE);
}

static double adaptive_step(Path *path) {
  const Process *process = path->process;
  double tolerance = process->model.tolerance;
  if (path->time == process->model.from) path->leap = FIRST_STEP * tolerance * process->span;
  path->leap = fmax(fmin(GROWTH * path->leap, tolerance * path->time_scale), process->instant);
  double length = fmin(path->leap, 2 * path->window);
  while ((process->timed || process->timed_integrals) && length > process->instant &&
         !follows_time(path, length)) {
    length /= 2;
    path->steps_to_estimate = 0;
  }
  while (process->model.trigger_count > 0 && length > NEAR_A_TRIGGER * path->leap &&
         !no_trigger_can_fire(path, length))
    length /= 2;
  return path->window = fmax(length, process->instant);
}

Status sde_choose_end(Path *path, double *end) {
  Status status = path->steps_to_estimate-- > 0 ? STATUS_OK : estimate_time_scale(path);
  double fixed = path->process->model.sde->step, length = fixed > 0 ? fixed : adaptive_step(path);
  double limit = fmin(path->stop, path_next_output(path));
  *end = path->time + length + path->process->instant < limit ? path->time + length : limit;
  return status;
}
