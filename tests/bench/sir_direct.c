/* sir_direct COUNT prints the mean final size of SIR epidemics, by Gillespie's direct method. */
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static double final_size(gsl_rng *random) {
  double s = 9990, i = 10, r = 0, t = 0;
  while (i > 0) {
    double infection = 0.3 / 10000 * s * i, total = infection + 0.1 * i;
    t -= log(gsl_rng_uniform_pos(random)) / total;
    if (t > 400) break;
    if (gsl_rng_uniform(random) * total < infection)
      s--, i++;
    else
      i--, r++;
  }
  return r;
}

int main(int argc, char **argv) {
  int count = argc > 1 ? atoi(argv[1]) : 1;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  double total = 0;
  for (int run = 0; run < count; run++)
    total += final_size(random);
  gsl_rng_free(random);
  printf("%.9g\n", total / count);
}
