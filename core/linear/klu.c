/* KLU (Davis and Palamadai Natarajan, ACM Transactions on Mathematical Software 37, 2010) permutes
 * a matrix to block triangular form, orders each block by approximate minimum degree, and factors
 * it by the method of Gilbert and Peierls. Pivots are chosen afresh each time, so that no result
 * depends on what a thread factored before. */
#include "linear/klu.h"

#include <math.h>
#include <pthread.h>
#include <suitesparse/klu.h>

#include "base/library.h"

/* The build gives the versioned name of the library that matches the header. */
#ifndef KLU_LIBRARY
#define KLU_LIBRARY "libklu.so"
#endif

#define FUNCTIONS(X)                                                                               \
  X(klu_defaults) X(klu_analyze) X(klu_factor) X(klu_solve) X(klu_free_symbolic) X(klu_free_numeric)
#define DECLARE(name) __typeof__(name) *(name);
#define FIND(name) &&library_find(library, #name, &klu.name)

static struct {
  FUNCTIONS(DECLARE)
  bool loaded;
} klu;

static void load(void) {
  void *library = library_open(KLU_LIBRARY);
  klu.loaded = library FUNCTIONS(FIND);
}

bool klu_is_available(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, load);
  return klu.loaded;
}

struct KluFactors {
  int size, *starts, *rows; /* compressed by column */
  double *values;
  uint32_t *places;
  klu_common common;
  klu_symbolic *symbolic;
  klu_numeric *numeric;
};

static void release(void *factors) {
  KluFactors *f = factors;
  klu.klu_free_numeric(&f->numeric, &f->common);
  klu.klu_free_symbolic(&f->symbolic, &f->common);
}

/* A counting sort by column, after which entries at the same position are given one place. The
 * diagonal comes first in each column, or KLU would permute it away. */
static void compress(Arena *scratch, KluFactors *f, Pattern p) {
  size_t n = (size_t)f->size, total = p.count + n;
  uint32_t *sorted = ARENA_NEW(scratch, uint32_t, total),
           *ends = ARENA_NEW(scratch, uint32_t, n + 2);
  int *latest = ARENA_NEW(scratch, int, n), count = 0; /* by row: its last place, plus 1 */
  if (scratch->failed) return;
  for (size_t k = 0; k < total; k++)
    ends[(k < p.count ? p.columns[k] : k - p.count) + 2]++;
  for (size_t j = 2; j < n + 2; j++)
    ends[j] += ends[j - 1];
  for (size_t k = total; k-- > 0;)
    sorted[ends[(k < p.count ? p.columns[k] : k - p.count) + 1]++] = (uint32_t)k;
  for (size_t j = 0; j < n; j++) {
    for (size_t at = ends[j]; at < ends[j + 1]; at++) {
      size_t k = sorted[at], row = k < p.count ? p.rows[k] : k - p.count;
      if (latest[row] <= f->starts[j]) {
        f->rows[count++] = (int)row;
        latest[row] = count;
      }
      f->places[k] = (uint32_t)latest[row] - 1;
    }
    f->starts[j + 1] = count;
  }
}

Status klu_factors_new(Arena *arena, Pattern pattern, size_t size, KluFactors **factors) {
  size_t total = pattern.count + size;
  if (total > SPARSE_MAX_STORED) return STATUS_TOO_LARGE;
  KluFactors *f = *factors = arena_alloc_released(arena, sizeof *f, release);
  if (!f) return STATUS_NO_MEMORY;
  klu.klu_defaults(&f->common);
  f->common.scale = 0; /* a diagonal that dominates its column would no longer do so */
  f->size = (int)size;
  f->starts = ARENA_NEW(arena, int, size + 1);
  f->rows = ARENA_NEW(arena, int, total);
  f->values = ARENA_NEW(arena, double, total);
  f->places = ARENA_NEW(arena, uint32_t, total);
  Arena scratch = {.failed = arena->failed};
  compress(&scratch, f, pattern);
  bool compressed = !scratch.failed;
  arena_free(&scratch);
  if (compressed) f->symbolic = klu.klu_analyze(f->size, f->starts, f->rows, &f->common);
  return f->symbolic ? STATUS_OK : STATUS_NO_MEMORY;
}

LuCost klu_factors_cost(const KluFactors *f) {
  return (LuCost){f->symbolic->lnz + f->symbolic->unz + f->symbolic->nzoff, f->symbolic->est_flops};
}

double *klu_factors_values(KluFactors *f, size_t *count, const uint32_t **places) {
  *count = (size_t)f->starts[f->size];
  *places = f->places;
  return f->values;
}

Status klu_factors_compute(KluFactors *f, bool keeps_diagonal) {
  klu.klu_free_numeric(&f->numeric, &f->common);
  /* The diagonal is the pivot if it is this share of the largest in its column. */
  f->common.tol = keeps_diagonal ? 1e-300 : 0.01;
  f->numeric = klu.klu_factor(f->starts, f->rows, f->values, f->symbolic, &f->common);
  if (!f->numeric) return f->common.status == KLU_SINGULAR ? STATUS_SINGULAR : STATUS_NO_MEMORY;
  const double *pivots = f->numeric->Udiag;
  for (int i = 0; i < f->size; i++)
    if (!isfinite(pivots[i])) return STATUS_SINGULAR;
  return STATUS_OK;
}

void klu_factors_solve(KluFactors *f, double *x) {
  klu.klu_solve(f->symbolic, f->numeric, f->size, 1, x, &f->common);
}
