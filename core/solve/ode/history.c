#include "solve/ode/history.h"

#include <math.h>

#include "base/arena.h"

enum { MOST_HALVINGS = 8 };

static Segment piece(const History *h, size_t index) {
  double *numbers = h->pieces + index * (2 + SEGMENT_TERMS * h->size);
  return (Segment){numbers[0], numbers[1], h->size, numbers + 2, NULL};
}

/* Fits a piece past the last one, and says whether it also meets a sample between its knots. */
static bool fit(History *h, double from, double to, double rtol, Sampler sample, void *context,
                double *work) {
  static const double LOBATTO[SEGMENT_TERMS] = {0, 1, 0.0955, 0.9045, 0.3455, 0.6545};
  Knot knots[SEGMENT_TERMS];
  size_t count = to - from > 1e-13 * fabs(to) ? SEGMENT_TERMS : 1;
  for (size_t k = 0; k < count; k++) {
    knots[k] = (Knot){from + LOBATTO[k] * (to - from), work + k * h->size, NULL};
    sample(context, knots[k].t, work + k * h->size);
  }
  double *numbers = h->pieces + h->count * (2 + SEGMENT_TERMS * h->size);
  double *middle = work + SEGMENT_TERMS * h->size;
  numbers[0] = from;
  numbers[1] = to - from;
  Segment fitted = piece(h, h->count);
  segment_fit(&fitted, knots, count);
  sample(context, (from + to) / 2, middle);
  for (size_t i = 0; count > 1 && i < h->size; i++) {
    double size = fabs(work[i]) + fabs(work[h->size + i]) + fabs(middle[i]);
    if (fabs(segment_component(&fitted, (from + to) / 2, i) - middle[i]) > 10 * rtol * size)
      return false;
  }
  return true;
}

bool history_record(History *h, double from, double to, double rtol, Sampler sample, void *context,
                    double *work) {
  size_t stride = 2 + SEGMENT_TERMS * h->size;
  while (h->count > 0 && piece(h, h->count - 1).start >= from)
    h->count--;
  double width = to - from, narrowest = width / (1 << MOST_HALVINGS);
  while (from < to) {
    size_t needed = (h->count + 1) * stride;
    if (needed > HISTORY_MAX_NUMBERS ||
        !array_reserve(&h->pieces, &h->capacity, needed, sizeof(double)))
      return false;
    double end = from + 1.5 * width < to ? from + width : to;
    if (fit(h, from, end, rtol, sample, context, work) || width <= narrowest) {
      h->count++;
      from = end;
    } else {
      width /= 2;
    }
  }
  return true;
}

double history_value(const History *h, size_t i, double t, double near) {
  size_t low = 0, high = h->count;
  while (high - low > 1) {
    size_t middle = low + (high - low) / 2;
    *(piece(h, middle).start <= near ? &low : &high) = middle;
  }
  Segment found = piece(h, low);
  /* Far past its end a polynomial runs wild, and a constant is the better first guess. */
  return segment_component(&found, fmin(t, found.start + 4 * found.width), i);
}
