#include "solve/stochastic/random.h"

#include <gsl/gsl_math.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>
#include <pthread.h>

/* Where the tail starts when 256 layers have equal areas. */
static const double TAIL = 7.69711747013104972;
/* GSL's binomial counts in 32 bits, so more trials than this are first split. */
static const double MOST_GSL_TRIALS = 1e6;

double ziggurat_edges[ZIGGURAT_LAYERS + 1];

static void build_ziggurat(void) {
  double area = (TAIL + 1) * exp(-TAIL);
  ziggurat_edges[0] = TAIL + 1;
  ziggurat_edges[1] = TAIL;
  for (int i = 1; i < ZIGGURAT_LAYERS - 1; i++)
    ziggurat_edges[i + 1] = -log(area / ziggurat_edges[i] + exp(-ziggurat_edges[i]));
}

uint64_t random_hash(uint64_t x) {
  x += 0x9e3779b97f4a7c15U;
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
  x = (x ^ x >> 27) * 0x94d049bb133111ebU;
  return x ^ x >> 31;
}

Random random_new(uint64_t seed, uint64_t stream) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, build_ziggurat);
  Random random;
  for (int i = 0; i < 4; i++) {
    seed = random_hash(seed);
    random.words[i] = random_hash(seed ^ random_hash(stream));
  }
  return random;
}

double random_exponential_edge(Random *random, unsigned layer, double x) {
  if (layer == 0) return TAIL - log1p(-random_uniform(random));
  double bottom = exp(-ziggurat_edges[layer]), top = exp(-ziggurat_edges[layer + 1]);
  if (bottom + (top - bottom) * random_uniform(random) < exp(-x)) return x;
  return -log1p(-random_uniform(random));
}

static double poisson_by_inversion(Random *random, double mean) {
  double left = random_uniform(random), count = 0;
  if (left < 1 - mean) return 0;
  double chance = exp(-mean);
  while (left >= chance && chance > 0) {
    left -= chance;
    chance *= mean / ++count;
  }
  return chance > 0 ? count : 0;
}

/* Stirling's series keeps the digits that k log(mean) - mean - log(k!) loses for a large mean. */
static double log_poisson_chance(double k, double mean) {
  if (k < 100) return k * log(mean) - mean - gsl_sf_lnfact((unsigned)k);
  return k * log1p((mean - k) / k) + (k - mean) - log(2 * M_PI * k) / 2 -
         (1 - 1 / (30 * k * k)) / (12 * k);
}

/* Transformed rejection with a squeeze (Hoermann, 1993), for a mean of 10 or more. */
static double poisson_by_rejection(Random *random, double mean) {
  double b = 0.931 + 2.53 * sqrt(mean), a = -0.059 + 0.02483 * b;
  double hat = 1.1239 + 1.1328 / (b - 3.4), squeeze = 0.9277 - 3.6224 / (b - 2);
  for (;;) {
    double u = random_uniform(random) - 0.5, v = random_uniform(random), margin = 0.5 - fabs(u);
    double k = floor((2 * a / margin + b) * u + mean + 0.43);
    if (margin >= 0.07 && v <= squeeze) return k;
    if (k < 0 || (margin < 0.013 && v > margin)) continue;
    if (log(v * hat / (a / (margin * margin) + b)) <= log_poisson_chance(k, mean)) return k;
  }
}

double random_poisson(Random *random, double mean) {
  if (!(mean > 0)) return 0;
  return mean < 10 ? poisson_by_inversion(random, mean) : poisson_by_rejection(random, mean);
}

static unsigned long gsl_bits(void *random) {
  return (unsigned long)(random_bits(random) >> 32);
}

static double gsl_uniform(void *random) {
  return random_uniform(random);
}

gsl_rng random_for_gsl(Random *random) {
  static const gsl_rng_type type = {"xoshiro256++", UINT32_MAX, 0, 0, NULL, gsl_bits, gsl_uniform};
  return (gsl_rng){&type, random};
}

double random_binomial(Random *random, double trials, double chance) {
  gsl_rng rng = random_for_gsl(random);
  double successes = 0;
  /* The median of many uniform numbers has a beta distribution, and settles half of the trials
   * (Knuth, The Art of Computer Programming, 3.4.1). */
  while (trials > MOST_GSL_TRIALS && chance > 0 && chance < 1) {
    double rank = floor(trials / 2) + 1, median = gsl_ran_beta(&rng, rank, trials + 1 - rank);
    if (median >= chance) {
      trials = rank - 1;
      chance /= median;
    } else {
      successes += rank;
      trials -= rank;
      chance = (chance - median) / (1 - median);
    }
  }
  if (chance <= 0 || chance >= 1) return chance <= 0 ? successes : successes + trials;
  return successes + gsl_ran_binomial(&rng, chance, (unsigned)trials);
}
