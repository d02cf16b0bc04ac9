/* The loops of wide.h for one instruction set; see kernel/each_isa.h. */

typedef double NAMED(Unaligned) __attribute__((vector_size(WIDTH * 8), aligned(8), may_alias));
#define AT(array) (*(NAMED(Unaligned) *)&(array)[i])

TARGET static inline bool NAMED(any)(Mask mask) {
  int64_t all = 0;
  for (int lane = 0; lane < WIDTH; lane++)
    all |= mask[lane];
  return all != 0;
}

TARGET __attribute__((always_inline)) static inline void
NAMED(combine_count)(double *out, const double *base, double h, double *const *slopes,
                     const double *weights, size_t count, size_t size) {
  const double *k[7];
  double w[7];
#pragma GCC unroll 7
  for (size_t j = 0; j < count; j++)
    k[j] = slopes[j], w[j] = weights[j];
  for (size_t i = 0; i < wide_count(size); i += WIDTH) {
    Vector sum = {0};
#pragma GCC unroll 7
    for (size_t j = 0; j < count; j++)
      sum += w[j] * AT(k[j]);
    sum = h * sum;
    if (base) sum = AT(base) + sum;
    AT(out) = sum;
  }
}

TARGET static void NAMED(combine)(double *out, const double *base, double h, double *const *slopes,
                                  const double *weights, size_t count, size_t size) {
#pragma GCC unroll 7
  for (size_t constant = 1; constant <= 7; constant++)
    if (count == constant) NAMED(combine_count)(out, base, h, slopes, weights, constant, size);
}

TARGET static void NAMED(set_quartics)(Step *step, double h) {
  size_t n = step->ode.size;
  double *terms = step->segment.terms;
  for (size_t i = 0; i < wide_count(n); i += WIDTH) {
    Vector y = AT(step->y), rise = AT(step->next) - y, quartic = AT(terms + 4 * n);
    Vector first = h * AT(step->f), last = h * AT(step->next_f);
    AT(terms) = y;
    AT(terms + n) = first;
    AT(terms + 2 * n) = 3 * rise - 2 * first - last + quartic;
    AT(terms + 3 * n) = first + last - 2 * rise - 2 * quartic;
    AT(terms + 5 * n) = (Vector){0};
  }
}

TARGET static double NAMED(worst_ratio)(const Step *step, const double *error, size_t size,
                                        size_t *component) {
  Vector worst = {0}, where = {0};
  Mask finite = ~(Mask){0};
  for (size_t i = 0; i < wide_count(size); i += WIDTH) {
    Vector before = MAGNITUDE(AT(step->y)), after = MAGNITUDE(AT(step->next));
    Vector ratio = MAGNITUDE(AT(error)) / (AT(step->atol) + step->rtol * LARGER(after, before));
    finite &= (ratio <= DBL_MAX) & (after <= DBL_MAX);
    where = PICK(ratio > worst, SPREAD((double)i), where);
    worst = LARGER(ratio, worst);
  }
  if (NAMED(any)(~finite)) return NAN;
  double largest = 0;
  for (size_t lane = 0; lane < WIDTH; lane++) {
    size_t i = (size_t)where[lane] + lane;
    if (worst[lane] > largest || (largest > 0 && worst[lane] == largest && i < *component))
      largest = worst[lane], *component = i;
  }
  return largest;
}

TARGET static bool NAMED(goes_negative)(const Step *step) {
  Mask below = {0};
  for (size_t i = 0; i < wide_count(step->ode.size); i += WIDTH)
    below |= AT(step->next) < -1e-3 * AT(step->atol);
  return NAMED(any)(below);
}

TARGET static bool NAMED(raise_peaks)(double *peaks, const double *y, double least, size_t size) {
  Mask small = {0};
  for (size_t i = 0; i < wide_count(size); i += WIDTH) {
    Vector value = AT(y), peak = AT(peaks);
    AT(peaks) = LARGER(MAGNITUDE(value), peak);
    small |= ~((value >= least) | (value == 0));
  }
  return NAMED(any)(small);
}

static const WideLoops NAMED(loops)[] = {{NAMED(combine), NAMED(set_quartics), NAMED(worst_ratio),
                                          NAMED(goes_negative), NAMED(raise_peaks)}};
#undef AT
