/* The loops over all the components of a large system, in the processor's widest vectors. Each does
 * the first wide_count(size) components, and leaves the rest to the caller's own loop, whose
 * arithmetic it repeats exactly. So no result depends on the instruction set. */
#pragma once

#include "solve/steppers/stepper.h"

/* A smaller system would lose more in the calls than it gains. */
static inline size_t wide_count(size_t size) {
  return size < 48 ? 0 : size - size % 8;
}

typedef struct {
  /* out = base + h * sum of weights[j] * slopes[j], for up to 7 slopes; `base` may be NULL. */
  void (*combine)(double *out, const double *base, double h, double *const *slopes,
                  const double *weights, size_t count, size_t size);
  /* As segment_set_quartic, with the quartic terms already in their place. */
  void (*set_quartics)(Step *step, double h);
  /* The largest |error| / step_tolerance, and the first component that has it if it is above 0.
   * NAN if some value is not finite. */
  double (*worst_ratio)(const Step *step, const double *error, size_t size, size_t *component);
  bool (*goes_negative)(const Step *step);
  /* Raises each peak to |y|, and says whether some y is below `least` and is not 0. */
  bool (*raise_peaks)(double *peaks, const double *y, double least, size_t size);
} WideLoops;

const WideLoops *wide_loops(void);
