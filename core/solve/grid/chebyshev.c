/* The Runge-Kutta-Chebyshev method of Sommeijer, Shampine and Verwer (1998). It is explicit and of
 * second order, and s stages are stable for a step of 0.65 s^2 over the spectral radius. */
#include "base/interrupt.h"
#include "solve/grid/stages.h"

/* Rounding errors grow with the square of the stages. The spectral radius is estimated again after
 * RADIUS_INTERVAL attempts. */
enum { MOST_STAGES = 1000, RADIUS_INTERVAL = 10 };

typedef struct {
  Stages stages;
  double *spare, radius;
  int radius_age;
} Chebyshev;

/* A Chebyshev polynomial and its first two derivatives, at one point. */
typedef struct {
  double value, slope, curvature;
} Term;

static Term next_term(Term last, Term before, double x) {
  return (Term){2 * x * last.value - before.value,
                2 * x * last.slope - before.slope + 2 * last.value,
                2 * x * last.curvature - before.curvature + 4 * last.slope};
}

static Status create(Arena *arena, Step *step, void **state) {
  Chebyshev *s = *state = ARENA_NEW(arena, Chebyshev, 1);
  if (!s) return STATUS_NO_MEMORY;
  stages_init(&s->stages, arena, step, 4);
  s->spare = ARENA_NEW(arena, double, step->ode.size);
  return arena->failed ? STATUS_NO_MEMORY : STATUS_OK;
}

static void restart(void *state) {
  ((Chebyshev *)state)->radius_age = 0;
}

/* The coefficient w1 = T_s'(w0) / T_s''(w0) of the paper. */
static double argument_scale(int stages, double w0) {
  Term before = {1, 0, 0}, last = {w0, 1, 0};
  for (int j = 2; j <= stages; j++) {
    Term term = next_term(last, before, w0);
    before = last, last = term;
  }
  return last.slope / last.curvature;
}

static void run_stages(Chebyshev *s, Step *step, double h, int stages) {
  const double w0 = 1 + 2.0 / (13.0 * stages * stages), w1 = argument_scale(stages, w0);
  const double *y = step->y, *f = step->f, *older = y;
  double *ring[2] = {step->next, s->spare}; /* the last stage lands in the first */
  double *old = ring[(stages - 1) % 2], b_old = 1 / (4 * w0 * w0), b_older = b_old;
  double reached = w1 * b_old;
  stages_add(&s->stages, &(Stage){.out = old, .sum = {y, h * reached, 1, {f}, {1}}});
  Term before = {1, 0, 0}, last = {w0, 1, 0};
  for (int j = 2; j <= stages; j++) {
    Term term = next_term(last, before, w0);
    double b = term.curvature / (term.slope * term.slope), a = 1 - last.value * b_old;
    double mu = 2 * w0 * b / b_old, nu = -b / b_older, push = h * mu * w1 / w0;
    double *stage = ring[(stages - j) % 2];
    stages_add(&s->stages, &(Stage){step->t + reached * h, old,
                                    .chebyshev = {y, f, old, older, stage, mu, nu, push, a}});
    older = old, old = stage, before = last, last = term, b_older = b_old, b_old = b;
    reached = w1 * term.curvature / term.slope;
    if (interrupt_requested()) return;
  }
}

static bool attempt(void *state, Step *step, double h) {
  Chebyshev *s = state;
  if (s->radius_age++ % RADIUS_INTERVAL == 0)
    s->radius = 1.05 * field_radius(s->stages.field, step->t, step->y);
  double stages = 1 + floor(sqrt(1 + 1.54 * h * s->radius));
  if (!(stages <= MOST_STAGES)) return false;
  run_stages(s, step, h, (int)stages);
  Combination error = {
      NULL, 0.8, 4, {step->y, step->next, step->f, step->next_f}, {1, -1, h / 2, h / 2}};
  stages_conclude(&s->stages, h, &error);
  return true;
}

static double adapt(void *state, Step *step, double ratio) {
  (void)step;
  if (ratio > 1) restart(state);
  return fmin(5, fmax(0.1, 0.85 / cbrt(ratio)));
}

const Stepper stepper_chebyshev = {.create = create,
                                   .restart = restart,
                                   .attempt = attempt,
                                   .finish = stages_finish,
                                   .adapt = adapt};
