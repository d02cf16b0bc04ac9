#include "solve/segment.h"

#include <math.h>
#include <string.h>

static double horner(const Segment *s, double theta, size_t i) {
  double value = s->higher ? s->higher[s->size + i] * theta + s->higher[i] : 0;
  for (size_t k = SEGMENT_TERMS; k-- > 0;)
    value = value * theta + s->terms[k * s->size + i];
  return value;
}

double segment_component(const Segment *s, double t, size_t i) {
  return horner(s, (t - s->start) / s->width, i);
}

void segment_at(const Segment *s, double t, double *y) {
  double theta = (t - s->start) / s->width;
  const double *terms = s->terms;
  size_t i = 0, n = s->size;
  for (; i + 1 < n; i += 2) {
    ComponentPair value = {0, 0};
    if (s->higher)
      value =
          *(const ComponentPair *)&s->higher[n + i] * theta + *(const ComponentPair *)&s->higher[i];
#pragma GCC unroll 6
    for (size_t k = 1; k <= SEGMENT_TERMS; k++)
      value = value * theta + *(const ComponentPair *)&terms[(SEGMENT_TERMS - k) * n + i];
    *(ComponentPair *)&y[i] = value;
  }
  if (i < n) y[i] = horner(s, theta, i);
}

double segment_maximum(const Segment *s, size_t i, double t, double low, double high) {
  enum { MOST_ITERATIONS = 6 };
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    double theta = (t - s->start) / s->width, value = 0, slope = 0, half_curvature = 0;
    for (size_t k = SEGMENT_TERMS + (s->higher ? 2 : 0); k-- > 0;) {
      half_curvature = half_curvature * theta + slope;
      slope = slope * theta + value;
      value = value * theta + (k < SEGMENT_TERMS ? s->terms[k * s->size + i]
                                                 : s->higher[(k - SEGMENT_TERMS) * s->size + i]);
    }
    double change = slope / (2 * half_curvature);
    t -= change * s->width;
    if (!(half_curvature < 0 && t >= low && t <= high)) break;
    if (fabs(change) < 1e-6) return t; /* the error is then about the square of this */
  }
  return NAN;
}

/* Hermite interpolation by Newton's divided differences, in which a slope is the difference over a
 * repeated node. */
void segment_fit(Segment *s, const Knot *knots, size_t knot_count) {
  const Knot *source[SEGMENT_TERMS];
  double nodes[SEGMENT_TERMS];
  size_t count = 0, n = s->size;
  for (size_t k = 0; k < knot_count; k++) {
    for (int repeat = knots[k].slope ? 2 : 1; repeat > 0 && count < SEGMENT_TERMS; repeat--) {
      source[count] = &knots[k];
      nodes[count++] = (knots[k].t - s->start) / s->width;
    }
  }
  memset(s->terms, 0, SEGMENT_TERMS * n * sizeof(double));
  for (size_t i = 0; i < n; i++) {
    double c[SEGMENT_TERMS];
    for (size_t k = 0; k < count; k++)
      c[k] = source[k]->value[i];
    for (size_t order = 1; order < count; order++)
      for (size_t k = count - 1; k >= order; k--)
        c[k] = source[k] == source[k - order] ? source[k]->slope[i] * s->width
                                              : (c[k] - c[k - 1]) / (nodes[k] - nodes[k - order]);
    for (size_t order = count; order-- > 1;)
      for (size_t k = order - 1; k + 1 < count; k++)
        c[k] -= nodes[order - 1] * c[k + 1];
    for (size_t k = 0; k < count; k++)
      s->terms[k * n + i] = c[k];
  }
}
