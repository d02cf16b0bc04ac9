/* Sobol points (Sobol, 1967), on irreducible polynomials (Faure and Lemieux, Acta Arithmetica 173,
 * 2016), with nested uniform scrambling (Owen, 1995). Before scrambling, a coordinate of point i is
 *
 *   x(i) = the exclusive or of the direction numbers v_b, over the bits b that are set in i.
 *
 * A polynomial of degree s leaves its first s direction numbers free, and they decide whether two
 * dimensions look independent. They are chosen component by component, among random candidates, to
 * minimise the variance of the mean of prod_k (1 + sqrt(12 w) (x_k - 1/2)) over the n scrambled
 * points. Up to constants, that variance is
 *
 *   sum_z N(z) prod_k (1 + w c(x_k(z))),     c(x) = 1 - (7/4) 4^-q,
 *
 * where x has q leading zero bits, and N(z) counts the pairs of indices below n whose exclusive or
 * is z. With many dimensions and few points, every choice leaves some pairs correlated. Values are
 * then exchanged within a dimension, which keeps its own distribution. */
#include "sweep/sobol_points.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "base/arena.h"
#include "base/interrupt.h"
#include "solve/stochastic/random.h"

enum {
  BITS = 32,
  CANDIDATES = 128,       /* for the direction numbers of one dimension */
  MOST_JUDGED = 1 << 14,  /* the number of points on which a candidate is judged */
  EXCHANGES_A_POINT = 16, /* the most that are tried in one dimension, for each point */
  MOST_WORK = 1 << 20,    /* those tries times the earlier dimensions, which bounds the time */
  PRODUCTS = 4,           /* of two polynomials in each of two dimensions */
};

typedef struct {
  uint32_t numbers[BITS];
} Directions;

typedef struct {
  double linear, quadratic;
} Legendre;

typedef struct {
  size_t size;   /* a power of two, above every z */
  double weight; /* w */
  double *terms; /* for each z, its term of the sum over the dimensions chosen so far */
  uint32_t *coordinates;
  Random random;
} Search;

/* The position of the highest bit that is set. */
static int degree(uint64_t polynomial) {
  return 63 - __builtin_clzll(polynomial);
}

static bool divides(uint64_t divisor, uint64_t polynomial) {
  while (polynomial && degree(polynomial) >= degree(divisor))
    polynomial ^= divisor << (degree(polynomial) - degree(divisor));
  return polynomial == 0;
}

static uint64_t next_irreducible(uint64_t polynomial) {
  polynomial++;
  for (uint64_t divisor = 2; 2 * degree(divisor) <= degree(polynomial); divisor++)
    if (divides(divisor, polynomial)) {
      polynomial++;
      divisor = 1;
    }
  return polynomial;
}

/* The free direction numbers are random, and the others follow by Sobol's recurrence. */
static Directions draw_directions(uint64_t polynomial, Random *random) {
  Directions made;
  uint32_t *v = made.numbers;
  for (int b = 0, s = degree(polynomial); b < BITS; b++) {
    v[b] = b < s ? ((uint32_t)random_bits(random) | 1) << (BITS - 1 - b) : v[b - s] >> s;
    for (int back = 1; b >= s && back <= s; back++)
      if (polynomial >> (s - back) & 1) v[b] ^= v[b - back];
  }
  return made;
}

static void fill_coordinates(const Directions *directions, size_t count, uint32_t *coordinates) {
  coordinates[0] = 0;
  for (size_t b = 0, half = 1; half < count; b++, half *= 2)
    for (size_t i = half; i < 2 * half && i < count; i++)
      coordinates[i] = coordinates[i - half] ^ directions->numbers[b];
}

/* c(x), for x > 0: the correlation of two scrambled coordinates whose exclusive or was x. */
static double scrambled_correlation(uint32_t x) {
  double power = (double)(1U << degree(x)) * 0x1p-31;
  return 1 - 1.75 * power * power;
}

/* N(z), for z > 0. */
static double count_pairs(size_t z, size_t count) {
  size_t half = (size_t)1 << degree(z), rest = count % (2 * half);
  return (double)(count - rest + (rest > half ? 2 * (rest - half) : 0));
}

static Directions choose_directions(Search *search, uint64_t polynomial) {
  Directions best = {0};
  double least = INFINITY;
  int candidates = degree(polynomial) == 1 ? 1 : CANDIDATES; /* degree 1 leaves no choice */
  for (int tried = 0; tried < candidates; tried++) {
    Directions candidate = draw_directions(polynomial, &search->random);
    fill_coordinates(&candidate, search->size, search->coordinates);
    double variance = 0;
    for (size_t z = 1; z < search->size; z++)
      variance += search->terms[z] * scrambled_correlation(search->coordinates[z]);
    if (variance < least) {
      least = variance;
      best = candidate;
    }
  }
  fill_coordinates(&best, search->size, search->coordinates);
  for (size_t z = 1; z < search->size; z++)
    search->terms[z] *= 1 + search->weight * scrambled_correlation(search->coordinates[z]);
  return best;
}

/* Flips each bit or not, as a hash of the bits before it says. The coordinates differ within their
 * first `depth` bits, so one hash serves for all the later ones. */
static double scramble(uint32_t x, int depth, uint64_t key) {
  uint64_t marked = (uint64_t)1 << BITS | x;
  uint32_t flips = (uint32_t)random_hash(key ^ marked >> (BITS - depth)) >> depth;
  for (int b = 0; b < depth; b++)
    flips |= (uint32_t)(random_hash(key ^ marked >> (BITS - b)) & 1) << (BITS - 1 - b);
  return ((x ^ flips) + 0.5) * 0x1p-32;
}

/* The Legendre polynomials of degrees 1 and 2 on (0, 1), with variances of 1 and 1/4. The smaller
 * variance allows the second a larger correlation, as it has less effect on most models. */
static Legendre legendre(double x) {
  double linear = sqrt(12) * (x - 0.5);
  return (Legendre){linear, sqrt(5) / 4 * (linear * linear - 1)};
}

/* The factor 2 gives the last product the same variance as the two before it. */
static void add_products(double *sums, Legendre a, Legendre b) {
  sums[0] += a.linear * b.linear;
  sums[1] += a.linear * b.quadratic;
  sums[2] += a.quadratic * b.linear;
  sums[3] += a.quadratic * b.quadratic * 2;
}

static Legendre difference(double x, double y) {
  Legendre a = legendre(x), b = legendre(y);
  return (Legendre){a.linear - b.linear, a.quadratic - b.quadratic};
}

static double sum_of_fourth_powers(const double *sums, size_t count) {
  double total = 0;
  for (size_t k = 0; k < count; k++)
    total += sums[k] * sums[k] * (sums[k] * sums[k]);
  return total;
}

static bool all_within(const double *sums, size_t count, double limit) {
  for (size_t k = 0; k < count; k++)
    if (fabs(sums[k]) > limit) return false;
  return true;
}

/* Exchanges values within the row after the `earlier` ones, until its correlation with each of them
 * is below 1 / sqrt(count), the standard error for random points, and each correlation that
 * involves a square is below twice that. An exchange is kept if it lowers the sum of their fourth
 * powers. `sums` has room for 2 * PRODUCTS * earlier numbers. */
static void decorrelate(double *points, size_t earlier, size_t count, Random *random,
                        double *sums) {
  size_t size = PRODUCTS * earlier;
  double *row = points + earlier * count, *changed = sums + size, limit = sqrt((double)count);
  memset(sums, 0, size * sizeof *sums);
  for (size_t k = 0; k < earlier; k++)
    for (size_t i = 0; i < count; i++)
      add_products(sums + PRODUCTS * k, legendre(row[i]), legendre(points[k * count + i]));
  double cost = sum_of_fourth_powers(sums, size);
  for (size_t tried = 0; tried < EXCHANGES_A_POINT * count; tried++) {
    if (tried * earlier > MOST_WORK || all_within(sums, size, limit)) return;
    size_t i = random_bits(random) % count, j = random_bits(random) % count;
    Legendre change = difference(row[j], row[i]);
    memcpy(changed, sums, size * sizeof *sums);
    for (size_t k = 0; k < earlier; k++)
      add_products(changed + PRODUCTS * k, change,
                   difference(points[k * count + i], points[k * count + j]));
    double new_cost = sum_of_fourth_powers(changed, size), kept = row[i];
    if (new_cost >= cost) continue;
    row[i] = row[j];
    row[j] = kept;
    cost = new_cost;
    memcpy(sums, changed, size * sizeof *sums);
  }
}

Status sobol_points(size_t dimensions, size_t count, uint64_t seed, double *points) {
  size_t judged = count < MOST_JUDGED ? count : MOST_JUDGED;
  /* With this weight, pairs of dimensions count for about as much as all larger sets. */
  Search search = {.size = (size_t)1 << degree(2 * judged - 1),
                   .weight = 2 / ((double)dimensions + 2),
                   .random = random_new(0, 0)};
  Arena arena = {0};
  search.terms = ARENA_NEW(&arena, double, search.size);
  search.coordinates = ARENA_NEW(&arena, uint32_t, 2 * count);
  double *sums = ARENA_NEW(&arena, double, dimensions * 2 * PRODUCTS);
  Status status = arena.failed ? STATUS_NO_MEMORY : STATUS_OK;
  for (size_t z = 1; z < search.size && status == STATUS_OK; z++)
    search.terms[z] = count_pairs(z, judged);
  uint64_t polynomial = 1;
  for (size_t k = 0; k < dimensions && status == STATUS_OK; k++) {
    polynomial = next_irreducible(polynomial);
    Directions directions = choose_directions(&search, polynomial);
    fill_coordinates(&directions, count, search.coordinates);
    Random random = random_new(seed, k + 1);
    uint64_t key = random_bits(&random);
    for (size_t i = 0; i < count; i++)
      points[k * count + i] = scramble(search.coordinates[i], degree(2 * count - 1), key);
    decorrelate(points, k, count, &random, sums);
    if (interrupt_requested()) status = STATUS_INTERRUPTED;
  }
  arena_free(&arena);
  return status;
}
