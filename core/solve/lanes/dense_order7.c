/* The dense output of order 7 of DOP853 (see tableaus.h). It costs three more stages, so it is made
 * only for one lane, and for a step that may hold a crossing or a peak. */
#include "solve/lanes/batch_state.h"

enum { FIRST_USED = 5 }; /* the stages between k[0] and this one have no weight */

static double weighted(const double *k, size_t size, const double *weights, size_t count) {
  double sum = weights[0] * k[0];
  for (size_t j = FIRST_USED; j < count; j++)
    sum += weights[j] * k[j * size];
  return sum;
}

bool lane_refine_segment(Lane *lane) {
  const BatchState *b = lane->batch;
  Step *step = &lane->solver->integrator.step;
  size_t n = b->size;
  double h = step->segment.width, *terms = step->segment.terms;
  double *k = b->refining, *higher = k + DOP853_ALL_STAGES * n, *point = higher, total = 0;
  for (size_t j = 0; j < DOP853_STAGES; j = j ? j + 1 : FIRST_USED)
    for (size_t i = 0; i < n; i++)
      k[j * n + i] = b->k[j][i][lane->index];
  for (size_t more = 0, j = DOP853_STAGES; more < DOP853_MORE_STAGES; more++, j++) {
    for (size_t i = 0; i < n; i++)
      point[i] = step->y[i] + h * weighted(k + i, n, DOP853_MORE_A[more], j);
    step->ode.rates(step->ode.context, step->t + DOP853_MORE_C[more] * h, point, k + j * n);
  }
  for (size_t i = 0; i < n; i++) {
    double d[4];
    for (size_t m = 0; m < 4; m++)
      total += d[m] = h * weighted(k + i, n, DOP853_DENSE[m], DOP853_ALL_STAGES);
    segment_set_quartic(terms, n, i, step->y[i], step->next[i], h * step->f[i], h * step->next_f[i],
                        d[0]);
    /* The rest is x^2 (1 - x)^2 (linear x + square x^2 + cube x^3). */
    double linear = d[1] + d[2], square = d[3] - d[2], cube = -d[3];
    terms[3 * n + i] += linear;
    terms[4 * n + i] += square - 2 * linear;
    terms[5 * n + i] = cube - 2 * square + linear;
    higher[i] = square - 2 * cube;
    higher[n + i] = cube;
  }
  step->segment.higher = higher;
  return isfinite(total);
}
