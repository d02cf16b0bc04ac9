/* Records the outputs within the steps of the lanes, as part of a body for kernel/each_isa.h. It
 * follows outputs_of_step, and keeps its numbers where the monitor keeps those of its second point.
 */

/* Computes the kept columns at each lane's next output time, or at the end of its step if that is
 * earlier. */
INLINE void NAMED(interpolate_outputs)(const BatchState *b) {
  const Monitor *m = &b->monitor;
  const LaneControl *c = b->control;
  for (size_t v = 0; v < VECTORS; v++) {
    Vector time = AT(m->times[1], v) = NAMED(smaller)(AT(c->output_time, v), AT(c->end, v));
    Vector x = (time - AT(c->t, v)) / AT(c->width, v), u = 1 - x, both = x * u;
    Vector weights[] = {4 * both * u * u, 6 * both * both, 4 * both * x * x, x * x * x * x};
    for (size_t j = 0; j < m->output_state_count; j++) {
      size_t i = m->output_states[j], at = i * VECTORS + v;
      Vector d[3], value = AT(b->next, at), y = AT(b->y, at);
      if (!b->method.is_coarse) {
        NAMED(dense_coefficients)(b, at, v, d);
        Vector rise = weights[0] * d[0] + weights[1] * d[1] + weights[2] * d[2];
        value = PICK(x == 1, value, y + (rise + weights[3] * (value - y)));
      }
      AT(m->states[1], at) = b->system->is_count[i] ? NAMED(larger)(SPREAD(0.0), value) : value;
    }
  }
  if (m->outputs_observed)
    frame_run(m->observed.frame, m->times[1], *m->states[1], NULL, *m->observed.values[1]);
}

/* Returns those of the lanes that the scalar code must finish, because a value is undefined. */
INLINE LaneSet NAMED(record_outputs)(const BatchState *b, LaneSet lanes) {
  const LaneControl *c = b->control;
  for (LaneSet undefined = 0;;) {
    LaneSet due = 0;
    EACH_VECTOR due |= NAMED(lanes_of)(AT(c->output_time, v) <= AT(c->end, v), v);
    due &= lanes & ~undefined;
    if (!due) return undefined;
    NAMED(interpolate_outputs)(b);
    for (; due; due &= due - 1)
      if (!lane_record_output(&b->lanes[__builtin_ctz(due)])) undefined |= due & -due;
  }
}
