/* The explicit Runge-Kutta 5(4) pair of Dormand and Prince (1980), in passes over a grid:
 *   k_j = f(t + c_j h, y + h sum_l a_jl k_l),  y(t + h) = y + h sum_j b_j k_j. */
#include "solve/steppers/dormand_prince.h"

#include "solve/grid/stages.h"

typedef struct {
  Stages stages;
  double *k[DP_STAGES], *spare;
} DormandPrince;

static Status create(Arena *arena, Step *step, void **state) {
  DormandPrince *s = *state = ARENA_NEW(arena, DormandPrince, 1);
  if (!s) return STATUS_NO_MEMORY;
  stages_init(&s->stages, arena, step, DP_STAGES + 1);
  for (size_t j = 1; j < DP_STAGES - 1; j++)
    s->k[j] = ARENA_NEW(arena, double, step->ode.size);
  s->spare = ARENA_NEW(arena, double, step->ode.size);
  s->stages.quartic = s->spare; /* the stages are over by then */
  return arena->failed ? STATUS_NO_MEMORY : STATUS_OK;
}

static Combination of_slopes(const DormandPrince *s, const double *base, double h,
                             const double *weights, size_t count) {
  Combination sum = {.base = base, .scale = h};
  for (size_t j = 0; j < count; j++)
    if (weights[j] != 0) sum.terms[sum.count] = s->k[j], sum.weights[sum.count++] = weights[j];
  return sum;
}

/* The points of the stages alternate between two arrays, and the last lands in `next`. */
static bool attempt(void *state, Step *step, double h) {
  DormandPrince *s = state;
  double *points[2] = {step->next, s->spare};
  s->k[0] = step->f, s->k[DP_STAGES - 1] = step->next_f;
  for (size_t j = 0; j + 1 < DP_STAGES; j++)
    stages_add(&s->stages,
               &(Stage){step->t + DP_C[j] * h, j > 0 ? points[j % 2] : NULL, s->k[j],
                        points[(j + 1) % 2], .sum = of_slopes(s, step->y, h, DP_A[j + 1], j + 1)});
  Combination error = of_slopes(s, NULL, h, DP_ERROR, DP_STAGES);
  s->stages.quartic_sum = of_slopes(s, NULL, h, DP_DENSE, DP_STAGES);
  stages_conclude(&s->stages, h, &error);
  return true;
}

static double adapt(void *state, Step *step, double ratio) {
  (void)state, (void)step;
  return fmin(5, fmax(0.2, 0.9 * pow(ratio, -0.2)));
}

const Stepper stepper_grid_rk45 = {
    .create = create, .attempt = attempt, .finish = stages_finish, .adapt = adapt};
