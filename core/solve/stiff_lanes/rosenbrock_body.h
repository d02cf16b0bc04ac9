/* One Rosenbrock step in every lane, as a body for kernel/each_isa.h. */
#include "solve/lanes/vector_ops.h"

#include "solve/stiff_lanes/static_lu_body.h"

#define EACH_STATE                                                                                 \
  for (size_t first = 0; first < b->size * VECTORS; first += VECTORS)                              \
  _Pragma("GCC unroll 4") for (size_t v = 0, at = first; v < used; v++, at++)

/* A slope that is not finite, as that of a root at zero, is taken as 0. */
INLINE Vector NAMED(finite)(Vector slope) {
  return PICK(MAGNITUDE(slope) <= DBL_MAX, slope, SPREAD(0.0));
}

/* Makes and factors W. `shift` is 1 / (gamma h). */
INLINE void NAMED(factor)(const BatchState *b, const Rosenbrock *r, const Vector *shift,
                          size_t used) {
  const StaticLu *lu = &r->lu;
  frame_run(r->jacobian_frame, b->control->t, *b->y, NULL, *r->jacobian);
  for (size_t e = 0; e < lu->count; e++)
    EACH_USED AT(r->factors[e], v) = SPREAD(0.0);
  for (size_t e = 0; e < r->pattern.count; e++) {
    double *entry = r->factors[lu->entry[e]];
    EACH_USED AT(entry, v) -= NAMED(finite)(AT(r->jacobian[e], v));
  }
  for (size_t k = 0; k < lu->size; k++) {
    double *entry = r->factors[lu->diagonal[k]], *damping = b->damping[lu->order[k]];
    EACH_USED AT(damping, v) = MAGNITUDE(AT(entry, v)), AT(entry, v) += shift[v];
  }
  NAMED(lu_factor)(lu, r->factors, used);
}

/* Evaluates the rates at `stage`, at this share of the step. */
INLINE void NAMED(evaluate)(const BatchState *b, double share, Row *rates, size_t used) {
  LaneControl *c = b->control;
  EACH_USED AT(c->stage_time, v) = AT(c->t, v) + share * AT(c->width, v);
  frame_run(b->frame, c->stage_time, *b->stage, NULL, *rates);
}

INLINE void NAMED(take_stage)(const BatchState *b, const Rosenbrock *r, size_t j,
                              const Vector *reciprocal, size_t used) {
  if (j > 0) {
    EACH_STATE {
      if (j <= RODAS_FIRST_AT_END)
        AT(r->sum, at) = NAMED(weighted)(r->u, RODAS_A[j], j, at);
      else
        AT(r->sum, at) += AT(r->u[j - 1], at);
      AT(b->stage, at) = AT(b->y, at) + AT(r->sum, at);
    }
    NAMED(evaluate)(b, RODAS_ALPHA[j], r->u[j], used);
  }
  EACH_STATE {
    Vector side = AT(j == 0 ? b->k[0] : r->u[j], at);
    if (j > 0) side += reciprocal[v] * NAMED(weighted)(r->u, RODAS_C[j], j, at);
    if (r->time_frame && RODAS_D[j] != 0)
      side += RODAS_D[j] * AT(b->control->width, v) * NAMED(finite)(AT(r->time_slopes, at));
    AT(r->u[j], at) = side;
  }
  NAMED(lu_solve)(&r->lu, r->factors, r->u[j], used);
}

/* Sets `next` and the dense output. Leaves the error at the middle of the step in u[0], and the
 * error that later steps will not damp in u[1]. */
INLINE void NAMED(interpolate)(const BatchState *b, const Rosenbrock *r, const Vector *reciprocal,
                               size_t used) {
  EACH_STATE {
    Vector y = AT(b->y, at), error = AT(r->u[RODAS_STAGES - 1], at), rise = AT(r->sum, at) + error;
    Vector q0 = NAMED(weighted)(r->u, RODAS_H[0], RODAS_STAGES, at);
    Vector q1 = NAMED(weighted)(r->u, RODAS_H[1], RODAS_STAGES, at);
    Vector q2 = NAMED(weighted)(r->u, RODAS_H[2], RODAS_STAGES, at);
    AT(b->next, at) = y + rise;
    AT(b->dense[0], at) = rise + q0;
    AT(b->dense[1], at) = rise - (q0 + q1 + q2);
    AT(b->dense[2], at) = -q2;
    AT(b->stage, at) = y + (0.5 * rise + 0.25 * q0 + 0.125 * q1 + 0.0625 * q2);
    AT(r->sum, at) = (rise + 0.25 * (q1 + q2)) * reciprocal[v];
    AT(r->u[1], at) = error * (1 / RODAS_GAMMA) * reciprocal[v];
  }
  NAMED(evaluate)(b, 0.5, r->u[0], used);
  EACH_STATE AT(r->u[0], at) -= AT(r->sum, at);
  NAMED(lu_solve)(&r->lu, r->factors, r->u[0], used);
  NAMED(lu_solve)(&r->lu, r->factors, r->u[1], used);
}

/* Evaluates the rates at the end of the step, and leaves the Jacobian's diagonal there in `sum`. */
INLINE void NAMED(evaluate_end)(const BatchState *b, const Rosenbrock *r, size_t used) {
  frame_run(b->frame, b->control->end, *b->next, NULL, *b->k[DP_STAGES - 1]);
  frame_run(r->jacobian_frame, b->control->end, *b->next, NULL, *r->jacobian);
  EACH_STATE AT(r->sum, at) = SPREAD(0.0);
  for (size_t e = 0; e < r->pattern.count; e++) {
    if (r->pattern.rows[e] != r->pattern.columns[e]) continue;
    EACH_USED AT(r->sum[r->pattern.rows[e]], v) += NAMED(finite)(AT(r->jacobian[e], v));
  }
}

INLINE Vector NAMED(error_ratio)(const BatchState *b, const Rosenbrock *r, size_t v, Vector shift) {
  Vector worst = {0}, total = {0}, guard = {0};
  for (size_t i = 0, at = v; i < b->size; i++, at += VECTORS) {
    Vector size = NAMED(larger)(MAGNITUDE(AT(b->y, at)), MAGNITUDE(AT(b->next, at)));
    /* A fast state that has been rounded to zero may rise back to SMALLEST_KEPT at once. */
    Vector atol = AT(b->atol, at) + PICK(AT(b->y, at) == 0, SPREAD(SMALLEST_KEPT), SPREAD(0.0));
    Vector lasting = MAGNITUDE(AT(r->u[1], at)) / (atol + r->rtol * size);
    Vector passing =
        NAMED(larger)(MAGNITUDE(AT(r->u[RODAS_STAGES - 1], at)), MAGNITUDE(AT(r->u[0], at))) /
        (atol + r->wide_rtol * size);
    Vector fall = (shift + AT(b->damping, at)) / (MOST_FALL * (shift + MAGNITUDE(AT(r->sum, at))));
    Vector pivot = LEAST_PIVOT * shift * MAGNITUDE(AT(r->factors[r->lu.diagonal[i]], v));
    worst = NAMED(larger)(NAMED(larger)(lasting, passing), worst);
    guard = NAMED(larger)(NAMED(larger)(fall, pivot), guard);
    total += lasting + passing + size + MAGNITUDE(AT(b->k[DP_STAGES - 1], at));
  }
  Vector square = guard * guard;
  worst = NAMED(larger)(guard * square * square, worst);
  return PICK(total + worst < DBL_MAX, worst, SPREAD(DBL_MAX));
}

INLINE void NAMED(attempt_in)(BatchState *batch, size_t used) {
  const BatchState copy = *batch, *b = &copy; /* no store can alias it, so it stays in registers */
  const Rosenbrock method = *b->implicit, *r = &method;
  LaneControl *c = b->control;
  Vector reciprocal[VECTORS], shift[VECTORS];
  EACH_USED reciprocal[v] = 1 / AT(c->width, v), shift[v] = reciprocal[v] * (1 / RODAS_GAMMA);
  NAMED(factor)(b, r, shift, used);
  if (r->time_frame) frame_run(r->time_frame, c->t, *b->y, NULL, *r->time_slopes);
#pragma GCC unroll 8
  for (size_t j = 0; j < RODAS_STAGES; j++)
    NAMED(take_stage)(b, r, j, reciprocal, used);
  NAMED(interpolate)(b, r, reciprocal, used);
  NAMED(evaluate_end)(b, r, used);
  for (size_t v = 0; v < used; v++)
    AT(c->ratio, v) = NAMED(error_ratio)(b, r, v, shift[v]);
}

/* Members take the lowest free lanes, so a batch with only a few leaves the other vectors idle. */
TARGET static void NAMED(attempt)(BatchState *b) {
  LaneSet busy = 0;
  EACH_VECTOR busy |= NAMED(lanes_of)(AT(b->control->stop, v) > AT(b->control->t, v), v);
  if (busy >> FEW_LANES)
    NAMED(attempt_in)(b, VECTORS);
  else
    NAMED(attempt_in)(b, FEW_VECTORS);
}
