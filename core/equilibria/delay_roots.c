/* Finds the roots of det Delta(z) = 0 by spectral discretisation, for each irreducible block alone.
 * generator.c estimates the roots, on a mesh that resolves the frequencies that root_bounds.c
 * allows. They are polished on the exact equation, and the argument principle checks their number.
 */
#include "equilibria/delay_roots.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/interrupt.h"
#include "equilibria/generator.h"
#include "equilibria/root_bounds.h"

static const double RADIANS_PER_ROOT = 4; /* a chain of roots has a pair for each 2 pi of w T */
/* A mesh of this many unknowns is cheap, so it may be finer than the verdict needs. */
static const double CHEAP_UNKNOWNS = 150;
/* The roots are resolved to this share of the slower of 1 / T and the rates, left of the axis. */
static const double MARGIN = 1e-3;
/* The most that polishing may move a root, as a share of its size or of the gap between roots. */
static const double MOST_MOVE = 0.02;
static const double FAR_LEFT = 15; /* a value of -z T */
/* The rounding errors of stability.c: of a term, of the largest rate, and the least. */
static const double TERM_ERROR = 1e-13, SIMPLE_ERROR = 2e-12, LEAST_ERROR = 1e-15;

typedef struct {
  Eigenvalue z;
  double error;
} Root;

typedef struct {
  Root *roots;
  size_t count, capacity;
  double line; /* no root to the right of it is missing; positive if that is not known */
} Found;

static int by_real_part(const void *left, const void *right) {
  const Eigenvalue *a = left, *b = right;
  if (a->re != b->re) return a->re < b->re ? 1 : -1;
  return (a->im < b->im) - (a->im > b->im);
}

static bool is_found(const Found *found, Complex z) {
  for (const Root *root = found->roots; root < found->roots + found->count; root++)
    if (cabs(z - root->z.re - I * root->z.im) <= 1e-7 * cabs(z)) return true;
  return false;
}

/* The mesh resolves at least the roots to the right of this line. */
static double edge_of(const RootBounds *b) {
  return -MARGIN * fmin(b->radius, 1 / b->longest);
}

/* Polishes the estimates from the right, for as long as no root can be missing, and sets the line.
 */
static void polish(RootBounds *b, const Eigenvalue *estimates, size_t count, double frequency,
                   size_t decaying, Found *found) {
  double edge = edge_of(b);
  bool has_lags = b->c->lag_count > 0;
  found->line = has_lags ? edge : -INFINITY;
  for (const Eigenvalue *e = estimates; e < estimates + count && !interrupt_requested(); e++) {
    if (e->im < 0 || (has_lags && e->im > frequency && e->re < 0)) continue;
    Complex guess = e->re + I * e->im, z = guess;
    double sensitivity, error = SIMPLE_ERROR * (b->radius + cabs(z));
    bool beyond = has_lags && e->re < edge;
    if (beyond && (-e->re > frequency || root_frequency_bound(b, e->re, frequency) > frequency))
      return;
    bool converged = characteristic_polish(b->c, &z, &sensitivity);
    /* Far to the left, exp(-z T) magnifies what rounding leaves of delayed terms that cancel. */
    if (beyond && -e->re * b->longest > FAR_LEFT &&
        TERM_ERROR * sensitivity * b->longest > MOST_MOVE) {
      found->line = e->re;
      return;
    }
    bool strays = cabs(z - guess) > MOST_MOVE * fmin(cabs(z), 10 / b->longest) + error;
    if (!converged || (strays && (e->re < 0 || is_found(found, z)))) {
      if (beyond) return;
      if (has_lags) continue;
      z = guess, sensitivity = INFINITY;
    }
    error = fmin(error, TERM_ERROR * sensitivity) + LEAST_ERROR;
    double im = fabs(cimag(z)) > error ? fabs(cimag(z)) : 0;
    found->roots[found->count++] = (Root){{creal(z), im}, error};
    if (e->im > 0) found->roots[found->count++] = (Root){{creal(z), 0 - im}, error};
    if (creal(z) >= -2 * error) continue;
    found->line = fmin(found->line, creal(z));
    size_t taken = e->im > 0 ? 2 : 1;
    if (decaying <= taken) {
      found->line = creal(z);
      return;
    }
    decaying -= taken;
  }
}

/* Counts along the line in the left half-plane that is furthest from the roots. */
static bool is_confirmed(RootBounds *b, Found *found, Eigenvalue *roots) {
  double lowest = fmax(found->line, -fmin(b->radius, 1 / b->longest));
  double above = 0, widest = 0, line = 0;
  qsort(found->roots, found->count, sizeof(Root), by_real_part);
  for (size_t k = 0; k <= found->count; k++) {
    double below = k < found->count ? fmax(lowest, (roots[k] = found->roots[k].z).re) : lowest;
    if (above - below > widest) widest = above - below, line = (above + below) / 2;
    above = fmin(above, below);
  }
  return roots_are_complete(b, line, roots, found->count);
}

/* The roots that a mesh for this frequency shows. With no `decaying`, it seeks only those that
 * grow, and makes no claim to have them all. */
static Status solve_on_mesh(Arena *arena, RootBounds *b, double frequency, size_t decaying,
                            Found *found) {
  Eigenvalue *estimates;
  size_t count;
  Status status = generator_eigenvalues(arena, b->c, frequency, &estimates, &count);
  *found = (Found){.roots = ARENA_NEW(arena, Root, (count + 1)), .line = INFINITY};
  if (status != STATUS_OK || arena->failed) return arena->failed ? STATUS_NO_MEMORY : status;
  while (decaying == 0 && count > 0 && estimates[count - 1].re <= 0)
    count--;
  polish(b, estimates, count, frequency, decaying, found);
  if (decaying == 0 || (b->c->lag_count > 0 && !is_confirmed(b, found, estimates)))
    found->line = INFINITY;
  return interrupt_requested() ? STATUS_INTERRUPTED : STATUS_OK;
}

/* The mesh is refined until the roots are confirmed, and the first is among them. If it must be
 * fine, a coarse one comes first, which may show that the state is unstable, or that `enough` roots
 * grow.
 */
static Status solve_block(Arena *arena, Characteristic *c, size_t decaying, size_t enough,
                          Found *best) {
  RootBounds b;
  Status status = root_bounds_new(arena, c, &b);
  *best = (Found){.line = INFINITY};
  if (status != STATUS_OK) return status;
  if (c->lag_count == 0) return solve_on_mesh(arena, &b, 0, decaying, best);
  double cheap = CHEAP_UNKNOWNS / (double)c->lag_count;
  double coarse = fmin(RADIANS_PER_ROOT * (double)enough, cheap) / b.longest;
  double frequency =
      root_frequency_bound(&b, edge_of(&b), fmin((double)decaying, cheap) / b.longest);
  bool affordable = generator_unknowns(c, frequency) <= DELAY_MOST_UNKNOWNS;
  if (generator_unknowns(c, coarse) <= DELAY_MOST_UNKNOWNS &&
      (!affordable || (frequency > 1.5 * coarse && coarse < cheap / b.longest)))
    status = solve_on_mesh(arena, &b, coarse, 0, best);
  if (best->count >= enough) return status;
  while (status == STATUS_OK && generator_unknowns(c, frequency) <= DELAY_MOST_UNKNOWNS) {
    Found found;
    status = solve_on_mesh(arena, &b, frequency, decaying, &found);
    if (found.line <= best->line) *best = found;
    if (found.line < (found.count > 0 ? 0 : edge_of(&b))) break;
    frequency *= 2;
  }
  return status;
}

static Status add_roots(Found *all, const Found *more) {
  if (!array_reserve(&all->roots, &all->capacity, all->count + more->count + 1, sizeof(Root)))
    return STATUS_NO_MEMORY;
  for (size_t k = 0; k < more->count; k++)
    all->roots[all->count++] = more->roots[k];
  all->line = fmax(all->line, more->line);
  return STATUS_OK;
}

/* Gauss-Jordan elimination gives the block the totals that involve it, and takes its states out of
 * the others. No later block depends on this one, so they are totals of the block alone. */
static void take_totals(Characteristic *c, const size_t *place, size_t size, double *totals,
                        size_t count, size_t *taken) {
  size_t first = *taken;
  for (size_t i = size; i-- > 0 && *taken < count;) {
    double *row = totals + *taken * size;
    size_t best = *taken;
    for (size_t t = *taken; t < count; t++)
      if (fabs(totals[t * size + i]) > fabs(totals[best * size + i])) best = t;
    double pivot = totals[best * size + i];
    if (place[i] >= c->size || pivot == 0) continue;
    for (size_t j = 0; j < size; j++) {
      double weight = totals[best * size + j] / pivot;
      totals[best * size + j] = row[j], row[j] = weight;
    }
    for (size_t t = first; t < count; t++) {
      double *other = totals + t * size, factor = other[i];
      for (size_t j = 0; t != *taken && factor != 0 && j < size; j++) {
        double rest = other[j] - factor * row[j];
        other[j] = fabs(rest) > 1e-12 * fabs(other[j]) ? rest : 0;
      }
    }
    c->pivots[c->total_count++] = place[i], ++*taken;
  }
  for (size_t k = 0; k < c->total_count * size; k++)
    if (place[k % size] < c->size)
      c->totals[k / size * c->size + place[k % size]] = totals[first * size + k];
}

Status delay_roots(const DelayedSlopes *slopes, const double *totals, size_t total_count,
                   size_t decaying, DelayRoots *result) {
  size_t n = slopes->pattern.size, taken = 0;
  Arena arena = {0};
  size_t *block_of = ARENA_NEW(&arena, size_t, n), *place = ARENA_NEW(&arena, size_t, n);
  double *remaining = ARENA_NEW(&arena, double, (total_count * n + 1));
  size_t blocks = sparse_components(&arena, slopes->pattern, slopes->values, block_of);
  Status status = arena.failed ? STATUS_NO_MEMORY : STATUS_OK;
  if (status == STATUS_OK) memcpy(remaining, totals, total_count * n * sizeof *totals);
  Found all = {.line = -INFINITY};
  for (size_t block = 0; block < blocks && status == STATUS_OK; block++) {
    size_t size = 0;
    for (size_t i = 0; i < n; i++)
      place[i] = block_of[i] == block ? size++ : n;
    Arena own = {0};
    Characteristic c = characteristic_new(&own, slopes, place, size);
    if (!own.failed) take_totals(&c, place, n, remaining, total_count, &taken);
    Found found;
    status =
        own.failed ? STATUS_NO_MEMORY : solve_block(&own, &c, decaying, result->capacity, &found);
    if (status == STATUS_OK) status = add_roots(&all, &found);
    arena_free(&own);
  }
  if (all.count > 0) qsort(all.roots, all.count, sizeof(Root), by_real_part);
  result->resolved = status == STATUS_OK && all.line < 0, result->count = 0;
  for (size_t k = 0; k < all.count && k < result->capacity; k++) {
    Root root = all.roots[k];
    if (result->resolved ? root.z.re + root.error < all.line : root.z.re <= root.error) continue;
    result->roots[result->count] = root.z, result->errors[result->count++] = root.error;
  }
  result->resolved |= result->count == result->capacity;
  free(all.roots), arena_free(&arena);
  return status;
}
