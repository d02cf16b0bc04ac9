/* Explicit Runge-Kutta methods, in passes over a grid:
 *   k_j = f(t + c_j h, y + h sum_l a_jl k_l),  y(t + h) = y + h sum_j b_j k_j.
 * They are the 5(4) pair of Dormand and Prince (1980), the classical method of order 4, and
 * Euler's. The last row of each `a` is b, so the last stage is the next step's first. */
#include "solve/grid/stages.h"
#include "solve/steppers/dormand_prince.h"

typedef struct {
  size_t stages;
  const double *c, (*a)[DP_STAGES - 1];
  const double *error, *dense; /* NULL with a fixed step */
} Tableau;

static const double RK4_C[] = {0, 0.5, 0.5, 1, 1}, EULER_C[] = {0, 1};
static const double RK4_A[][DP_STAGES - 1] = {
    {0}, {0.5}, {0, 0.5}, {0, 0, 1}, {1. / 6, 1. / 3, 1. / 3, 1. / 6}};
static const double EULER_A[][DP_STAGES - 1] = {{0}, {1}};

typedef struct {
  Stages stages;
  Tableau tableau;
  double *k[DP_STAGES], *spare;
} RungeKutta;

static Status create(Arena *arena, Step *step, void **state, Tableau tableau) {
  RungeKutta *s = *state = ARENA_NEW(arena, RungeKutta, 1);
  if (!s) return STATUS_NO_MEMORY;
  stages_init(&s->stages, arena, step, tableau.stages + 3);
  s->tableau = tableau;
  for (size_t j = 1; j + 1 < tableau.stages; j++)
    s->k[j] = ARENA_NEW(arena, double, step->ode.size);
  s->spare = ARENA_NEW(arena, double, step->ode.size);
  if (tableau.dense) s->stages.quartic = s->spare; /* the stages are over by then */
  s->stages.is_linear = tableau.a == EULER_A;
  return arena->failed ? STATUS_NO_MEMORY : STATUS_OK;
}

static Status create_rk45(Arena *arena, Step *step, void **state) {
  return create(arena, step, state, (Tableau){DP_STAGES, DP_C, DP_A, DP_ERROR, DP_DENSE});
}

static Status create_rk4(Arena *arena, Step *step, void **state) {
  return create(arena, step, state, (Tableau){5, RK4_C, .a = RK4_A});
}

static Status create_euler(Arena *arena, Step *step, void **state) {
  return create(arena, step, state, (Tableau){2, EULER_C, .a = EULER_A});
}

static Combination of_slopes(const RungeKutta *s, const double *base, double h,
                             const double *weights, size_t count) {
  Combination sum = {.base = base, .scale = h};
  for (size_t j = 0; j < count; j++)
    if (weights[j] != 0) sum.terms[sum.count] = s->k[j], sum.weights[sum.count++] = weights[j];
  return sum;
}

/* The points of the stages alternate between two arrays, and the last lands in `next`. */
static bool attempt(void *state, Step *step, double h) {
  RungeKutta *s = state;
  const Tableau *method = &s->tableau;
  size_t last = method->stages - 1;
  double *points[2] = {step->next, s->spare};
  s->k[0] = step->f, s->k[last] = step->next_f;
  for (size_t j = 0; j < last; j++)
    stages_add(&s->stages,
               &(Stage){step->t + method->c[j] * h, j > 0 ? points[(last - j) % 2] : NULL, s->k[j],
                        points[(last - j - 1) % 2],
                        .sum = of_slopes(s, step->y, h, method->a[j + 1], j + 1)});
  Combination error = {NULL, 0, 1, {step->y}, {0}};
  if (method->error) error = of_slopes(s, NULL, h, method->error, method->stages);
  if (method->dense) s->stages.quartic_sum = of_slopes(s, NULL, h, method->dense, method->stages);
  stages_conclude(&s->stages, h, &error);
  return true;
}

static double adapt(void *state, Step *step, double ratio) {
  (void)state, (void)step;
  return fmin(5, fmax(0.2, 0.9 * pow(ratio, -0.2)));
}

/* The integrator calls this again if it has had to extend the domain of the rates. */
static void finish_fixed(void *state, Step *step, double h) {
  if (step->ode.rates != field_rates) {
    step->ode.rates(step->ode.context, step->t + h, step->next, step->next_f);
    ((Stages *)state)->has_totals = false;
  }
  stages_finish(state, step, h);
}

const Stepper *runge_kutta_on_grid(const Stepper *method) {
  static const Stepper rk45 = {
      .create = create_rk45, .attempt = attempt, .finish = stages_finish, .adapt = adapt};
  static const Stepper rk4 = {
      .fixed = true, .create = create_rk4, .attempt = attempt, .finish = finish_fixed};
  static const Stepper euler = {
      .fixed = true, .create = create_euler, .attempt = attempt, .finish = finish_fixed};
  return method == &stepper_rk4 ? &rk4 : method == &stepper_euler ? &euler : &rk45;
}
