/* A Poincaré section of a sampled trajectory, with linear interpolation between the samples. */
#include "cycles/returns.h"

#include <math.h>

/* How far a sample lies ahead of the plane through the last one. */
static double ahead(const double *columns, size_t size, size_t count, size_t sample) {
  double sum = 0;
  for (const double *x = columns; x < columns + size * count; x += count)
    sum += (x[sample] - x[count - 1]) * (x[count - 1] - x[count - 2]);
  return sum;
}

size_t returns_find(const double *columns, size_t size, size_t count, size_t stride,
                    Return *returns) {
  size_t found = 0;
  for (size_t lag = 2; lag < count; lag++) {
    size_t sample = count - 1 - lag;
    double share = 0, gap = 0;
    if (stride == 0) {
      double before = ahead(columns, size, count, sample);
      double after = ahead(columns, size, count, sample + 1);
      if (!(before < 0 && after >= 0)) continue;
      share = before / (before - after);
    } else if (lag % stride != 0) {
      continue;
    }
    for (const double *x = columns; x < columns + size * count; x += count)
      gap = fmax(gap, fabs(x[sample] + share * (x[sample + 1] - x[sample]) - x[count - 1]));
    returns[found++] = (Return){(double)lag - share, gap};
  }
  return found;
}
