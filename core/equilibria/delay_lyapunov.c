/* The normal form on the centre manifold, as DDE-BIFTOOL computes it. Let B and C be the second and
 * third derivatives of the rates in the history, Delta(i w) q = 0 and p Delta(i w) = 0, with |q| =
 * 1 and p Delta'(i w) q = 1. Let f(s) = exp(i w s) q, and let f* be its conjugate. Then h20(s) =
 * exp(2 i w s) Delta(2 i w)^-1 B(f, f),   h11 = Delta(0)^-1 B(f, f*), c = p [C(f, f, f*) + B(f*,
 * h20) + 2 B(f, h11)] / 2, and the coefficient is Re c / w. A conserved total makes Delta(0)
 * singular. Then h11 is its limit for an amplitude that changes ever more slowly, which keeps the
 * total. */
#include "equilibria/delay_lyapunov.h"

#include <math.h>

static const double TERM_ERROR = 1e-7; /* relative; it includes the error of that limit */

/* The history exp(rate s) vector, or its conjugate. */
typedef struct {
  const Complex *vector;
  Complex rate;
  bool conjugate;
} History;

typedef struct {
  const DelayedSlopes *slopes;
  const DelayedForms *forms;
  const double *state;
  double *inputs, *outputs;
} Work;

/* B of two histories or C of three, from their real and imaginary parts. */
static void apply_form(const Work *w, size_t order, const History *histories, Complex *result) {
  size_t n = w->slopes->pattern.size, count = w->forms->count;
  for (size_t i = 0; i < n; i++)
    result[i] = 0;
  for (size_t parts = 0; parts < (size_t)1 << order; parts++) {
    Complex factor = 1;
    for (size_t k = 0; k < order; k++) {
      History h = histories[k];
      bool imaginary = parts >> k & 1;
      if (imaginary) factor *= h.conjugate ? -I : I;
      for (size_t j = 0; j < count; j++) {
        double delay = w->slopes->delays[w->forms->delay_of[j]];
        Complex value = h.vector[w->forms->states[j]] * cexp(-h.rate * delay);
        w->inputs[k * count + j] = imaginary ? cimag(value) : creal(value);
      }
    }
    frame_run(w->forms->frame, &(double){0}, w->state, w->inputs, w->outputs);
    for (size_t i = 0; i < n; i++)
      result[i] += factor * w->outputs[(order - 2) * n + i];
  }
}

static void resolve(Characteristic *c, Complex z, Complex *x) {
  characteristic_load(c, z, 1), characteristic_factor(c), characteristic_solve(c, x);
}

static Lyapunov evaluate(const Work *w, Characteristic *c, double frequency, double slow,
                         Complex *room) {
  size_t n = c->size;
  Complex z = I * frequency, *h20 = room, *h11 = room + n, *term = room + 2 * n, sum = 0;
  characteristic_load(c, z, 1), characteristic_factor(c);
  Complex overlap = characteristic_null_vectors(c, true);
  History f = {c->right, z, false}, conjugate = {c->right, z, true};
  apply_form(w, 2, (History[]){f, f}, h20), resolve(c, 2 * z, h20);
  /* With an imaginary rate of change, the real part is the limit to second order. */
  apply_form(w, 2, (History[]){{c->right, z + I * slow, false}, conjugate}, h11);
  resolve(c, I * slow, h11);
  double squared_length = 0, size = 0;
  for (size_t i = 0; i < n; i++)
    h11[i] = 2 * creal(h11[i]), squared_length += pow(cabs(c->right[i]), 2);
  History terms[3][3] = {{f, f, conjugate}, {conjugate, {h20, 2 * z, false}}, {f, {h11, 0, false}}};
  for (size_t k = 0; k < 3; k++) {
    apply_form(w, k == 0 ? 3 : 2, terms[k], term);
    for (size_t i = 0; i < n; i++)
      sum += c->left[i] * term[i], size += cabs(c->left[i] * term[i]);
  }
  Complex divisor = 2 * overlap * squared_length * frequency;
  return (Lyapunov){frequency, creal(sum / divisor), TERM_ERROR * size / cabs(divisor)};
}

Status delay_lyapunov(const DelayedSlopes *slopes, const DelayedForms *forms, const double *state,
                      double frequency, double slow, Lyapunov *result) {
  size_t n = slopes->pattern.size;
  Arena arena = {0};
  Work w = {slopes, forms, state, ARENA_NEW(&arena, double, (3 * forms->count)),
            ARENA_NEW(&arena, double, (2 * n))};
  Complex *room = ARENA_NEW(&arena, Complex, (3 * n));
  size_t *place = ARENA_NEW(&arena, size_t, n);
  for (size_t i = 0; place && i < n; i++)
    place[i] = i;
  Characteristic c = place ? characteristic_new(&arena, slopes, place, n) : (Characteristic){0};
  Status status = arena.failed ? STATUS_NO_MEMORY : STATUS_OK;
  if (status == STATUS_OK) *result = evaluate(&w, &c, frequency, slow, room);
  arena_free(&arena);
  return status;
}
