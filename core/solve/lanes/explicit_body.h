/* One explicit Runge-Kutta step in every lane, as part of a body for kernel/each_isa.h:
 *   k_j = f(t + c_j h, y + h sum_l a_jl k_l).
 * Each method gets its own copy of the code, in which the tableau is constant. */

INLINE void NAMED(take_stage)(const BatchState *b, const Tableau *method, size_t j) {
  LaneControl *c = b->control;
  Row *point = j == method->stages - 1 ? b->next : b->stage;
  Vector h[VECTORS];
  EACH_VECTOR {
    h[v] = AT(c->width, v);
    AT(c->stage_time, v) = AT(c->t, v) + method->c[j] * h[v];
  }
  for (size_t first = 0; first < b->size * VECTORS; first += VECTORS) {
    EACH_VECTOR {
      size_t at = first + v;
      AT(point, at) = AT(b->y, at) + h[v] * NAMED(weighted)(b->k, tableau_row(method, j), j, at);
    }
  }
  frame_run(b->frame, c->stage_time, *point, NULL, *b->k[j]);
}

/* DOP853 multiplies its estimate of order 5 by the ratio of that to its estimate of order 3. The
 * product is raised to about the power 5/8, which uses that a number's bits are nearly its
 * logarithm. */
INLINE Vector NAMED(combined_ratio)(Vector fifth, Vector third) {
  const int64_t one = 0x3ff0000000000000;
  Vector ratio = fifth * (fifth / NAMED(larger)(0.1 * third, fifth + 1e-100));
  Mask power = (Mask)ratio - one, scaled = (power >> 1) + (power >> 3);
  /* After a success the step moves only half way to its target, where the ratio is 0.6. Otherwise
   * it swings about the limit of stability, and a sixth of the steps fail. */
  Mask damped = (scaled >> 1) + (((Mask)SPREAD(0.6) - one) >> 1);
  return PICK(ratio <= 1, (Vector)(one + damped), (Vector)(one + scaled));
}

INLINE void NAMED(explicit_step)(const BatchState *batch, const Tableau *method) {
  const BatchState copy = *batch, *b = &copy; /* no store can alias it, so it stays in registers */
#pragma GCC unroll 16
  for (size_t j = 1; j < method->stages; j++)
    NAMED(take_stage)(b, method, j);
  Vector worst[VECTORS] = {0}, third[VECTORS] = {0}, total[VECTORS] = {0};
  for (size_t first = 0; first < b->size * VECTORS; first += VECTORS) {
    EACH_VECTOR {
      size_t at = first + v;
      Vector size = NAMED(larger)(MAGNITUDE(AT(b->y, at)), MAGNITUDE(AT(b->next, at)));
      Vector tolerance = AT(b->atol, at) + b->rtol * size;
      Vector error = MAGNITUDE(NAMED(weighted)(b->k, method->error, method->stages, at));
      if (method == &ORDER_8)
        error = NAMED(larger)(MAGNITUDE(NAMED(weighted)(b->k, DOP853_ERROR6, method->stages, at)),
                              error);
      Vector ratio = error / tolerance;
      worst[v] = NAMED(larger)(ratio, worst[v]);
      total[v] += ratio + size;
      if (method != &ORDER_8) continue;
      error = AT(b->next, at) - AT(b->y, at) -
              AT(b->control->width, v) * NAMED(weighted)(b->k, DOP853_ORDER3, method->stages, at);
      ratio = MAGNITUDE(error) / tolerance;
      third[v] = NAMED(larger)(ratio, third[v]);
      total[v] += ratio + MAGNITUDE(AT(b->next_f, at));
    }
  }
  EACH_VECTOR {
    Vector h = AT(b->control->width, v), ratio = worst[v] * h;
    Mask is_finite = total[v] + ratio < DBL_MAX;
    if (method == &ORDER_8) ratio = NAMED(combined_ratio)(ratio, third[v]);
    AT(b->control->ratio, v) = PICK(is_finite, ratio, SPREAD(DBL_MAX));
  }
}

TARGET static void NAMED(explicit_attempt)(BatchState *b) {
  if (b->method.is_coarse)
    NAMED(explicit_step)(b, &ORDER_8);
  else
    NAMED(explicit_step)(b, &ORDER_5);
}
