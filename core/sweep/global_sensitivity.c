/* Latin hypercube sampling (McKay, Beckman and Conover, Technometrics 21, 1979),
 * partial rank correlation coefficients (Marino et al., J. Theor. Biol. 254, 2008), and Sobol
 * indices:
 *
 *   first-order   S_k = mean(f(B) (f(A_k) - f(A))) / V     (Saltelli et al., 2010)
 *   total         T_k = mean((f(A_k) - f(A))^2) / (2 V)    (Jansen, 1999)
 *
 * Here f is centred and has the variance V, and A_k is the sample A with input k from B. See
 * Saltelli et al., Computer Physics Communications 181 (2010), table 2. */
#include "sweep/global_sensitivity.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_qrng.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "base/arena.h"
#include "base/interrupt.h"

/* The number of bootstrap resamples. It leaves ten of them in each tail of 2.5%. */
enum { RESAMPLES = 400 };

Status released_sobol_points(size_t dimensions, size_t count, double *points) {
  if (dimensions > RELEASED_SOBOL_DIMENSIONS) return STATUS_TOO_LARGE;
  gsl_qrng *sequence = gsl_qrng_alloc(gsl_qrng_sobol, (unsigned)dimensions);
  if (!sequence) return STATUS_NO_MEMORY;
  double point[RELEASED_SOBOL_DIMENSIONS];
  for (size_t i = 0; i < count; i++) {
    gsl_qrng_get(sequence, point);
    for (size_t k = 0; k < dimensions; k++)
      points[k * count + i] = point[k];
  }
  gsl_qrng_free(sequence);
  return STATUS_OK;
}

Status latin_hypercube(size_t dimensions, size_t count, unsigned long seed, double *points) {
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  if (!random) return STATUS_NO_MEMORY;
  gsl_rng_set(random, seed + 1); /* GSL takes 0 for its default seed */
  for (double *row = points; row < points + dimensions * count; row += count) {
    for (size_t i = 0; i < count; i++)
      row[i] = ((double)i + gsl_rng_uniform_pos(random)) / (double)count;
    gsl_ran_shuffle(random, row, count, sizeof *row);
  }
  gsl_rng_free(random);
  return STATUS_OK;
}

/* Ties share their mean rank. */
static void to_ranks(double *row, size_t count, size_t *order) {
  gsl_sort_index(order, row, 1, count);
  for (size_t first = 0, end = 0; first < count; first = end) {
    while (end < count && row[order[end]] == row[order[first]])
      end++;
    for (size_t i = first; i < end; i++)
      row[order[i]] = (double)(first + end) / 2;
  }
}

/* With C the inputs' rank correlations and r theirs with the output, let b = C^-1 r. Input i then
 * has the coefficient b_i / sqrt(b_i^2 + (1 - b.r) C^-1_ii). Only C is inverted, because it stays
 * regular when the output is an exact function of the inputs. */
static Status correlate(Arena *arena, double *data, size_t inputs, size_t count, double *partial) {
  size_t *order = ARENA_NEW(arena, size_t, count);
  double *inverse = ARENA_NEW(arena, double, (inputs * inputs)),
         *with_output = ARENA_NEW(arena, double, inputs);
  if (arena->failed) return STATUS_NO_MEMORY;
  for (size_t i = 0; i <= inputs; i++) {
    to_ranks(data + i * count, count, order);
    for (size_t j = 0; j <= i && j < inputs; j++) {
      double r = gsl_stats_correlation(data + i * count, 1, data + j * count, 1, count);
      if (isnan(r)) return STATUS_SINGULAR;
      *(i < inputs ? &inverse[i * inputs + j] : &with_output[j]) = r;
    }
  }
  gsl_matrix matrix = gsl_matrix_view_array(inverse, inputs, inputs).matrix;
  if (gsl_linalg_cholesky_decomp1(&matrix) || gsl_linalg_cholesky_invert(&matrix))
    return STATUS_SINGULAR;
  double unexplained = 1;
  for (size_t i = 0; i < inputs; i++) {
    if (!(inverse[i * inputs + i] < 1e10)) return STATUS_SINGULAR;
    partial[i] = 0;
    for (size_t j = 0; j < inputs; j++)
      partial[i] += inverse[i * inputs + j] * with_output[j];
    unexplained -= partial[i] * with_output[i];
  }
  for (size_t i = 0; i < inputs; i++)
    partial[i] /=
        sqrt(partial[i] * partial[i] + fmax(unexplained, 1e-14) * inverse[i * inputs + i]);
  return STATUS_OK;
}

Status partial_rank_correlations(double *data, size_t inputs, size_t count, double *correlations) {
  Arena arena = {0};
  Status status = correlate(&arena, data, inputs, count, correlations);
  arena_free(&arena);
  return status;
}

/* Writes each input's first-order index, then each total one, `stride` apart. */
static void estimate(const double *outputs, size_t inputs, size_t count, const size_t *picks,
                     double *indices, size_t stride) {
  const double *a = outputs, *b = outputs + count;
  double mean = 0, variance = 0, n = (double)count;
  for (size_t i = 0; i < count; i++)
    mean += (a[picks[i]] + b[picks[i]]) / (2 * n);
  for (size_t i = 0; i < count; i++)
    variance += (pow(a[picks[i]] - mean, 2) + pow(b[picks[i]] - mean, 2)) / (2 * n);
  for (size_t k = 0; k < inputs; k++) {
    double first = 0, total = 0;
    for (size_t i = 0; i < count; i++) {
      double change = outputs[(k + 2) * count + picks[i]] - a[picks[i]];
      first += (b[picks[i]] - mean) * change;
      total += change * change / 2;
    }
    indices[k * stride] = first / n / variance;
    indices[(inputs + k) * stride] = total / n / variance;
  }
}

Status sobol_indices(const double *outputs, size_t inputs, size_t count, double *estimates) {
  Arena arena = {0};
  size_t *picks = ARENA_NEW(&arena, size_t, count), stride = RESAMPLES + 1;
  double *indices = ARENA_NEW(&arena, double, (2 * inputs * stride));
  gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
  Status status = arena.failed || !random ? STATUS_NO_MEMORY : STATUS_OK;
  for (size_t round = 0; round < stride && status == STATUS_OK; round++) {
    for (size_t i = 0; i < count; i++)
      picks[i] = round == 0 ? i : gsl_rng_uniform_int(random, count);
    estimate(outputs, inputs, count, picks, indices + round, stride);
    if (interrupt_requested()) status = STATUS_INTERRUPTED;
  }
  for (size_t k = 0; k < 2 * inputs && status == STATUS_OK; k++) {
    double *row = indices + k * stride;
    gsl_sort(row + 1, 1, RESAMPLES);
    double *own = estimates + (k < inputs ? k : 2 * inputs + k);
    own[0] = row[0];
    own[inputs] = gsl_stats_quantile_from_sorted_data(row + 1, 1, RESAMPLES, 0.025);
    own[2 * inputs] = gsl_stats_quantile_from_sorted_data(row + 1, 1, RESAMPLES, 0.975);
  }
  gsl_rng_free(random);
  arena_free(&arena);
  return status;
}
