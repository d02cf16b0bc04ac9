/* Lyapunov's indirect method: an equilibrium is stable if each eigenvalue of the Jacobian has a
 * negative real part, or for a map a modulus below 1. On the boundary of the orthant, the Jacobian
 * is the limit from inside.
 *
 * The rounding error of a fast rate can exceed a slow eigenvalue. So where a sign is in doubt, each
 * eigenvalue gets an error of its own: how far it moves when every entry is perturbed in proportion
 * to the terms that make it up. */
#include "equilibria/stability.h"

#include <math.h>
#include <string.h>

/* As shares of the largest eigenvalue: the rounding error of a simple and of a double eigenvalue.
 */
static const double SIMPLE_ERROR = 2e-12, DOUBLE_ERROR = 1e-7;
/* An eigenvalue is computed again if its growth rate is within this many times that error. */
static const double DOUBTFUL = 10;
/* The relative error of a term, which includes that of the state, and the least error of a rate. */
static const double TERM_ERROR = 1e-13, LEAST_ERROR = 1e-15;
static const double ON_SWITCH = 1e-12; /* the relative distance that counts as none */

/* The slopes are taken at three tiny values in the place of each zero. This shows the inner side of
 * a corner, and the limit of 0 * inf. It also shows that the slope of I ^ 0.99 is infinite,
 * although it is small at any I that a double can hold. */
void take_limits(Frame *frame, size_t size, size_t count, size_t stride, const double *state,
                 double *slopes) {
  static const double TINY[] = {1e-150, 1e-120, 1e-90};
  size_t zero = 0;
  while (zero < size && state[zero] != 0)
    zero++;
  if (zero == size) return;
  double *inside = slopes + stride, *moved = slopes + 4 * stride;
  for (size_t level = 0; level < 3; level++) {
    for (size_t i = 0; i < size; i++)
      moved[i] = state[i] == 0 ? TINY[level] : state[i];
    frame_run(frame, &(double){0}, moved, NULL, inside + level * stride);
  }
  for (size_t k = 0; k < count; k++) {
    double slope = inside[k], change = slope - inside[stride + k];
    double earlier = inside[stride + k] - inside[2 * stride + k];
    if (change != 0 && !isnan(slopes[k])) continue;
    slopes[k] = slope;
    if (!(fabs(change) > 1e-14 * fabs(slope))) continue;
    /* Aitken's extrapolation, which is exact for a power. */
    bool converges = fabs(change) < 0.999 * fabs(earlier);
    slopes[k] = converges ? slope + change * change / (earlier - change) : change * INFINITY;
  }
}

Singularity linearise(Linearisation *l, const double *parameters, const double *state,
                      bool *steep) {
  size_t count = l->jacobian.count, n = l->dimension;
  double *slopes = l->work, largest = 0;
  frame_prepare(l->frame, parameters);
  frame_run(l->frame, &(double){0}, state, NULL, slopes);
  l->jump_distance = slopes[count + 1], *steep = false;
  if (isnan(slopes[count])) return SINGULAR_LIMIT;
  if (!(l->jump_distance > ON_SWITCH)) return SINGULAR_JUMP;
  take_limits(l->frame, l->jacobian.size, count, count + 2, state, slopes);
  for (size_t k = 0; k < count; k++)
    if (isfinite(slopes[k])) largest = fmax(largest, fabs(slopes[k]));
  memset(l->matrix, 0, n * n * sizeof(double));
  for (size_t k = 0; k < count; k++) {
    size_t row = l->row_of[l->jacobian.rows[k]], column = l->jacobian.columns[k];
    double slope = slopes[k];
    if (row == n || fabs(slope) <= NO_SLOPE) continue;
    if (!isfinite(slope)) {
      *steep = slope > 0 || (slope < 0 && l->jacobian.rows[k] != column);
      if (!*steep) return SINGULAR_SLOPE;
      slope = copysign(1e8 * (largest > 0 ? largest : 1), slope);
    }
    for (size_t j = 0; j < n; j++)
      l->matrix[row * n + j] += slope * l->basis[column * n + j];
  }
  return *steep ? SINGULAR_SLOPE : SMOOTH;
}

double growth_rate(Eigenvalue z, bool discrete) {
  return discrete ? hypot(z.re, z.im) - 1 : z.re;
}

double *slope_term_sizes(Arena *arena, const Linearisation *l, const double *parameters,
                         const double *state) {
  size_t size = l->jacobian.size, count = l->equation_count;
  double *sizes = ARENA_NEW(arena, double, (size * size));
  double *outputs = ARENA_NEW(arena, double, (2 * count + l->term_slopes.count));
  if (arena->failed) return NULL;
  frame_prepare(l->terms, parameters);
  frame_run(l->terms, &(double){0}, state, NULL, outputs);
  for (size_t k = 0; k < l->term_slopes.count; k++) {
    size_t equation = l->term_slopes.rows[k] % count, column = l->term_slopes.columns[k];
    double slope = outputs[2 * count + k];
    if (equation < size && column < size && isfinite(slope))
      sizes[equation * size + column] += fabs(slope);
  }
  return sizes;
}

/* Adds the sizes of the terms in each entry of the matrix. */
static void add_term_sizes(Arena *arena, const Linearisation *l, const double *parameters,
                           const double *state, double *sizes) {
  size_t n = l->dimension, size = l->jacobian.size;
  const double *terms = slope_term_sizes(arena, l, parameters, state);
  for (size_t k = 0; terms && k < size * size; k++)
    for (size_t j = 0, row = l->row_of[k / size]; terms[k] != 0 && row < n && j < n; j++)
      sizes[row * n + j] += terms[k] * fabs(l->basis[k % size * n + j]);
}

/* Computes the eigenvalues again, and lowers their `errors` to what two perturbations show. The
 * weights are multiples of the golden ratio, which no symmetry of a model cancels. */
static Status refine(Arena *arena, const double *matrix, const double *sizes, size_t n,
                     Eigenvalue *eigenvalues, double *errors) {
  double *perturbed = ARENA_NEW(arena, double, (n * n)), *moves = ARENA_NEW(arena, double, n);
  Eigenvalue *moved = ARENA_NEW(arena, Eigenvalue, n);
  Status status = arena->failed ? STATUS_NO_MEMORY : eigenvalues_stiff(matrix, n, eigenvalues);
  for (size_t trial = 0; trial < 2 && status == STATUS_OK; trial++) {
    for (size_t k = 0; k < n * n; k++) {
      double weight = 0.6180339887498949 * (double)((k + 1) * (k + 1 + trial));
      weight -= floor(weight);
      double size = matrix[k] != 0 || k % (n + 1) == 0 ? fmax(sizes[k], fabs(matrix[k])) : 0;
      perturbed[k] = matrix[k] + TERM_ERROR * size * (trial ? 2 * weight - 1 : weight);
    }
    status = eigenvalues_stiff(perturbed, n, moved);
    for (size_t i = 0; i < n; i++) {
      double nearest = INFINITY;
      for (size_t j = 0; j < n; j++)
        nearest = fmin(nearest, fabs(moved[j].re - eigenvalues[i].re) +
                                    fabs(moved[j].im - eigenvalues[i].im));
      moves[i] = fmax(moves[i], nearest);
    }
  }
  for (size_t i = 0; i < n && status == STATUS_OK; i++)
    errors[i] =
        fmin(errors[i], moves[i] + TERM_ERROR * hypot(eigenvalues[i].re, eigenvalues[i].im));
  return status;
}

static Eigenvalue multiplier(Eigenvalue z, bool discrete) {
  return (Eigenvalue){z.re + discrete, z.im};
}

/* Judges `l->matrix`. Without `l->terms`, each entry counts as a single term. */
static Status judge(const Linearisation *l, const double *parameters, const double *state,
                    Eigenvalue *eigenvalues, double *errors, Stability *stability) {
  size_t n = l->dimension;
  Status status = eigenvalues_dense(l->matrix, n, eigenvalues);
  double largest = l->discrete, least = INFINITY;
  for (size_t i = 0; i < n; i++) {
    Eigenvalue z = multiplier(eigenvalues[i], l->discrete);
    largest = fmax(largest, fabs(z.re) + fabs(z.im));
    least = fmin(least, fabs(growth_rate(z, l->discrete)));
  }
  for (size_t i = 0; i < n; i++)
    errors[i] = SIMPLE_ERROR * largest;
  if (status == STATUS_OK && least < DOUBTFUL * SIMPLE_ERROR * largest) {
    Arena arena = {0};
    double *sizes = ARENA_NEW(&arena, double, (n * n));
    if (sizes && l->terms) add_term_sizes(&arena, l, parameters, state, sizes);
    status = refine(&arena, l->matrix, sizes, n, eigenvalues, errors);
    arena_free(&arena);
  }
  for (size_t i = 0; i < n; i++) {
    double size = fabs(eigenvalues[i].re) + fabs(eigenvalues[i].im);
    bool still = size <= DOUBLE_ERROR / SIMPLE_ERROR * errors[i] + LEAST_ERROR;
    eigenvalues[i] = multiplier(eigenvalues[i], l->discrete);
    errors[i] += LEAST_ERROR;
    double rate = growth_rate(eigenvalues[i], l->discrete);
    stability->growing += rate > errors[i];
    stability->neutral += fabs(rate) <= errors[i];
    stability->stationary += fabs(rate) <= errors[i] && still;
  }
  return status;
}

Status matrix_stability(const double *matrix, size_t size, Eigenvalue *eigenvalues, double *errors,
                        Stability *stability) {
  Linearisation l = {.matrix = (double *)matrix, .dimension = size};
  *stability = (Stability){.singularity = SMOOTH};
  return judge(&l, NULL, NULL, eigenvalues, errors, stability);
}

Status state_stability(Linearisation *l, const double *parameters, const double *state,
                       Eigenvalue *eigenvalues, double *errors, Stability *stability) {
  bool steep;
  *stability = (Stability){.singularity = linearise(l, parameters, state, &steep)};
  if (stability->singularity != SMOOTH && !steep) return STATUS_OK;
  return judge(l, parameters, state, eigenvalues, errors, stability);
}
