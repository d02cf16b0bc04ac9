/* The numerical differentiation formulas of Shampine and Reichelt (1997), orders 1 to 5, on
 * backward differences at an even spacing. "auto" turns to them because GSL's BDF has no dense
 * output and needs a full matrix. */
#include <string.h>

#include "solve/steppers/stepper.h"

enum { HIGHEST_ORDER = 5, ROWS = HIGHEST_ORDER + 3, NEWTON_STEPS = 4 };
enum { LARGEST_ALWAYS_WORTHWHILE = 200 }; /* states */

static const double KAPPA[] = {0, -0.1850, -1. / 9, -0.0823, -0.0415, 0, 0};
static const double HARMONIC[] = {0, 1, 3. / 2, 11. / 6, 25. / 12, 137. / 60, 49. / 20};

typedef struct {
  size_t size, entry_count, order, even_steps;
  double *differences[ROWS], spacing; /* a spacing of 0 means that there is no past */
  double *history, *correction, *work, *jacobian;
  SparseLu *lu;
  double factored_for; /* 0 when the factors are stale */
  bool jacobian_is_fresh, has_jacobian;
} Ndf;

static double error_constant(size_t order) {
  return KAPPA[order] * HARMONIC[order] + 1 / (double)(order + 1);
}

static Status create(Arena *arena, Step *step, void **state) {
  size_t n = step->ode.size;
  if (!step->ode.jacobian && n > LARGEST_DENSE_JACOBIAN) return STATUS_TOO_LARGE;
  Ndf *s = *state = ARENA_NEW(arena, Ndf, 1);
  Pattern pattern = ode_pattern(arena, &step->ode);
  if (arena->failed) return STATUS_NO_MEMORY;
  s->size = n;
  s->entry_count = pattern.count;
  for (size_t j = 0; j < ROWS; j++)
    s->differences[j] = ARENA_NEW(arena, double, n);
  s->history = ARENA_NEW(arena, double, n);
  s->correction = ARENA_NEW(arena, double, n);
  s->work = ARENA_NEW(arena, double, 3 * n);
  s->jacobian = ARENA_NEW(arena, double, pattern.count);
  return sparse_lu_new(arena, pattern, &s->lu);
}

/* The figures are those of a typical run: 100 factorisations and 2,000 solves. An evaluation of the
 * rates is taken to cost two operations for each entry of the Jacobian, and ten for each state, but
 * it runs in vectors and so is four times as fast. */
bool ndf_is_worthwhile(const void *state, double explicit_steps) {
  const Ndf *s = state;
  LuCost cost = sparse_lu_cost(s->lu);
  double evaluation = (2 * (double)s->entry_count + 10 * (double)s->size) / 4;
  return s->size <= LARGEST_ALWAYS_WORTHWHILE || cost.operations < 50 * evaluation ||
         100 * cost.operations + 2000 * 2 * cost.numbers < 6 * explicit_steps * evaluation;
}

static void restart(void *state) {
  Ndf *s = state;
  s->spacing = 0;
  s->has_jacobian = false;
}

/* The coefficient of difference j in the value `back` spacings before the newest. */
static double backward_weight(size_t j, double back) {
  double weight = 1;
  for (size_t m = 0; m < j; m++)
    weight *= ((double)m - back) / (double)(m + 1);
  return weight;
}

/* Evaluates the polynomial on the new spacing and takes differences again. Row 0 is left out of
 * the sums, so that they lose no digits to it. */
static void respace(Ndf *s, double h) {
  double change[HIGHEST_ORDER + 1][HIGHEST_ORDER + 1];
  for (size_t j = 1; j <= s->order; j++) {
    for (size_t k = 0; k <= s->order; k++)
      change[k][j] = backward_weight(j, (double)k * h / s->spacing);
    for (size_t level = 1; level <= s->order; level++)
      for (size_t k = s->order; k >= level; k--)
        change[k][j] = change[k - 1][j] - change[k][j];
  }
  for (size_t i = 0; i < s->size; i++) {
    for (size_t k = 1; k <= s->order; k++) {
      double sum = 0;
      for (size_t j = k; j <= s->order; j++) /* those below k cancel */
        sum += change[k][j] * s->differences[j][i];
      s->differences[k][i] = sum;
    }
  }
  s->even_steps = 0;
}

static void predict(Ndf *s, Step *step) {
  double alpha = (1 - KAPPA[s->order]) * HARMONIC[s->order];
  for (size_t i = 0; i < s->size; i++) {
    double rise = 0, history = 0;
    for (size_t j = s->order; j >= 1; j--) {
      rise += s->differences[j][i];
      history += HARMONIC[j] * s->differences[j][i];
    }
    step->next[i] = s->differences[0][i] + rise;
    s->history[i] = history / alpha;
    s->correction[i] = 0;
  }
}

static bool correct(Ndf *s, Step *step, double h) {
  double c = h / ((1 - KAPPA[s->order]) * HARMONIC[s->order]), last_norm = INFINITY;
  if (!(fabs(s->factored_for - c) < 0.05 * c)) {
    s->factored_for = sparse_lu_factor(s->lu, s->jacobian, -c, 1) == STATUS_OK ? c : 0;
    if (s->factored_for == 0) return false;
  }
  predict(s, step);
  for (int iteration = 0; iteration < NEWTON_STEPS; iteration++) {
    step->ode.rates(step->ode.context, step->t + h, step->next, step->next_f);
    for (size_t i = 0; i < s->size; i++)
      s->work[i] = c * step->next_f[i] - s->history[i] - s->correction[i];
    sparse_lu_solve(s->lu, s->work);
    double norm = 0;
    for (size_t i = 0; i < s->size; i++) {
      if (!isfinite(s->work[i])) return false;
      step->next[i] += s->work[i];
      s->correction[i] += s->work[i];
      norm = fmax(norm, fabs(s->work[i]) / step_tolerance(step, i));
    }
    double rate = norm / last_norm;
    if (norm < 1e-3 || (iteration > 0 && rate < 0.9 && rate / (1 - rate) * norm < 0.02))
      return true;
    if (rate >= 0.9) return false;
    last_norm = norm;
  }
  return false;
}

static bool attempt(void *state, Step *step, double h) {
  Ndf *s = state;
  if (s->spacing == 0) {
    s->order = 1;
    s->even_steps = 0;
    for (size_t j = 0; j < ROWS; j++)
      for (size_t i = 0; i < s->size; i++)
        s->differences[j][i] = j == 0 ? step->y[i] : j == 1 ? h * step->f[i] : 0;
  } else if (h != s->spacing) {
    size_t even_steps = fabs(h - s->spacing) < 1e-6 * h ? s->even_steps : 0;
    respace(s, h);
    s->even_steps = even_steps; /* rounding t + h does not make a new spacing */
  }
  s->spacing = h;
  while (!s->has_jacobian || !correct(s, step, h)) {
    if (s->has_jacobian && s->jacobian_is_fresh) return false;
    ode_jacobian(step, step->t, step->y, s->jacobian, s->work);
    s->has_jacobian = s->jacobian_is_fresh = true;
    s->factored_for = 0;
  }
  for (size_t i = 0; i < s->size; i++)
    step->error[i] = error_constant(s->order) * s->correction[i];
  return true;
}

static void finish(void *state, Step *step, double h) {
  (void)h;
  const Ndf *s = state;
  size_t n = s->size;
  /* basis[j] is backward_weight(j, 1 - theta), in powers of theta. */
  double basis[HIGHEST_ORDER + 1][SEGMENT_TERMS] = {{1}};
  for (size_t j = 1; j <= s->order; j++)
    for (size_t k = 0; k <= j; k++)
      basis[j][k] = (((double)j - 2) * basis[j - 1][k] + (k ? basis[j - 1][k - 1] : 0)) / (double)j;
  memset(step->segment.terms, 0, SEGMENT_TERMS * n * sizeof(double));
  for (size_t i = 0; i < n; i++) {
    double difference = s->correction[i];
    for (size_t j = s->order; j >= 1; j--) {
      difference += s->differences[j][i];
      for (size_t k = 1; k <= j; k++)
        step->segment.terms[k * n + i] += basis[j][k] * difference;
    }
    step->segment.terms[i] = step->y[i];
  }
}

static double growth_at_order(const Ndf *s, const Step *step, size_t order) {
  if (order < 1 || order > HIGHEST_ORDER) return 0;
  double ratio = 0;
  for (size_t i = 0; i < s->size; i++)
    ratio = fmax(ratio, fabs(s->differences[order + 1][i]) / step_tolerance(step, i));
  return pow(error_constant(order) * ratio, -1 / (double)(order + 1));
}

/* An accepted step joins the differences here, so that until then it can be repeated. */
static double adapt(void *state, Step *step, double ratio) {
  Ndf *s = state;
  if (ratio > 1) return fmax(0.2, 0.8 * pow(ratio, -1 / (double)(s->order + 1)));
  for (size_t i = 0; i < s->size; i++) {
    s->differences[s->order + 2][i] = s->correction[i] - s->differences[s->order + 1][i];
    s->differences[s->order + 1][i] = s->correction[i];
    for (size_t j = s->order; j >= 1; j--)
      s->differences[j][i] += s->differences[j + 1][i];
    s->differences[0][i] = step->next[i];
  }
  s->jacobian_is_fresh = false;
  if (++s->even_steps <= s->order) return 1;

  size_t lowest = s->order - 1;
  double best = 0;
  for (size_t order = lowest; order <= lowest + 2; order++) {
    double growth = growth_at_order(s, step, order);
    if (growth > best) best = growth, s->order = order;
  }
  s->even_steps = 0;
  return fmin(10, 0.8 * best);
}

static void zeroed(void *state, size_t i) {
  Ndf *s = state;
  for (size_t j = 0; j < ROWS; j++)
    s->differences[j][i] = 0;
}

const Stepper stepper_ndf = {.name = "ndf",
                             .create = create,
                             .restart = restart,
                             .attempt = attempt,
                             .finish = finish,
                             .adapt = adapt,
                             .zeroed = zeroed};
