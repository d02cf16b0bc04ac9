/* One explicit Runge-Kutta step in every lane, as part of a body for kernel/each_isa.h:
 *   k_j = f(t + c_j h, y + h sum_l a_jl k_l). */

/* Evaluates k[j] at `point`, from the earlier ones. */
INLINE void NAMED(take_stage)(const BatchState *b, Row *const *k, size_t j, const double *weights,
                              double share, Row *point) {
  LaneControl *c = b->control;
  Vector h[VECTORS];
  EACH_VECTOR {
    h[v] = AT(c->width, v);
    AT(c->stage_time, v) = AT(c->t, v) + share * h[v];
  }
  for (size_t first = 0; first < b->size * VECTORS; first += VECTORS) {
    EACH_VECTOR {
      size_t at = first + v;
      AT(point, at) = AT(b->y, at) + h[v] * NAMED(weighted)(k, weights, j, at);
    }
  }
  frame_run(b->frame, c->stage_time, *point, NULL, *k[j]);
}

TARGET static void NAMED(dormand_prince)(BatchState *batch) {
  const BatchState copy = *batch, *b = &copy; /* no store can alias it, so it stays in registers */
#pragma GCC unroll 6
  for (size_t j = 1; j < DP_STAGES; j++)
    NAMED(take_stage)(b, b->k, j, DP_A[j], DP_C[j], j == DP_STAGES - 1 ? b->next : b->stage);
  Vector worst[VECTORS] = {0}, total[VECTORS] = {0};
  for (size_t first = 0; first < b->size * VECTORS; first += VECTORS) {
    EACH_VECTOR {
      size_t at = first + v;
      Vector size = NAMED(larger)(MAGNITUDE(AT(b->y, at)), MAGNITUDE(AT(b->next, at)));
      Vector ratio = MAGNITUDE(NAMED(weighted)(b->k, DP_ERROR, DP_STAGES, at)) /
                     (AT(b->atol, at) + b->rtol * size);
      worst[v] = NAMED(larger)(ratio, worst[v]);
      total[v] += ratio + size;
    }
  }
  EACH_VECTOR {
    Vector ratio = worst[v] * AT(b->control->width, v);
    AT(b->control->ratio, v) = PICK(total[v] + ratio < DBL_MAX, ratio, SPREAD(DBL_MAX));
  }
}
