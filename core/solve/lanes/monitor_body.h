/* Finds the lanes whose step may hold a peak, as part of a body for kernel/each_isa.h. A polynomial
 * stays between the least and the greatest of its Bernstein coefficients. */

/* The three inner Bernstein coefficients of the dense output of one state. */
INLINE void NAMED(inner_coefficients)(const BatchState *b, size_t at, size_t v, Vector *inner) {
  Vector h = AT(b->control->width, v), y = AT(b->y, at), next = AT(b->next, at);
  Vector first, last, quartic;
  if (b->dense[0]) {
    first = AT(b->dense[0], at), last = AT(b->dense[1], at), quartic = AT(b->dense[2], at);
  } else {
    first = h * AT(b->k[0], at), last = h * AT(b->k[DP_STAGES - 1], at);
    quartic = h * NAMED(weighted)(b->k, DP_DENSE, DP_STAGES, at);
  }
  inner[0] = y + 0.25 * first;
  inner[1] = 0.5 * (y + next) + (first - last + quartic) * (1. / 6);
  inner[2] = next - 0.25 * last;
}

INLINE Mask NAMED(may_peak_inside)(const BatchState *b, size_t v) {
  Mask may = {0};
  for (size_t k = 0; k < b->request->peak_count; k++) {
    if (b->request->peak_columns[k] >= b->size) continue;
    size_t at = b->request->peak_columns[k] * VECTORS + v;
    Vector inner[3], known = NAMED(larger)(AT(b->next, at), AT(b->peak_values[k], v));
    NAMED(inner_coefficients)(b, at, v, inner);
    may |= (inner[0] > known) | (inner[1] > known) | (inner[2] > known);
  }
  return may;
}

INLINE void NAMED(record_peaks)(const BatchState *b, size_t v, Mask taken) {
  for (size_t k = 0; k < b->request->peak_count; k++) {
    if (b->request->peak_columns[k] >= b->size) continue;
    Vector value = AT(b->next[b->request->peak_columns[k]], v);
    Mask higher = taken & (value > AT(b->peak_values[k], v));
    AT(b->peak_values[k], v) = PICK(higher, value, AT(b->peak_values[k], v));
    AT(b->peak_times[k], v) = PICK(higher, AT(b->control->end, v), AT(b->peak_times[k], v));
  }
}
