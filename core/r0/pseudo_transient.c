#include "r0/pseudo_transient.h"

#include <math.h>
#include <string.h>

#include "base/interrupt.h"

enum { MOST_STEPS = 20000, MOST_CORRECTIONS = 300, TERMS_PER_ROUNDING = 24 };

/* The relative error allowed in a step. It only has to keep the path in its basin of attraction. */
static const double STEP_ERROR = 3e-3;
/* A relative size below which a rate or a state is taken as rounding error. */
static const double ROUNDING = 2e-15;
/* A state larger than this is taken to grow for ever. */
static const double UNBOUNDED = 1e40;
/* Newton's matrix is shifted by this share of the fastest rate. Rounding errors along a conserved
 * total are magnified by its inverse; modes slower than it converge slowly. */
static const double SHIFT = 1e-7;

struct PseudoTransient {
  Arena arena;
  const SteadyStateSystem *system;
  Frame *frame;
  SparseLu *lu;
  double time;
  double rounding;    /* in the rates: ROUNDING, or more if one is a long sum */
  double *now, *next; /* the kernel's outputs at the state and at the trial state */
  double *trial, *step, *error, *peak, *start;
};

Status pseudo_transient_new(const SteadyStateSystem *system, PseudoTransient **result) {
  Arena arena = {0};
  PseudoTransient *s = *result = ARENA_NEW(&arena, PseudoTransient, 1);
  if (!s) return STATUS_NO_MEMORY;
  *s = (PseudoTransient){.arena = arena, .system = system, .frame = frame_new(system->kernel, 1)};
  size_t n = system->jacobian.size, room = sparse_full_size(system->jacobian);
  double **arrays[] = {&s->now, &s->next, &s->trial, &s->step, &s->error, &s->peak, &s->start};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
    *arrays[i] = ARENA_NEW(&s->arena, double, i < 2 ? n + system->jacobian.count : room);
  s->rounding = ROUNDING;
  for (size_t k = 0; !s->arena.failed && k < system->jacobian.count; k++)
    s->rounding =
        fmax(s->rounding, ++s->error[system->jacobian.rows[k]] / TERMS_PER_ROUNDING * ROUNDING);
  Status status = sparse_lu_new(&s->arena, system->jacobian, &s->lu);
  return s->frame ? status : STATUS_NO_MEMORY;
}

void pseudo_transient_free(PseudoTransient *s) {
  if (!s) return;
  frame_free(s->frame);
  arena_free(&s->arena);
}

void pseudo_transient_prepare(PseudoTransient *s, const double *parameters, double time) {
  frame_prepare(s->frame, parameters);
  s->time = time;
}

/* The largest rate, as a share of the terms that cancel in it; NaN counts as infinite. */
static double relative_residual(PseudoTransient *s, const double *x, size_t *culprit) {
  Pattern pattern = s->system->jacobian;
  sparse_magnitude(pattern, s->now + pattern.size, x, s->error);
  double worst = 0;
  for (size_t i = 0; i < pattern.size; i++) {
    if (s->now[i] == 0 || s->system->is_counter[i]) continue;
    double share = fabs(s->now[i]) / s->error[i];
    if (share <= worst) continue;
    worst = isnan(share) ? INFINITY : share;
    *culprit = i;
  }
  return worst;
}

typedef struct {
  double size, error; /* largest, relative to each state */
} StepQuality;

static StepQuality try_step(PseudoTransient *s, const double *x, double h) {
  size_t n = s->system->jacobian.size;
  if (sparse_lu_factor(s->lu, s->now + n, -1, 1 / h) != STATUS_OK)
    return (StepQuality){0, INFINITY};
  memcpy(s->step, s->now, n * sizeof *x);
  sparse_lu_solve(s->lu, s->step);
  double longest = 0;
  for (size_t i = 0; i < n; i++)
    longest = fmax(longest, fabs(s->step[i]));
  for (size_t i = 0; i < n; i++) {
    /* Pivoting can put rounding error into a state that nothing fills. */
    if (x[i] == 0 && s->now[i] == 0 && fabs(s->step[i]) < ROUNDING * longest) s->step[i] = 0;
    s->trial[i] = x[i] + s->step[i];
  }
  frame_run(s->frame, &s->time, s->trial, NULL, s->next);
  for (size_t i = 0; i < n; i++)
    s->error[i] = (s->next[i] - s->now[i]) / 2;
  sparse_lu_solve(s->lu, s->error);

  StepQuality quality = {0, 0};
  for (size_t i = 0; i < n; i++) {
    if (!isfinite(s->error[i])) return (StepQuality){0, INFINITY};
    /* What starts from zero has no size of its own yet to be measured against. */
    if (s->system->is_counter[i] || s->peak[i] == 0) continue;
    double scale = fmax(fmax(fabs(x[i]), fabs(s->trial[i])), 1e-2 * s->peak[i]);
    quality.size = fmax(quality.size, fabs(s->step[i]) / scale);
    quality.error = fmax(quality.error, fabs(s->error[i]) / scale);
  }
  return quality;
}

/* Takes the trial state. What has fallen to rounding error of its former self becomes 0. */
static void accept(PseudoTransient *s, double *x) {
  for (size_t i = 0; i < s->system->jacobian.size; i++) {
    x[i] = s->trial[i];
    if (fabs(x[i]) < ROUNDING * s->peak[i]) x[i] = s->peak[i] = 0;
    s->peak[i] = fmax(s->peak[i], fabs(x[i]));
  }
  frame_run(s->frame, &s->time, x, NULL, s->now);
}

static void begin(PseudoTransient *s, double *x) {
  size_t size = s->system->jacobian.size * sizeof *x;
  memcpy(s->start, x, size);
  memcpy(s->trial, x, size);
  memset(s->peak, 0, size);
  accept(s, x);
}

/* A counter that still runs has no value at rest, so it keeps the one it came with. */
static void reset_running_counters(PseudoTransient *s, double *x) {
  for (size_t i = 0; i < s->system->jacobian.size; i++)
    if (s->system->is_counter[i] && s->now[i] != 0) x[i] = s->start[i];
}

static bool find_unbounded(const PseudoTransient *s, const double *x, size_t *culprit) {
  for (size_t i = 0; i < s->system->jacobian.size; i++) {
    if (s->system->is_counter[i] || (fabs(x[i]) < UNBOUNDED && isfinite(s->now[i]))) continue;
    *culprit = i;
    return true;
  }
  return false;
}

static double fastest_rate(const PseudoTransient *s) {
  double rate = sparse_rate(s->system->jacobian, s->now + s->system->jacobian.size);
  return rate > 0 ? rate : 1;
}

Status pseudo_transient_solve(PseudoTransient *s, double *x, size_t *culprit) {
  begin(s, x);
  double h = 0.05 / fastest_rate(s), last_size = INFINITY;
  for (int attempt = 0; attempt < MOST_STEPS; attempt++) {
    if (interrupt_requested()) return STATUS_INTERRUPTED;
    if (find_unbounded(s, x, culprit)) return STATUS_NOT_FINITE;
    if (relative_residual(s, x, culprit) <= s->rounding) {
      reset_running_counters(s, x);
      return STATUS_OK;
    }
    StepQuality quality = try_step(s, x, h);
    /* A decaying mode's error is under half its step. More means a growing mode that the step
     * outruns, and implicit Euler would then be drawn to an unstable equilibrium. */
    if (quality.error > STEP_ERROR || quality.error > quality.size + 1e-12) {
      h /= 2;
      continue;
    }
    accept(s, x);
    /* Once convergence is quick, a longer step would only magnify rounding errors. */
    if (quality.size > 0.05 * last_size || quality.size == 0)
      h *= fmin(2.5, 0.9 * sqrt(STEP_ERROR / quality.error));
    last_size = quality.size;
    if (h * fastest_rate(s) > 1e3 && quality.size <= 4 * s->rounding &&
        relative_residual(s, x, culprit) < 100 * s->rounding) {
      reset_running_counters(s, x);
      return STATUS_OK;
    }
  }
  return STATUS_NO_CONVERGENCE;
}

Status pseudo_transient_nearby(PseudoTransient *s, double *x, double reach, size_t *culprit) {
  size_t n = s->system->jacobian.size, moving = 0;
  begin(s, x);
  double remaining = relative_residual(s, x, culprit), largest = 0;
  for (int i = 0; i < MOST_CORRECTIONS && remaining > 10 * s->rounding; i++) {
    if (isinf(try_step(s, x, 1 / (SHIFT * fastest_rate(s))).error)) return STATUS_NO_CONVERGENCE;
    accept(s, x);
    remaining = relative_residual(s, x, &moving);
  }
  reset_running_counters(s, x);
  for (size_t i = 0; i < n; i++)
    largest = fmax(largest, fabs(x[i]));
  for (size_t i = 0; i < n; i++) {
    /* The end of a long run has traces where the equilibrium has zeros. */
    double allowed = x[i] == 0 ? reach * 1e-3 * largest : reach * fabs(x[i]);
    if (fabs(x[i] - s->start[i]) > allowed) return STATUS_NO_CONVERGENCE;
  }
  return remaining <= 500 * s->rounding ? STATUS_OK : STATUS_NO_CONVERGENCE;
}

Status pseudo_transient_response(PseudoTransient *s, const double *x, double *push) {
  Pattern pattern = s->system->jacobian;
  size_t n = pattern.size;
  const double *jacobian = s->now + n;
  double *shift = s->trial, *residual = s->step, *terms = s->error, *noise = s->peak;
  frame_run(s->frame, &s->time, x, NULL, s->now);
  sparse_magnitude(pattern, jacobian, x, noise);
  memset(shift, 0, n * sizeof *shift);
  Status status = sparse_lu_factor(s->lu, jacobian, -1, SHIFT * fastest_rate(s));
  for (int correction = 0; status == STATUS_OK && correction < MOST_CORRECTIONS; correction++) {
    sparse_multiply(pattern, jacobian, shift, residual);
    sparse_magnitude(pattern, jacobian, shift, terms);
    bool balanced = true;
    for (size_t i = 0; i < n; i++) {
      residual[i] += push[i];
      /* Once a total drifts, `terms` grows with each correction, but not fast enough to pass. */
      balanced &= fabs(residual[i]) <= 20 * s->rounding * (terms[i] + noise[i]) + 1e-100 ||
                  s->system->is_counter[i];
    }
    if (balanced) {
      memcpy(push, shift, n * sizeof *push);
      return STATUS_OK;
    }
    sparse_lu_solve(s->lu, residual);
    for (size_t i = 0; i < n; i++)
      shift[i] += residual[i];
  }
  return status == STATUS_OK ? STATUS_NO_CONVERGENCE : status;
}
