#include "r0/spectral.h"

#include <math.h>
#include <string.h>

#include "base/interrupt.h"
#include "linear/eigen.h"

enum {
  LARGEST_BY_EIGENVALUES = 80,
  POWER_STEPS = 100,
  SHIFTED_STEPS = 12,
  SHIFTS_BEFORE_BISECTION = 10
};

static const double RADIUS_TOLERANCE = 1e-13, SMALLEST_COMPONENT = 1e-250;
/* The most that power iteration may spend, which is some seconds. */
static const double MOST_OPERATIONS = 2e10;

/* A slowest rate of leaving below this share of the fastest is rounding error. */
static const double NEGLIGIBLE_RATE = 1e-14;
/* A growth rate below this share of the largest entry may have the wrong sign. */
static const double NEGLIGIBLE_GROWTH = 1e-10;

/* Row i of K solves V' k = (row i of F)'. */
static Status fill_k(Arena *arena, Generations m, double *k) {
  size_t n = m.pattern.size;
  SparseLu *lu;
  Status status =
      sparse_lu_new(arena, (Pattern){n, m.pattern.count, m.pattern.columns, m.pattern.rows}, &lu);
  if (status == STATUS_OK) status = sparse_lu_factor(lu, m.v, 1, 0);
  if (status != STATUS_OK) return status;
  memset(k, 0, n * n * sizeof *k);
  for (size_t e = 0; e < m.pattern.count; e++)
    k[m.pattern.rows[e] * n + m.pattern.columns[e]] += m.f[e];
  for (size_t i = 0; i < n; i++)
    sparse_lu_solve(lu, k + i * n);
  return STATUS_OK;
}

Status next_generation_matrix(Generations matrices, double *k) {
  Arena arena = {0};
  Status status = fill_k(&arena, matrices, k);
  arena_free(&arena);
  return status;
}

static Status radius_by_eigenvalues(Arena *arena, Generations m, double *radius) {
  size_t n = m.pattern.size;
  if (n > EIGEN_MAX_BLOCK) return STATUS_TOO_LARGE;
  Eigenvalue *eigenvalues = ARENA_NEW(arena, Eigenvalue, n);
  double *k = ARENA_NEW(arena, double, (n * n));
  if (arena->failed) return STATUS_NO_MEMORY;
  Status status = eigenvalues_sparse(m.pattern, m.v, eigenvalues);
  if (status != STATUS_OK) return status;
  double slowest = eigenvalues[n - 1].re, noise = NEGLIGIBLE_RATE * sparse_rate(m.pattern, m.v);
  if (slowest <= noise) {
    *radius = slowest < -noise ? NAN : INFINITY;
    return STATUS_OK;
  }
  status = fill_k(arena, m, k);
  if (status == STATUS_OK) status = eigenvalues_dense(k, n, eigenvalues);
  *radius = 0;
  for (size_t i = 0; i < n; i++)
    *radius = fmax(*radius, hypot(eigenvalues[i].re, eigenvalues[i].im));
  return status;
}

/* An interval that holds the radius, and the vector that narrows it. */
typedef struct {
  Generations m;
  double low, high;
  double *x, *y;
} Bracket;

static bool is_narrow(const Bracket *b) {
  return b->high - b->low <= RADIUS_TOLERANCE * b->low;
}

/* With the usual signs, a matrix is an M-matrix exactly when it takes a positive vector to ones. */
static Status test_m_matrix(Bracket *b, SparseLu *lu, const double *values, double shift,
                            bool *is) {
  Status status = sparse_lu_factor(lu, values, 1, shift);
  *is = status == STATUS_OK;
  if (!*is) return status == STATUS_NO_MEMORY ? status : STATUS_OK;
  for (size_t i = 0; i < b->m.pattern.size; i++)
    b->y[i] = 1;
  sparse_lu_solve(lu, b->y);
  for (size_t i = 0; i < b->m.pattern.size; i++)
    *is &= b->y[i] > 0;
  return STATUS_OK;
}

/* One step of power iteration on (V - F / r)^-1 F, given those factors; r may be infinite. Its
 * radius is R / (1 - R / r) for ours of R, and lies between the least and the largest growth of a
 * component of any positive vector (Collatz and Wielandt). */
static void iterate(Bracket *b, SparseLu *lu, double r) {
  size_t n = b->m.pattern.size;
  sparse_multiply(b->m.pattern, b->m.f, b->x, b->y);
  sparse_lu_solve(lu, b->y);
  double least = INFINITY, most = 0, largest = 0;
  for (size_t i = 0; i < n; i++) {
    double growth = b->y[i] / b->x[i];
    if (growth < least) least = growth;
    if (growth > most) most = growth;
    if (b->y[i] > largest) largest = b->y[i];
  }
  b->low = fmax(b->low, fmax(least, 0) / (1 + fmax(least, 0) / r));
  b->high = fmin(b->high, most / (1 + most / r));
  /* Keeping some of x damps the oscillation between a host and its vector. Far along a chain of
   * patches it would underflow. */
  double kept = isinf(r) ? 0.25 : 0;
  for (size_t i = 0; i < n; i++) {
    double next = kept * b->x[i] + (1 - kept) * b->y[i] / largest;
    b->x[i] = next > SMALLEST_COMPONENT ? next : SMALLEST_COMPONENT;
  }
}

static Status power_iteration(Bracket *b, SparseLu *lu, double r, double steps) {
  for (size_t step = 0; (double)step < steps && !is_narrow(b); step++) {
    if (interrupt_requested()) return STATUS_INTERRUPTED;
    iterate(b, lu, r);
  }
  return STATUS_OK;
}

/* Inverse iteration with the upper bound as its shift, which converges quadratically (Noda, 1971).
 * V - F / r is an M-matrix exactly when r is above the radius, so a shift just below that bound
 * proves it once it is reached. */
static Status shifted_iteration(Bracket *b, SparseLu *lu, double *values) {
  LuCost cost = sparse_lu_cost(lu);
  double steps =
      fmax(SHIFTED_STEPS, cost.operations / cost.numbers / 4); /* as dear as a factoring */
  for (int round = 0; !is_narrow(b) && b->high > 0; round++) {
    bool bisects = round >= SHIFTS_BEFORE_BISECTION && round % 2;
    double r = bisects ? (b->low + b->high) / 2 : b->high * (1 - RADIUS_TOLERANCE / 2);
    if (round == 0)
      r = b->high * (1 + 1e-8); /* where the outcome is known, which checks the test */
    for (size_t e = 0; e < b->m.pattern.count; e++)
      values[e] = b->m.v[e] - b->m.f[e] / r;
    bool is_above;
    Status status = test_m_matrix(b, lu, values, 0, &is_above);
    if (status != STATUS_OK) return status;
    if (round == 0 && !is_above) return STATUS_NO_CONVERGENCE;
    if (round > 0) *(is_above ? &b->high : &b->low) = r;
    status = power_iteration(b, lu, r, is_above ? steps : 0);
    if (status != STATUS_OK) return status;
  }
  return STATUS_OK;
}

/* V alone has far fewer entries, and far smaller factors, than it has with F. */
static Status factor_v(Arena *arena, Bracket *b, SparseLu **lu, double *radius) {
  Generations m = b->m;
  size_t count = 0;
  for (size_t e = 0; e < m.pattern.count; e++)
    count += m.v[e] != 0;
  size_t *rows = ARENA_NEW(arena, size_t, count), *columns = ARENA_NEW(arena, size_t, count);
  double *v = ARENA_NEW(arena, double, count);
  if (arena->failed) return STATUS_NO_MEMORY;
  for (size_t e = 0, k = 0; e < m.pattern.count; e++)
    if (m.v[e] != 0)
      rows[k] = m.pattern.rows[e], columns[k] = m.pattern.columns[e], v[k++] = m.v[e];
  Status status = sparse_lu_new(arena, (Pattern){m.pattern.size, count, rows, columns}, lu);
  if (status != STATUS_OK) return status;
  sparse_lu_keep_diagonal(*lu);
  double noise = NEGLIGIBLE_RATE * sparse_rate(m.pattern, m.v);
  bool leaves, holds;
  status = test_m_matrix(b, *lu, v, -noise, &leaves);
  if (status == STATUS_OK) status = test_m_matrix(b, *lu, v, leaves ? 0 : noise, &holds);
  if (status != STATUS_OK) return status;
  *radius = leaves ? 0 : noise == 0 || holds ? INFINITY : NAN;
  return leaves && !holds ? STATUS_SINGULAR : STATUS_OK;
}

static Status radius_by_iteration(Arena *arena, Generations m, double *radius) {
  size_t n = m.pattern.size;
  Bracket b = {m, 0, INFINITY, ARENA_NEW(arena, double, n), ARENA_NEW(arena, double, n)};
  SparseLu *of_v, *of_both;
  Status status = factor_v(arena, &b, &of_v, radius);
  if (status != STATUS_OK || *radius != 0) return status;
  for (size_t i = 0; i < n; i++)
    b.x[i] = 1;
  status = power_iteration(&b, of_v, INFINITY, POWER_STEPS);
  if (status == STATUS_OK && !is_narrow(&b)) {
    /* A well mixed network has large factors, and for the price of them power iteration goes far.
     */
    Status factored = sparse_lu_new(arena, m.pattern, &of_both);
    double price = factored == STATUS_OK ? sparse_lu_cost(of_both).operations : MOST_OPERATIONS;
    double step = 4 * ((double)m.pattern.count + sparse_lu_cost(of_v).numbers);
    status = power_iteration(&b, of_v, INFINITY, fmin(price, MOST_OPERATIONS) / step);
    if (status == STATUS_OK && !is_narrow(&b)) {
      double *values = ARENA_NEW(arena, double, m.pattern.count);
      if (factored != STATUS_OK || !values) return values ? factored : STATUS_NO_MEMORY;
      sparse_lu_keep_diagonal(of_both);
      status = shifted_iteration(&b, of_both, values);
    }
  }
  *radius = (b.low + b.high) / 2;
  return status;
}

bool has_usual_signs(Generations m) {
  for (size_t e = 0; e < m.pattern.count; e++)
    if (m.f[e] < 0 || (m.v[e] > 0 && m.pattern.rows[e] != m.pattern.columns[e])) return false;
  return true;
}

int growth_sign(Generations m) {
  if (m.pattern.size > LARGEST_BY_EIGENVALUES && has_usual_signs(m)) return 0;
  Arena arena = {0};
  double *jacobian = ARENA_NEW(&arena, double, m.pattern.count), largest = 0, growth = 0;
  Eigenvalue *eigenvalues = ARENA_NEW(&arena, Eigenvalue, m.pattern.size);
  for (size_t e = 0; !arena.failed && e < m.pattern.count; e++) {
    jacobian[e] = m.f[e] - m.v[e];
    largest = fmax(largest, fmax(fabs(m.f[e]), fabs(m.v[e])));
  }
  if (!arena.failed && eigenvalues_sparse(m.pattern, jacobian, eigenvalues) == STATUS_OK)
    growth = eigenvalues[0].re;
  arena_free(&arena);
  return (growth > NEGLIGIBLE_GROWTH * largest) - (growth < -NEGLIGIBLE_GROWTH * largest);
}

static Status block_radius(Generations m, double *radius) {
  bool infects = false;
  for (size_t e = 0; e < m.pattern.count; e++)
    infects |= m.f[e] != 0;
  Arena arena = {0};
  bool is_large = infects && has_usual_signs(m) && m.pattern.size > LARGEST_BY_EIGENVALUES;
  Status status = (is_large ? radius_by_iteration : radius_by_eigenvalues)(&arena, m, radius);
  arena_free(&arena);
  if (!infects && isinf(*radius)) *radius = 0; /* a dead end may hold its cases for ever */
  return status;
}

static bool is_within_block(Generations m, const size_t *block_of, size_t e) {
  return block_of[m.pattern.rows[e]] == block_of[m.pattern.columns[e]] &&
         (m.f[e] != 0 || m.v[e] != 0);
}

/* Infection returns only within a strongly connected block, so the radius is the largest of the
 * blocks'. */
static Status largest_of_blocks(Arena *arena, Generations m, double *radius) {
  Pattern p = m.pattern;
  size_t *block_of = ARENA_NEW(arena, size_t, p.size), *place = ARENA_NEW(arena, size_t, p.size);
  size_t *rows = ARENA_NEW(arena, size_t, p.count), *columns = ARENA_NEW(arena, size_t, p.count);
  double *f = ARENA_NEW(arena, double, p.count), *v = ARENA_NEW(arena, double, p.count);
  size_t *sizes = ARENA_NEW(arena, size_t, p.size), *ends = ARENA_NEW(arena, size_t, p.size + 2);
  if (arena->failed) return STATUS_NO_MEMORY;
  for (size_t e = 0; e < p.count; e++)
    f[e] = fabs(m.f[e]) + fabs(m.v[e]);
  Arena scratch = {0};
  size_t count = sparse_components(&scratch, p, f, block_of);
  bool failed = scratch.failed;
  arena_free(&scratch);
  if (failed) return STATUS_NO_MEMORY;
  for (size_t i = 0; i < p.size; i++)
    place[i] = sizes[block_of[i]]++;

  /* A counting sort of the entries by block; afterwards block b has ends[b] to ends[b + 1]. */
  for (size_t e = 0; e < p.count; e++)
    ends[block_of[p.rows[e]] + 2] += is_within_block(m, block_of, e);
  for (size_t b = 2; b < count + 2; b++)
    ends[b] += ends[b - 1];
  for (size_t e = 0; e < p.count; e++) {
    if (!is_within_block(m, block_of, e)) continue;
    size_t to = ends[block_of[p.rows[e]] + 1]++;
    rows[to] = place[p.rows[e]], columns[to] = place[p.columns[e]];
    f[to] = m.f[e], v[to] = m.v[e];
  }

  *radius = 0;
  for (size_t b = 0; b < count && !isnan(*radius); b++) {
    size_t first = ends[b];
    Pattern block = {sizes[b], ends[b + 1] - first, rows + first, columns + first};
    double own = 0;
    Status status = block_radius((Generations){block, f + first, v + first}, &own);
    if (status != STATUS_OK) return status;
    if (!(own <= *radius)) *radius = own;
  }
  return STATUS_OK;
}

Status spectral_radius(Generations matrices, double *radius) {
  Arena arena = {0};
  Status status = largest_of_blocks(&arena, matrices, radius);
  arena_free(&arena);
  return status;
}

Status dominant_vector(Generations m, double radius, double *x) {
  Arena arena = {0};
  size_t n = m.pattern.size;
  double *values = ARENA_NEW(&arena, double, m.pattern.count), *y = ARENA_NEW(&arena, double, n);
  SparseLu *lu;
  Status status = sparse_lu_new(&arena, m.pattern, &lu);
  for (size_t e = 0; status == STATUS_OK && e < m.pattern.count; e++)
    values[e] = m.v[e] - m.f[e] / (radius * (1 + 1e-10));
  /* The shift lets a dead end, whose row of V is zero, be factored. */
  if (status == STATUS_OK)
    status = sparse_lu_factor(lu, values, 1, NEGLIGIBLE_RATE * sparse_rate(m.pattern, m.v));
  for (int step = 0; status == STATUS_OK && step < 6; step++) {
    sparse_multiply(m.pattern, m.f, x, y);
    sparse_lu_solve(lu, y);
    double largest = 0;
    for (size_t i = 0; i < n; i++)
      largest = fmax(largest, fabs(y[i]));
    for (size_t i = 0; i < n; i++)
      x[i] = y[i] / largest;
  }
  arena_free(&arena);
  return status;
}
