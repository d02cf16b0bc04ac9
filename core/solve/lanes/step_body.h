/* Step size control in every lane, as a body for kernel/each_isa.h. It follows
 * integrator/step_control.c. */
#include "solve/lanes/vector_ops.h"

#include "solve/lanes/explicit_body.h"
#include "solve/lanes/monitor_body.h"
#include "solve/lanes/output_body.h"

INLINE Vector NAMED(shortest)(const BatchState *b, Vector t) {
  return NAMED(larger)(8 * DBL_EPSILON * MAGNITUDE(t), SPREAD(b->shortest));
}

/* Takes two even steps before a limit, because a very short one would spoil the interpolation. */
TARGET static LaneSet NAMED(choose_ends)(BatchState *b) {
  LaneControl *c = b->control;
  LaneSet unsafe = 0;
  EACH_VECTOR {
    Vector t = AT(c->t, v), least = NAMED(shortest)(b, t), h = NAMED(larger)(AT(c->h, v), least);
    Vector stop = AT(c->stop, v), limit = t + AT(c->longest, v);
    if (b->method.is_coarse) stop = NAMED(smaller)(AT(c->output_time, v), stop);
    limit = PICK((limit > t) & (limit < stop - 1e-3 * (limit - t)), limit, stop);
    Vector left = limit - t;
    Vector short_of = t + PICK((2 * h > left) & (left > 4 * least), left * 0.5, h);
    Vector end = PICK(h >= left, limit, short_of), width = end - t;
    AT(c->limit, v) = limit, AT(c->end, v) = end, AT(c->width, v) = width;
    unsafe |= NAMED(lanes_of)((end > AT(c->safe_until, v)) | (width > AT(c->safe_width, v)), v);
  }
  return unsafe;
}

/* 0.9 / ratio^(1/5) to within 1%, from 0.2 to 5. A number's bits are nearly its logarithm, which
 * gives a first guess for one step of Newton's method. */
INLINE Vector NAMED(growth)(Vector ratio) {
  const int64_t one = 0x3ff0000000000000;
  Vector x = NAMED(larger)(NAMED(smaller)(ratio, SPREAD(1850.0)), SPREAD(1.9e-4));
  Mask power = (Mask)x - one;
  Vector y =
      (Vector)(one - (one >> 14) - (power >> 3) - (power >> 4) - (power >> 7) - (power >> 8));
  Vector square = y * y;
  return 0.18 * y * (6 - x * y * square * square);
}

/* A review renews the default tolerances, and the choice of method if enough steps are left. */
INLINE Mask NAMED(needs_review)(const BatchState *b, size_t v) {
  const LaneControl *c = b->control;
  const IntegratorOptions *o = &b->request->options;
  Mask due = AT(c->steps, v) >= AT(c->next_review, v);
  if (o->atol < 0) return due;
  return due & (o->to - AT(c->end, v) >= b->reviewed_steps_left * AT(c->h, v));
}

/* Chooses the next step sizes, and returns the lanes that move on by themselves. */
INLINE Mask NAMED(control_step)(const BatchState *b, size_t v, Mask marked, Referrals *referrals) {
  LaneControl *c = b->control;
  Vector ratio = AT(c->ratio, v), width = AT(c->width, v), end = AT(c->end, v);
  Mask busy = AT(c->stop, v) > AT(c->t, v), accepted = busy & (ratio <= 1);

  /* A step cut short by the limit says little about the next. */
  Vector h = width * NAMED(growth)(ratio);
  Mask cut_short = accepted & (end == AT(c->limit, v)) & (h >= width) & (AT(c->h, v) > h);
  AT(c->h, v) = PICK(cut_short, AT(c->h, v), h);
  AT(c->steps, v) += PICK(accepted, SPREAD(1.0), SPREAD(0.0));

  Mask referred = accepted & (marked | (end >= AT(c->stop, v)) | NAMED(needs_review)(b, v));
  /* Rates that are undefined however short the step may need domain_extend, which lanes lack. */
  Mask stuck = (~accepted & ~(h >= NAMED(shortest)(b, AT(c->t, v)))) |
               ((ratio == DBL_MAX) & (h < 1e-12 * MAGNITUDE(AT(c->t, v))));
  referrals->step |= NAMED(lanes_of)(referred, v);
  referrals->inside |= NAMED(lanes_of)(marked, v);
  referrals->run |= NAMED(lanes_of)(busy & stuck, v);
  return accepted & ~referred;
}

/* Moves the lanes that are `taken` to the ends of their steps. Returns those of them that have a
 * negative count, or a value about to underflow. */
INLINE Mask NAMED(advance)(const BatchState *b, size_t v, Mask taken) {
  LaneControl *c = b->control;
  const bool *is_count = b->system->is_count;
  Row *y = b->y, *f = b->k[0], *nexts = b->next, *next_f = b->next_f;
  Vector lowest = SPREAD(1.0);
  AT(c->t, v) = PICK(taken, AT(c->end, v), AT(c->t, v));
  for (size_t i = 0, at = v, size = b->size; i < size; i++, at += VECTORS) {
    Vector next = AT(nexts, at), level = is_count[i] ? next : MAGNITUDE(next);
    AT(y, at) = PICK(taken, next, AT(y, at));
    AT(f, at) = PICK(taken, AT(next_f, at), AT(f, at));
    lowest = NAMED(smaller)(PICK(level == 0, SPREAD(1.0), level), lowest);
  }
  NAMED(record_ends)(b, v, taken);
  return taken & (lowest < SMALLEST_KEPT);
}

/* Clips such values to zero and evaluates the rates again, as integrator_advance does. Returns the
 * lanes in which a count would go on falling from zero, or in which clipping has added more than
 * the error allows. */
INLINE LaneSet NAMED(round_to_zero)(const BatchState *b, const Mask *lanes) {
  LaneControl *c = b->control;
  const bool *is_count = b->system->is_count;
  for (size_t i = 0; i < b->size; i++) {
    EACH_VECTOR {
      Vector y = AT(b->y[i], v), level = is_count[i] ? y : MAGNITUDE(y);
      AT(b->y[i], v) = PICK(lanes[v] & (level < SMALLEST_KEPT), SPREAD(0.0), y);
    }
  }
  frame_run(b->frame, c->t, *b->y, NULL, *b->stage);
  LaneSet failed = 0;
  for (size_t v = 0; v < VECTORS; v++) {
    if (!NAMED(lanes_of)(lanes[v], v)) continue;
    Mask falling = {0};
    Vector clipped = AT(c->clipped, v);
    for (size_t i = 0; i < b->size; i++) {
      AT(b->k[0][i], v) = PICK(lanes[v], AT(b->stage[i], v), AT(b->k[0][i], v));
      if (!is_count[i]) continue;
      Mask below = lanes[v] & (AT(b->next[i], v) < -SMALLEST_KEPT);
      falling |= below & (AT(b->stage[i], v) < 0);
      clipped -= PICK(below, AT(b->next[i], v), SPREAD(0.0)) / AT(b->atol[i], v);
    }
    AT(c->clipped, v) = clipped;
    failed |= NAMED(lanes_of)(falling | (lanes[v] & (clipped > MOST_CLIPPED)), v);
  }
  return failed;
}

TARGET static Referrals NAMED(conclude)(BatchState *batch) {
  const BatchState *b = batch;
  Referrals referrals = {0};
  Mask marked[VECTORS] = {0}, taken[VECTORS], unusual[VECTORS], any_unusual = {0};
  NAMED(monitor)(b, marked);
  EACH_VECTOR taken[v] = NAMED(control_step)(b, v, marked[v], &referrals);
  if (b->monitor.output_states) {
    LaneSet moving = 0;
    EACH_VECTOR moving |= NAMED(lanes_of)(taken[v], v);
    LaneSet undefined = NAMED(record_outputs)(b, moving);
    referrals.step |= undefined;
    for (size_t lane = 0; undefined && lane < KERNEL_LANES; lane++)
      if (undefined >> lane & 1) taken[lane / WIDTH][lane % WIDTH] = 0;
  }
  for (size_t v = 0; v < VECTORS; v++)
    any_unusual |= unusual[v] = NAMED(advance)(b, v, taken[v]);
  if (NAMED(lanes_of)(any_unusual, 0)) referrals.run |= NAMED(round_to_zero)(b, unusual);
  return referrals;
}
