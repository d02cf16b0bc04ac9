/* Finds the lanes whose step may hold a crossing or a peak, as part of a body for
 * kernel/each_isa.h. A polynomial stays between the least and the greatest of its Bernstein
 * coefficients. For a state, it is the dense output. For any other quantity, it is the quartic
 * through the five points of the step at which the scalar code would look. */

/* The three inner Bernstein coefficients of the dense output of one state, less the first. */
INLINE void NAMED(dense_coefficients)(const BatchState *b, size_t at, size_t v, Vector *inner) {
  Vector h = AT(b->control->width, v), rise = AT(b->next, at) - AT(b->y, at);
  Vector first, last, quartic;
  if (b->dense[0]) {
    first = AT(b->dense[0], at), last = AT(b->dense[1], at), quartic = AT(b->dense[2], at);
  } else {
    first = h * AT(b->k[0], at), last = h * AT(b->next_f, at);
    quartic = h * (b->method.is_coarse ? NAMED(weighted)(b->k, DOP853_MIDDLE, DOP853_STAGES, at)
                                       : NAMED(weighted)(b->k, DP_DENSE, DP_STAGES, at));
  }
  inner[0] = 0.25 * first;
  inner[1] = 0.5 * rise + (first - last + quartic) * (1. / 6);
  inner[2] = rise - 0.25 * last;
}

/* The same for the quartic through one output of a kernel at the five points. */
INLINE void NAMED(sampled_coefficients)(const Sampled *s, size_t output, size_t v, Vector *inner) {
  Vector start = AT(s->values[0][output], v), a = AT(s->values[1][output], v) - start;
  Vector b = AT(s->values[2][output], v) - start, c = AT(s->values[3][output], v) - start;
  Vector rise = AT(s->values[4][output], v) - start;
  inner[0] = 4 * a - 3 * b + (4. / 3) * c - 0.25 * rise;
  inner[1] = (20. / 3) * b - (32. / 9) * (a + c) + (13. / 18) * rise;
  inner[2] = (4. / 3) * a - 3 * b + 4 * c - (13. / 12) * rise;
}

INLINE Vector NAMED(greatest)(const Vector *three) {
  return NAMED(larger)(NAMED(larger)(three[0], three[1]), three[2]);
}

/* Fills in the times and the monitored states at the points after the first. */
INLINE void NAMED(interpolate)(const BatchState *b) {
  const Monitor *m = &b->monitor;
  const LaneControl *c = b->control;
  EACH_VECTOR {
    for (size_t p = 0; p < POINTS - 1; p++)
      AT(m->times[p], v) = AT(c->t, v) + 0.25 * (double)p * AT(c->width, v);
    AT(m->times[POINTS - 1], v) = AT(c->end, v);
  }
  for (size_t j = 0; j < b->system->monitored_count; j++) {
    EACH_VECTOR {
      size_t at = b->system->monitored[j] * VECTORS + v;
      Vector d[3], y = AT(b->y, at), rise = AT(b->next, at) - y;
      NAMED(dense_coefficients)(b, at, v, d);
      AT(m->states[1], at) = y + (108 * d[0] + 54 * d[1] + 12 * d[2] + rise) * (1. / 256);
      AT(m->states[2], at) = y + (4 * (d[0] + d[2]) + 6 * d[1] + rise) * (1. / 16);
      AT(m->states[3], at) = y + (12 * d[0] + 54 * d[1] + 108 * d[2] + 81 * rise) * (1. / 256);
      AT(m->states[4], at) = AT(b->next, at);
    }
  }
}

INLINE void NAMED(sample)(const BatchState *b, const Sampled *s) {
  for (size_t p = 0; p < POINTS; p++)
    frame_run(s->frame, b->monitor.times[p], *b->monitor.states[p], NULL, *s->values[p]);
}

/* Whether a switch has left its mode at one of the points, or its distance may reach 0 between
 * them. The bounds are widened by an eighth, as the quartic is exact only for a linear distance. */
INLINE Mask NAMED(may_cross)(const BatchState *b, size_t v) {
  const System *system = b->system;
  const Sampled *guards = &b->monitor.guards;
  Mask may = {0};
  for (size_t k = system->timer_count; k < system->switch_count; k++) {
    size_t distance = system->switch_count + system->root_count + k - system->timer_count;
    Vector d[3], mode = AT(b->monitor.modes[k], v), start = AT(guards->values[0][distance], v);
    Vector rise = AT(guards->values[POINTS - 1][distance], v) - start, zero = {0};
    NAMED(sampled_coefficients)(guards, distance, v, d);
    Vector high = NAMED(larger)(NAMED(larger)(rise, zero), NAMED(greatest)(d));
    Vector low = NAMED(smaller)(NAMED(smaller)(NAMED(smaller)(rise, zero), d[0]),
                                NAMED(smaller)(d[2], d[1]));
    Vector margin = 0.125 * (high - low);
    Mask flips = ~((start + (low - margin) >= 0) | (start + (high + margin) <= 0));
#pragma GCC unroll 4
    for (size_t p = 1; p < POINTS; p++)
      flips |= AT(guards->values[p][k], v) != mode;
    may |= flips & (AT(b->monitor.is_spent[k], v) == 0);
  }
  return may;
}

/* Whether the argument of a root is negative at the end of the step. */
INLINE Mask NAMED(has_negative_root)(const BatchState *b, size_t v) {
  Mask negative = {0};
  for (size_t k = 0; k < b->system->root_count; k++)
    negative |= AT(b->monitor.guards.values[POINTS - 1][b->system->switch_count + k], v) < 0;
  return negative;
}

/* Observed columns read a negative count as 0. */
INLINE void NAMED(clip_points)(const BatchState *b) {
  for (size_t j = 0; j < b->system->monitored_count; j++) {
    size_t i = b->system->monitored[j];
    for (size_t p = 1; p < POINTS && b->system->is_count[i]; p++) {
      Row *states = b->monitor.states[p];
      EACH_VECTOR AT(states[i], v) = NAMED(larger)(SPREAD(0.0), AT(states[i], v));
    }
  }
}

INLINE Vector NAMED(column_at_end)(const BatchState *b, size_t column, size_t v) {
  Row *observed = b->monitor.observed.values[POINTS - 1];
  return column < b->size ? AT(b->next[column], v) : AT(observed[column - b->size], v);
}

/* Whether a column may rise, within the step, above both its end and its peak so far. */
INLINE Mask NAMED(may_peak)(const BatchState *b, size_t v) {
  Mask may = {0};
  for (size_t k = 0; k < b->request->peak_count; k++) {
    size_t column = b->request->peak_columns[k];
    Vector d[3], start, end = NAMED(column_at_end)(b, column, v);
    Vector known = NAMED(larger)(end, AT(b->monitor.peak_values[k], v));
    known += 16 * DBL_EPSILON * MAGNITUDE(known); /* a smaller rise is rounding error */
    if (column < b->size) {
      start = AT(b->y[column], v);
      NAMED(dense_coefficients)(b, column * VECTORS + v, v, d);
    } else {
      start = AT(b->monitor.observed.values[0][column - b->size], v);
      NAMED(sampled_coefficients)(&b->monitor.observed, column - b->size, v, d);
      /* The points may miss the top of a sharp turn, so its height is doubled. */
      d[1] += NAMED(larger)(d[1] - NAMED(larger)(end - start, SPREAD(0.0)), SPREAD(0.0));
      may |= start > known;
    }
    may |= ~(start + NAMED(greatest)(d) <= known); /* also if a point is undefined */
  }
  return may;
}

/* Marks the lanes whose steps need the scalar code, if they are accepted. */
INLINE void NAMED(monitor)(const BatchState *b, Mask *marked) {
  const Monitor *m = &b->monitor;
  if (m->with_switches || m->peaks_observed) NAMED(interpolate)(b);
  if (m->with_switches) {
    NAMED(sample)(b, &m->guards);
    EACH_VECTOR marked[v] |= NAMED(may_cross)(b, v);
  }
  if (b->system->root_count > 0) {
    if (!m->with_switches)
      frame_run(m->guards.frame, b->control->end, *b->next, NULL, *m->guards.values[POINTS - 1]);
    EACH_VECTOR marked[v] |= NAMED(has_negative_root)(b, v);
  }
  if (m->peaks_observed) {
    NAMED(clip_points)(b);
    NAMED(sample)(b, &m->observed);
  }
  for (size_t v = 0; v < VECTORS && b->request->peak_count > 0; v++)
    marked[v] |= NAMED(may_peak)(b, v);
}

/* Keeps the greatest values so far, for the lanes that move on to the ends of their steps. */
INLINE void NAMED(record_ends)(const BatchState *b, size_t v, Mask taken) {
  const Monitor *m = &b->monitor;
  for (size_t k = 0; k < b->request->peak_count; k++) {
    Vector value = NAMED(column_at_end)(b, b->request->peak_columns[k], v);
    Mask higher = taken & (value > AT(m->peak_values[k], v));
    AT(m->peak_values[k], v) = PICK(higher, value, AT(m->peak_values[k], v));
    AT(m->peak_times[k], v) = PICK(higher, AT(b->control->end, v), AT(m->peak_times[k], v));
  }
  for (size_t k = 0; k < b->system->root_count; k++) {
    Vector value = AT(m->guards.values[POINTS - 1][b->system->switch_count + k], v);
    Vector size = AT(m->root_sizes[k], v);
    AT(m->root_sizes[k], v) = PICK(taken & (value > size), value, size);
  }
}
