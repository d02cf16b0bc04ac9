/* The explicit Runge-Kutta 5(4) pair of Dormand and Prince (1980), the default method:
 *   k_j = f(t + c_j h, y + h sum_l a_jl k_l),  y(t + h) = y + h sum_j b_j k_j.
 * It is written here because GSL's pairs have no dense output. */
#include "solve/steppers/dormand_prince.h"
#include "solve/steppers/wide.h"

typedef struct {
  double *k[DP_STAGES], *stage;
} Rk45;

static Status create(Arena *arena, Step *step, void **state) {
  Rk45 *s = *state = ARENA_NEW(arena, Rk45, 1);
  size_t stride = step->ode.size + (8 - step->ode.size % 8); /* which aligns the widest vectors */
  double *memory = ARENA_NEW(arena, double, (stride * (DP_STAGES - 1)));
  if (arena->failed) return STATUS_NO_MEMORY;
  s->stage = memory;
  for (size_t j = 1; j < DP_STAGES - 1; j++)
    s->k[j] = memory + j * stride;
  return STATUS_OK;
}

/* Inlined with a constant `count`, which unrolls the inner loop. */
static inline double weighted(double *const *k, const double *weights, size_t count, size_t i) {
  double sum = 0;
#pragma GCC unroll 7
  for (size_t j = 0; j < count; j++)
    sum += weights[j] * k[j][i];
  return sum;
}

/* Sets out = base + h * weighted, or h * weighted without a base. */
__attribute__((always_inline)) static inline void combine(double *out, const double *base, double h,
                                                          double *const *slopes,
                                                          const double *weights, size_t count,
                                                          size_t size) {
  const double *k[DP_STAGES];
#pragma GCC unroll 7
  for (size_t j = 0; j < count; j++)
    k[j] = slopes[j];
  size_t i = wide_count(size);
  if (i > 0) wide_loops()->combine(out, base, h, slopes, weights, count, size);
  for (; i + 1 < size; i += 2) {
    ComponentPair sum = {0, 0};
#pragma GCC unroll 7
    for (size_t j = 0; j < count; j++)
      sum += weights[j] * *(const ComponentPair *)&k[j][i];
    *(ComponentPair *)&out[i] = base ? *(const ComponentPair *)&base[i] + h * sum : h * sum;
  }
  if (i == size) return;
  double change = h * weighted(slopes, weights, count, i);
  out[i] = base ? base[i] + change : change;
}

static bool attempt(void *state, Step *step, double h) {
  Rk45 *s = state;
  const Ode *ode = &step->ode;
  s->k[0] = step->f;
  s->k[DP_STAGES - 1] = step->next_f;
#pragma GCC unroll 6
  for (size_t j = 1; j < DP_STAGES; j++) {
    double *point = j == DP_STAGES - 1 ? step->next : s->stage;
    combine(point, step->y, h, s->k, DP_A[j], j, ode->size);
    ode->rates(ode->context, step->t + DP_C[j] * h, point, s->k[j]);
  }
  combine(step->error, NULL, h, s->k, DP_ERROR, DP_STAGES, ode->size);
  return true;
}

static void finish(void *state, Step *step, double h) {
  const Rk45 *s = state;
  size_t n = step->ode.size;
  double *quartic = step->segment.terms + 4 * n;
  combine(quartic, NULL, h, s->k, DP_DENSE, DP_STAGES, n);
  if (wide_count(n) > 0) wide_loops()->set_quartics(step, h);
  for (size_t i = wide_count(n); i < n; i++)
    segment_set_quartic(step->segment.terms, n, i, step->y[i], step->next[i], h * step->f[i],
                        h * step->next_f[i], quartic[i]);
}

static double adapt(void *state, Step *step, double ratio) {
  (void)state, (void)step;
  return fmin(5, fmax(0.2, 0.9 * pow(ratio, -0.2)));
}

/* The last two stages share a time, so their difference samples the Jacobian (Hairer and Wanner,
 * Solving Ordinary Differential Equations II, IV.2). */
bool rk45_looks_stiff(const void *state, const Step *step) {
  const Rk45 *s = state;
  double rates = 0, states = 0;
  for (size_t i = 0; i < step->ode.size; i++) {
    double tolerance = step_tolerance(step, i);
    rates += fabs(step->next_f[i] - s->k[DP_STAGES - 2][i]) / tolerance;
    states += fabs(step->next[i] - s->stage[i]) / tolerance;
  }
  return states > 0 && step->segment.width * rates / states > 0.8;
}

const Stepper stepper_rk45 = {
    .name = "rk45", .create = create, .attempt = attempt, .finish = finish, .adapt = adapt};
