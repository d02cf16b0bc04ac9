#include "solve/ode/dynamics.h"

#include <float.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

bool dynamics_add_side(Dynamics *d, size_t index) {
  const System *system = d->system;
  Side *side = &d->sides[index];
  if (side->parameters) return !d->arena->failed;
  side->parameters = ARENA_NEW(d->arena, double, system->parameter_count + system->switch_count);
  for (size_t part = 0; part < PART_COUNT; part++)
    if (system->kernels[part]) side->frames[part] = frame_in(d->arena, system->kernels[part], 1);
  return !d->arena->failed;
}

void dynamics_init(Dynamics *d, Arena *arena, const System *system) {
  *d = (Dynamics){.arena = arena, .system = system, .history.size = system->lag_count};
  size_t widest =
      system->state_count + system->observed_count + system->lag_count + system->switch_count;
  if (system->switch_count == system->timer_count) widest = 0;
  d->scratch = ARENA_NEW(arena, double, widest);
  d->unblended = ARENA_NEW(arena, double, widest);
  d->is_pinned = ARENA_NEW(arena, bool, widest);
  d->approach = ARENA_NEW(arena, double, system->switch_count);
  d->start = ARENA_NEW(arena, double, system->state_count);
  d->before = ARENA_NEW(arena, double, 2 * system->lag_count);
  d->inputs = ARENA_NEW(arena, double, system->lag_count);
  d->held = ARENA_NEW(arena, double, system->lag_count);
  d->delays = ARENA_NEW(arena, double, system->lag_count);
  dynamics_add_side(d, 0);
}

void dynamics_prepare(Dynamics *d, size_t side) {
  for (size_t part = 0; part < PART_COUNT; part++)
    if (d->sides[side].frames[part])
      frame_prepare(d->sides[side].frames[part], d->sides[side].parameters);
}

void dynamics_read_delays(Dynamics *d) {
  size_t count = d->system->lag_count;
  if (count == 0) return;
  frame_run(d->sides[0].frames[PART_BEFORE], &d->start_time, d->start, d->held, d->before);
  memcpy(d->delays, d->before + count, count * sizeof(double));
}

void dynamics_begin(Dynamics *d, double t, const double *start) {
  size_t count = d->system->lag_count;
  d->start_time = d->step_start = t;
  d->history.count = 0;
  memcpy(d->start, start, d->system->state_count * sizeof *start);
  memset(d->held, 0, count * sizeof(double));
  dynamics_read_delays(d);
  /* A lag of a lag takes one more round; the rounds stop when nothing changes. */
  for (size_t round = 0; round <= count && count > 0; round++) {
    for (size_t k = 0; k < count; k++)
      d->inputs[k] = d->system->has_before[k] ? d->before[k] : d->held[k];
    frame_run(d->sides[0].frames[PART_LAGGED], &t, start, d->inputs, d->delays);
    bool settled = memcmp(d->delays, d->held, count * sizeof(double)) == 0;
    memcpy(d->held, d->delays, count * sizeof(double));
    dynamics_read_delays(d);
    if (settled) break;
  }
}

static void look_back(Dynamics *d, double t) {
  bool has_before = false;
  for (size_t k = 0; k < d->system->lag_count; k++) {
    /* Steps end on the jumps of a lag, so rounding must not decide which side of one is read. */
    double past = t - d->delays[k], nudge = 64 * DBL_EPSILON * (fabs(t) + d->delays[k]);
    double near = t <= d->step_start ? past + nudge : past - nudge;
    if (near >= d->start_time && d->history.count > 0) {
      d->inputs[k] = history_value(&d->history, k, past, near);
    } else if (near >= d->start_time || !d->system->has_before[k]) {
      d->inputs[k] = d->held[k];
    } else {
      if (!has_before) frame_run(d->sides[0].frames[PART_BEFORE], &t, d->start, d->held, d->before);
      has_before = true;
      d->inputs[k] = d->before[k];
    }
  }
}

void dynamics_run(Dynamics *d, size_t side, Part part, double t, const double *y, double *out) {
  if (d->system->lag_count > 0) look_back(d, t);
  frame_run(d->sides[side].frames[part], &t, y, d->inputs, out);
  const Pattern *pattern = &d->system->jacobian;
  for (size_t k = 0; part == PART_JACOBIAN && d->sliding && k < pattern->count; k++)
    if (pattern->rows[k] < pattern->size && d->is_pinned[pattern->rows[k]]) out[k] = 0;
}

/* Solves the linear equations which say that the gap of every sliding switch stays constant. */
void dynamics_find_shares(Dynamics *d, double t, const double *y) {
  size_t n = d->sliding, order[MOST_SLIDES];
  double effects[MOST_SLIDES * MOST_SLIDES];
  for (size_t side = 0; side <= n; side++) {
    dynamics_run(d, side, PART_APPROACH, t, y, d->approach);
    for (size_t j = 0; j < n; j++) {
      double speed = d->approach[d->sliding_switches[j] - d->system->timer_count];
      if (side == 0)
        d->shares[j] = -speed;
      else
        effects[j * n + side - 1] = speed + d->shares[j];
    }
  }
  gsl_matrix matrix = gsl_matrix_view_array(effects, n, n).matrix;
  gsl_vector shares = gsl_vector_view_array(d->shares, n).vector;
  gsl_permutation permutation = {n, order};
  gsl_linalg_LU_decomp(&matrix, &permutation, &(int){0});
  if (gsl_linalg_LU_svx(&matrix, &permutation, &shares) != 0) gsl_vector_set_zero(&shares);
}

void dynamics_blend(Dynamics *d, Part part, double t, const double *y, double *out) {
  dynamics_run(d, 0, part, t, y, out);
  if (!d->sliding) return;
  size_t count = kernel_shape(d->system->kernels[part]).outputs;
  memcpy(d->unblended, out, count * sizeof *out);
  dynamics_find_shares(d, t, y);
  for (size_t j = 0; j < d->sliding; j++) {
    dynamics_run(d, j + 1, part, t, y, d->scratch);
    for (size_t i = 0; i < count; i++)
      out[i] += d->shares[j] * (d->scratch[i] - d->unblended[i]);
  }
  /* A state that slides at 0 must stay exactly there, as no relative tolerance can follow noise. */
  for (size_t i = 0; part == PART_RATES && i < count; i++) {
    d->is_pinned[i] = fabs(out[i]) < 64 * DBL_EPSILON * fabs(d->unblended[i]);
    if (d->is_pinned[i]) out[i] = 0;
  }
}
