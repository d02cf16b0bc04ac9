/* Dense output: the solution over one step, as polynomials. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { SEGMENT_TERMS = 6 };

/* Two neighbouring components, which one instruction handles, with the rounding of two. */
typedef double ComponentPair
    __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double)), may_alias));

/* Component i at `start + theta * width` is the sum of terms[k * size + i] * theta^k. */
typedef struct {
  double start, width;
  size_t size;
  double *terms;
  const double *higher; /* NULL, or two more terms, laid out in the same way */
} Segment;

void segment_at(const Segment *segment, double t, double *y);
double segment_component(const Segment *segment, double t, size_t i);
/* The time of a maximum of component i between `low` and `high`, by Newton's method from `t`. It is
 * NaN if the method does not find one. */
double segment_maximum(const Segment *segment, size_t i, double t, double low, double high);

/* Sets component i to the cubic Hermite interpolant from `y` to `next`, plus the term
 * quartic * theta^2 * (1 - theta)^2. `first` and `last` are the slopes at the ends, times the
 * width. */
static inline void segment_set_quartic(double *terms, size_t size, size_t i, double y, double next,
                                       double first, double last, double quartic) {
  double rise = next - y;
  terms[i] = y;
  terms[size + i] = first;
  terms[2 * size + i] = 3 * rise - 2 * first - last + quartic;
  terms[3 * size + i] = first + last - 2 * rise - 2 * quartic;
  terms[4 * size + i] = quartic;
  terms[5 * size + i] = 0;
}

/* What is known at one time. A slope may be given only along with the value. */
typedef struct {
  double t;
  const double *value, *slope;
} Knot;

/* Fits the terms to the knots' first SEGMENT_TERMS conditions. `start` and `width` must be set. */
void segment_fit(Segment *segment, const Knot *knots, size_t count);
