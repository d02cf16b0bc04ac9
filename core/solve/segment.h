/* Dense output: the solution over one step, as polynomials. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { SEGMENT_TERMS = 6 };

/* Component i at `start + theta * width` is the sum of terms[k * size + i] * theta^k. */
typedef struct {
  double start, width;
  size_t size;
  double *terms;
} Segment;

void segment_at(const Segment *segment, double t, double *y);
double segment_component(const Segment *segment, double t, size_t i);

/* What is known at one time. A slope may be given only along with the value. */
typedef struct {
  double t;
  const double *value, *slope;
} Knot;

/* Fits the terms to the knots' first SEGMENT_TERMS conditions. `start` and `width` must be set. */
void segment_fit(Segment *segment, const Knot *knots, size_t count);
