/* One Dormand-Prince step in every lane, as a body for kernel/each_isa.h. `v` counts the vectors of
 * a Row, and `at` those of a list of Rows. */

#define AT(rows, at) (((Vector *)(rows))[at])
#define INLINE TARGET static inline __attribute__((always_inline))

INLINE Vector NAMED(shortest)(const BatchState *b, Vector t) {
  Vector resolved = 8 * DBL_EPSILON * MAGNITUDE(t);
  return LARGER(resolved, SPREAD(b->shortest));
}

/* Takes two even steps before a limit, because a very short one would spoil the interpolation. */
INLINE void NAMED(choose_ends)(BatchState *b) {
  LaneControl *c = b->control;
  for (size_t v = 0; v < VECTORS; v++) {
    Vector t = AT(c->t, v), least = NAMED(shortest)(b, t), h = LARGER(AT(c->h, v), least);
    Vector left = AT(c->limit, v) - t;
    Vector short_of = t + PICK((2 * h > left) & (left > 4 * least), left * 0.5, h);
    AT(c->end, v) = PICK(h >= left, AT(c->limit, v), short_of);
    AT(c->width, v) = AT(c->end, v) - t;
  }
}

/* With constant weights, the loop unrolls and its zeros drop out. */
INLINE Vector NAMED(weighted)(const BatchState *b, const double *weights, size_t count, size_t at) {
  Vector sum = weights[0] * AT(b->k[0], at);
#pragma GCC unroll 7
  for (size_t j = 1; j < count; j++)
    if (weights[j] != 0) sum += weights[j] * AT(b->k[j], at);
  return sum;
}

INLINE void NAMED(take_stage)(const BatchState *b, size_t j) {
  LaneControl *c = b->control;
  Row *point = j == DP_STAGES - 1 ? b->next : b->stage;
  for (size_t v = 0; v < VECTORS; v++) {
    Vector h = AT(c->width, v);
    AT(c->stage_time, v) = AT(c->t, v) + DP_C[j] * h;
    for (size_t at = v; at < b->size * VECTORS; at += VECTORS)
      AT(point, at) = AT(b->y, at) + h * NAMED(weighted)(b, DP_A[j], j, at);
  }
  frame_run(b->frame, c->stage_time, *point, NULL, *b->k[j]);
}

/* The largest error over its tolerance; infinite where a value is not finite. `unusual` marks the
 * lanes with a negative count, or a value about to underflow. */
INLINE Vector NAMED(error_ratio)(const BatchState *b, size_t v, Mask *unusual) {
  Vector worst = {0}, total = {0}, h = AT(b->control->width, v);
  Vector lowest = SPREAD(1.0);
  for (size_t i = 0, at = v; i < b->size; i++, at += VECTORS) {
    Vector next = AT(b->next, at), before = MAGNITUDE(AT(b->y, at)), after = MAGNITUDE(next);
    Vector error = MAGNITUDE(h * NAMED(weighted)(b, DP_ERROR, DP_STAGES, at));
    Vector ratio = error / (AT(b->atol, at) + b->rtol * LARGER(after, before));
    worst = LARGER(ratio, worst);
    total += ratio + after;
    Vector level = b->is_count[i] ? next : after;
    level = PICK(level == 0, SPREAD(1.0), level);
    lowest = SMALLER(level, lowest);
  }
  *unusual = lowest < SMALLEST_KEPT;
  return PICK(total < DBL_MAX, worst, SPREAD(DBL_MAX));
}

/* 0.9 / ratio^(1/5) to within 1%, from 0.2 to 5. A number's bits are nearly its logarithm, which
 * gives a first guess for one step of Newton's method. */
INLINE Vector NAMED(growth)(Vector ratio) {
  const int64_t one = 0x3ff0000000000000;
  Vector x = SMALLER(ratio, SPREAD(1850.0));
  x = LARGER(x, SPREAD(1.9e-4));
  Mask power = (Mask)x - one;
  Vector y =
      (Vector)(one - (one >> 14) - (power >> 3) - (power >> 4) - (power >> 7) - (power >> 8));
  Vector square = y * y;
  return 0.18 * y * (6 - x * y * square * square);
}

/* A polynomial stays below the highest of its Bernstein coefficients. So unless an inner one stands
 * out, the step holds no peak but perhaps its end. */
INLINE Mask NAMED(may_peak_inside)(const BatchState *b, size_t v) {
  Mask may = {0};
  Vector h = AT(b->control->width, v);
  for (size_t k = 0; k < b->peak_count; k++) {
    size_t at = b->peak_columns[k] * VECTORS + v;
    Vector y = AT(b->y, at), next = AT(b->next, at);
    Vector first = h * AT(b->k[0], at), last = h * AT(b->k[DP_STAGES - 1], at);
    Vector quartic = h * NAMED(weighted)(b, DP_DENSE, DP_STAGES, at);
    Vector known = LARGER(next, AT(b->peak_values, k * VECTORS + v));
    may |= (y + 0.25 * first > known) | (next - 0.25 * last > known) |
           (0.5 * (y + next) + (first - last + quartic) * (1. / 6) > known);
  }
  return may;
}

INLINE void NAMED(advance)(const BatchState *b, size_t v, Mask taken) {
  LaneControl *c = b->control;
  AT(c->t, v) = PICK(taken, AT(c->end, v), AT(c->t, v));
  for (size_t at = v; at < b->size * VECTORS; at += VECTORS) {
    AT(b->y, at) = PICK(taken, AT(b->next, at), AT(b->y, at));
    AT(b->k[0], at) = PICK(taken, AT(b->k[DP_STAGES - 1], at), AT(b->k[0], at));
  }
  for (size_t k = 0, at = v; k < b->peak_count; k++, at += VECTORS) {
    Vector value = AT(b->y, b->peak_columns[k] * VECTORS + v);
    Mask higher = taken & (value > AT(b->peak_values, at));
    AT(b->peak_values, at) = PICK(higher, value, AT(b->peak_values, at));
    AT(b->peak_times, at) = PICK(higher, AT(c->t, v), AT(b->peak_times, at));
  }
}

/* Accepts or rejects the steps, and returns the lanes that are referred. `unusual` marks those that
 * have moved on to unusual values. */
INLINE Mask NAMED(control_step)(const BatchState *b, size_t v, Mask *unusual) {
  LaneControl *c = b->control;
  Vector ratio = NAMED(error_ratio)(b, v, unusual), width = AT(c->width, v), end = AT(c->end, v);
  Mask busy = AT(c->limit, v) > AT(c->t, v), accepted = busy & (ratio <= 1);

  /* A step cut short by the limit says little about the next. */
  Vector h = width * NAMED(growth)(ratio);
  Mask cut_short = accepted & (end == AT(c->limit, v)) & (h >= width) & (AT(c->h, v) > h);
  AT(c->h, v) = PICK(cut_short, AT(c->h, v), h);
  AT(c->steps, v) += PICK(accepted, SPREAD(1.0), SPREAD(0.0));

  Mask referred = accepted & (NAMED(may_peak_inside)(b, v) | (end >= AT(c->refer_at, v)) |
                              (AT(c->steps, v) >= AT(c->next_review, v)));
  Mask stuck = busy & ~accepted & ~(h >= NAMED(shortest)(b, AT(c->t, v)));
  /* Rates that are undefined however short the step may need domain_extend, which lanes lack. */
  stuck |= busy & (ratio == DBL_MAX) & (h < 1e88 * b->shortest);
  AT(c->referral, v) = PICK(referred, SPREAD((double)REFERRAL_STEP),
                            PICK(stuck, SPREAD((double)REFERRAL_RUN), SPREAD(0.0)));
  NAMED(advance)(b, v, accepted & ~referred);
  *unusual &= accepted & ~referred;
  return referred | stuck;
}

/* Clips the unusual values to zero and evaluates the rates again, as integrator_advance does. The
 * whole run is referred if a count would go on falling from zero, or if clipping has added more
 * than the error allows. */
INLINE Mask NAMED(round_to_zero)(const BatchState *b, const Mask *lanes) {
  LaneControl *c = b->control;
  for (size_t i = 0; i < b->size; i++)
    for (size_t v = 0; v < VECTORS; v++) {
      Vector y = AT(b->y[i], v), level = b->is_count[i] ? y : MAGNITUDE(y);
      AT(b->y[i], v) = PICK(lanes[v] & (level < SMALLEST_KEPT), SPREAD(0.0), y);
    }
  frame_run(b->frame, c->t, *b->y, NULL, *b->fresh);
  Mask any_falling = {0};
  for (size_t v = 0; v < VECTORS; v++) {
    Mask falling = {0};
    Vector clipped = AT(c->clipped, v);
    for (size_t i = 0; i < b->size; i++) {
      AT(b->k[0][i], v) = PICK(lanes[v], AT(b->fresh[i], v), AT(b->k[0][i], v));
      if (!b->is_count[i]) continue;
      Mask below = lanes[v] & (AT(b->next[i], v) < -SMALLEST_KEPT);
      falling |= below & (AT(b->fresh[i], v) < 0);
      clipped -= PICK(below, AT(b->next[i], v) / AT(b->atol[i], v), SPREAD(0.0));
    }
    AT(c->clipped, v) = clipped;
    falling |= lanes[v] & (clipped > MOST_CLIPPED);
    AT(c->referral, v) = PICK(falling, SPREAD((double)REFERRAL_RUN), AT(c->referral, v));
    any_falling |= falling;
  }
  return any_falling;
}

INLINE bool NAMED(any)(Mask mask) {
  int64_t bits = 0;
#pragma GCC unroll 8
  for (size_t lane = 0; lane < WIDTH; lane++)
    bits |= mask[lane];
  return bits != 0;
}

/* Attempts a step in every lane, and returns whether any is referred. Such a lane is left as it
 * was, except for `h`. */
TARGET static bool NAMED(step)(BatchState *batch) {
  BatchState b = *batch; /* no store can alias a copy, so its pointers stay in registers */
  NAMED(choose_ends)(&b);
#pragma GCC unroll 6
  for (size_t j = 1; j < DP_STAGES; j++)
    NAMED(take_stage)(&b, j);
  Mask marked = {0}, any_unusual = {0}, unusual[VECTORS];
  for (size_t v = 0; v < VECTORS; v++) {
    marked |= NAMED(control_step)(&b, v, &unusual[v]);
    any_unusual |= unusual[v];
  }
  if (NAMED(any)(any_unusual)) marked |= NAMED(round_to_zero)(&b, unusual);
  return NAMED(any)(marked);
}
