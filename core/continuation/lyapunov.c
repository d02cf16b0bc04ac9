/* The projection method of Kuznetsov, Elements of Applied Bifurcation Theory, chapter 5. Let A, B
 * and C be the first three derivatives of the rates, A q = z q and p A = z p, with |q| = 1 and
 * p q = 1, and let q* be the conjugate of q. Then
 *   c = p [C(q, q, q*) - 2 B(q, A^-1 B(q, q*)) + B(q*, (z2 - A)^-1 B(q, q))] / 2.
 * For a flow, z = i w and z2 = 2 z, and the coefficient is Re c / w. For a map, 1 + z = exp(i w)
 * and 1 + z2 = exp(2 i w), and it is Re (c / (1 + z)).
 *
 * Its error is how far it moves when the state and the parameters are perturbed. */
#include "continuation/lyapunov.h"

#include <complex.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

typedef double complex Complex;

/* The relative size of the perturbation, and the relative rounding error of a term. */
static const double PERTURBATION = 1e-9, TERM_ERROR = 1e-11;
/* Eigenvalues that are this close, relative to the frequency, count as equal. */
static const double SAME_EIGENVALUE = 1e-7;
static const double GOLDEN_RATIO = 0.6180339887498949; /* no symmetry cancels its multiples */

typedef struct {
  Expansion *e;
  Complex *factors, *q, *p, *mean, *harmonic, *sum;
  double *re, *im, *slopes, *state, *parameters;
  size_t *pivots;
} Work;

/* Multiplies x by the inverse of shift - A, or of its transpose, so many times. */
static void resolve(Work *w, Complex shift, bool transposed, int times, Complex *x) {
  size_t n = w->e->size;
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      w->factors[i * n + j] =
          (i == j ? shift : 0) - w->e->matrix[transposed ? j * n + i : i * n + j];
  gsl_matrix_complex lu = gsl_matrix_complex_view_array((double *)w->factors, n, n).matrix;
  gsl_vector_complex right = gsl_vector_complex_view_array((double *)x, n).vector;
  gsl_permutation pivots = {n, w->pivots};
  gsl_linalg_complex_LU_decomp(&lu, &pivots, &(int){0});
  while (times-- > 0)
    if (gsl_linalg_complex_LU_svx(&lu, &pivots, &right) != 0) x[0] = NAN;
}

/* Inverse iteration. The largest component of the result is 1. */
static void eigenvector(Work *w, Complex z, bool left, Complex *x) {
  Complex largest = 0;
  for (size_t i = 0; i < w->e->size; i++)
    x[i] = 1 + fmod(GOLDEN_RATIO * (double)i, 1);
  resolve(w, z + 1e-10 * cabs(z), left, 4, x);
  for (size_t i = 0; i < w->e->size; i++)
    if (cabs(x[i]) > cabs(largest)) largest = x[i];
  for (size_t i = 0; i < w->e->size; i++)
    x[i] /= largest;
}

/* Sets `result` to B(q, x), with the conjugate of either on request. */
static void bilinear(Work *w, bool conjugate_q, const Complex *x, bool conjugate_x,
                     Complex *result) {
  size_t n = w->e->size, width = n + EXPANSION_PARAMETERS;
  memset(result, 0, n * sizeof *result);
  for (int part = 0; part < 2; part++) {
    Complex factor = part == 0 ? 1 : conjugate_q ? -I : I;
    expansion_second(w->e, part == 0 ? w->re : w->im, 0, w->slopes);
    for (size_t i = 0; i < n; i++)
      for (size_t j = 0; j < n; j++)
        result[i] += factor * w->slopes[i * width + j] * (conjugate_x ? conj(x[j]) : x[j]);
  }
}

/* Adds factor p . `sum` to c, and the sizes of its terms to `size`. */
static void project(const Work *w, Complex factor, Complex *c, double *size) {
  for (size_t i = 0; i < w->e->size; i++)
    *c += factor * w->p[i] * w->sum[i], *size += cabs(factor * w->p[i] * w->sum[i]);
}

static Complex eigenvalue_at(const Expansion *e, double frequency) {
  return e->discrete ? -2 * pow(sin(frequency / 2), 2) + I * sin(frequency) : I * frequency;
}

/* The coefficient for the expansion as it is loaded, with its rounding error. */
static Lyapunov evaluate(Work *w, double frequency) {
  size_t n = w->e->size;
  Complex z = eigenvalue_at(w->e, frequency), overlap = 0, c = 0;
  double size = 0, squared_length = 0;
  eigenvector(w, z, false, w->q), eigenvector(w, z, true, w->p);
  for (size_t i = 0; i < n; i++)
    w->re[i] = creal(w->q[i]), w->im[i] = cimag(w->q[i]), overlap += w->p[i] * w->q[i];
  /* With q = a + i b, C(q, q, q*) is C(a, a, q) + C(b, b, q). */
  for (int term = 0; term < 4; term++) {
    const double *twice = term < 2 ? w->re : w->im, *once = term % 2 ? w->im : w->re;
    squared_length += expansion_third(w->e, twice, twice, once, w->slopes) / 2;
    for (size_t i = 0; i < n; i++)
      w->sum[i] = w->slopes[i];
    project(w, term % 2 ? I : 1, &c, &size);
  }
  bilinear(w, false, w->q, true, w->mean), resolve(w, 0, false, 1, w->mean);
  bilinear(w, false, w->mean, false, w->sum), project(w, 2, &c, &size);
  bilinear(w, false, w->q, false, w->harmonic);
  resolve(w, eigenvalue_at(w->e, 2 * frequency), false, 1, w->harmonic);
  bilinear(w, true, w->harmonic, false, w->sum), project(w, 1, &c, &size);
  Complex divisor = 2 * overlap * squared_length * (w->e->discrete ? 1 + z : frequency);
  return (Lyapunov){frequency, creal(c / divisor), TERM_ERROR * size / cabs(divisor)};
}

/* Sets the frequency of the critical pair. The normal form applies unless another eigenvalue is at
 * one of the first multiples of that frequency, which for a map includes the strong resonances. */
static Status find_pair(Arena *arena, const Expansion *e, double *frequency, bool *applies) {
  Eigenvalue *all = ARENA_NEW(arena, Eigenvalue, e->size);
  Status status = all ? eigenvalues_dense(e->matrix, e->size, all) : STATUS_NO_MEMORY;
  double least = INFINITY;
  for (size_t i = 0; status == STATUS_OK && i < e->size; i++) {
    Complex z = all[i].re + I * all[i].im, exponent = e->discrete ? clog(1 + z) : z;
    double gap = fabs(creal(exponent) / cimag(exponent));
    if (all[i].im > 0 && gap < least) least = gap, *frequency = cimag(exponent);
  }
  size_t matches = 0;
  for (size_t i = 0; status == STATUS_OK && i < e->size; i++)
    for (int multiple = 0; multiple <= 3; multiple++)
      matches += cabs(all[i].re + I * all[i].im - eigenvalue_at(e, multiple * *frequency)) <
                 SAME_EIGENVALUE * *frequency;
  *applies = least < 1e-3 && matches <= 1;
  return status;
}

static void perturb(const double *values, size_t count, size_t seed, double *perturbed) {
  for (size_t i = 0; i < count; i++)
    perturbed[i] =
        values[i] *
        (1 + PERTURBATION * (2 * fmod(GOLDEN_RATIO * pow((double)(seed + i), 2), 1) - 1));
}

Status lyapunov_coefficient(Expansion *e, const double *parameters, size_t parameter_count,
                            const double *state, double frequency, Lyapunov *result) {
  size_t n = e->size;
  Arena arena = {0};
  Work w = {.e = e, .factors = ARENA_NEW(&arena, Complex, (n * n))};
  w.q = ARENA_NEW(&arena, Complex, n), w.p = ARENA_NEW(&arena, Complex, n);
  w.mean = ARENA_NEW(&arena, Complex, n), w.harmonic = ARENA_NEW(&arena, Complex, n);
  w.sum = ARENA_NEW(&arena, Complex, n), w.pivots = ARENA_NEW(&arena, size_t, n);
  w.re = ARENA_NEW(&arena, double, n), w.im = ARENA_NEW(&arena, double, n);
  w.slopes = ARENA_NEW(&arena, double, (n * (n + EXPANSION_PARAMETERS)));
  w.state = ARENA_NEW(&arena, double, e->state_count);
  w.parameters = ARENA_NEW(&arena, double, parameter_count);
  Status status = arena.failed ? STATUS_NO_MEMORY : STATUS_OK;
  bool applies = status == STATUS_OK && expansion_load(e, parameters, state);
  if (applies && isnan(frequency)) status = find_pair(&arena, e, &frequency, &applies);
  *result = (Lyapunov){frequency, NAN, NAN};
  if (applies) {
    perturb(state, e->state_count, 1, w.state);
    perturb(parameters, parameter_count, 1 + e->state_count, w.parameters);
    expansion_load(e, w.parameters, w.state);
    double moved = evaluate(&w, frequency).coefficient;
    expansion_load(e, parameters, state);
    *result = evaluate(&w, frequency);
    result->error += fabs(moved - result->coefficient);
  }
  arena_free(&arena);
  return status;
}
