/* Random streams, one for each run: xoshiro256++ (Blackman and Vigna, 2021). GSL's generators take
 * microseconds to seed and its counts stop at 2^32, so the hot and the large draws are here. */
#pragma once

#include <gsl/gsl_rng.h>
#include <stdint.h>

enum { ZIGGURAT_LAYERS = 256 };

typedef struct {
  uint64_t words[4];
} Random;

/* The right edge of each layer under exp(-x), from the widest down to 0. */
extern double ziggurat_edges[ZIGGURAT_LAYERS + 1];

/* The same pair always gives the same stream, and different pairs give independent ones. */
Random random_new(uint64_t seed, uint64_t stream);

/* The same generator, for GSL's distributions. It points to `random`, and needs no freeing. */
gsl_rng random_for_gsl(Random *random);

/* One step of SplitMix64 (Steele, Lea and Flood, 2014). No two numbers have the same hash. */
uint64_t random_hash(uint64_t x);

static inline uint64_t random_bits(Random *random) {
  uint64_t *s = random->words;
  uint64_t sum = s[0] + s[3], result = (sum << 23 | sum >> 41) + s[0], shifted = s[1] << 17;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = s[3] << 45 | s[3] >> 19;
  return result;
}

static inline double random_fraction_of(uint64_t bits) {
  return (double)(int64_t)(bits >> 11) * 0x1p-53;
}

/* In [0, 1). */
static inline double random_uniform(Random *random) {
  return random_fraction_of(random_bits(random));
}

double random_exponential_edge(Random *random, unsigned layer, double x);

/* With mean 1, by the ziggurat method (Marsaglia and Tsang, 2000). */
static inline double random_exponential(Random *random) {
  uint64_t bits = random_bits(random);
  unsigned layer = bits % ZIGGURAT_LAYERS;
  double x = random_fraction_of(bits) * ziggurat_edges[layer];
  return x < ziggurat_edges[layer + 1] ? x : random_exponential_edge(random, layer, x);
}

/* Whole numbers, exact in distribution up to 2^53. */
double random_poisson(Random *random, double mean);
double random_binomial(Random *random, double trials, double chance);
