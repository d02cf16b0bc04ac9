#include "solve/forcing.h"

#include <math.h>

enum { CORNER_HALVINGS = 30 };
/* The factor between the lengths of two spans that are examined in turn, and the most steps that
 * are cut to a safe width before one is examined again. */
enum { STRIDE_FACTOR = 4, CUT_STEPS = 128 };
/* The narrowest pulse that is found, as a share of the run: in general, and where the bounds are
 * overestimated. */
static const double NARROWEST_PULSE = 1e-7, NARROWEST_IF_OVERESTIMATED = 1e-4;

static bool is_corner(const Node *node) {
  bool bends = node->op == OP_MIN || node->op == OP_MAX || node->op == OP_ABS;
  return bends && (node->uses & (USES_TIME | USES_INPUT)) == USES_TIME;
}

ForcingBounds forcing_bounds_new(Arena *arena, const Bounds *forcings, double span) {
  size_t corners = 0;
  for (size_t i = 0; i < forcings->node_count; i++)
    corners += is_corner(&forcings->nodes[i]);
  return (ForcingBounds){.bounds = forcings,
                         .ranges = ARENA_NEW(arena, Interval, forcings->node_count),
                         .halves = ARENA_NEW(arena, Interval, forcings->node_count),
                         .first = ARENA_NEW(arena, Interval, forcings->node_count),
                         .last = ARENA_NEW(arena, Interval, forcings->node_count),
                         .variations = ARENA_NEW(arena, NodeVariation, forcings->node_count),
                         .has_corners = corners > 0,
                         .shortest = NARROWEST_PULSE * span};
}

static void read_at(const ForcingBounds *f, double t, Interval *values) {
  bounds_run_over(f->bounds, (Interval){t, t}, f->parameters, f->inputs, values);
}

static double gap_of(const Node *node, const Interval *values) {
  return values[node->operands[0]].low - (node->op == OP_ABS ? 0 : values[node->operands[1]].low);
}

/* Whether a min, max or abs has changed sides since `first`. */
static bool has_turned(const ForcingBounds *f, const Interval *values) {
  for (size_t i = 0; i < f->bounds->node_count; i++) {
    const Node *node = &f->bounds->nodes[i];
    if (is_corner(node) && gap_of(node, f->first) * gap_of(node, values) < 0) return true;
  }
  return false;
}

/* An estimate of the error is unreliable across a corner, so the step ends just past it. */
static double find_corner(const ForcingBounds *f, double from, double to) {
  double before = from;
  for (int halving = 0; halving < CORNER_HALVINGS; halving++) {
    double middle = before + (to - before) / 2;
    read_at(f, middle, f->ranges);
    *(has_turned(f, f->ranges) ? &to : &before) = middle;
  }
  return to;
}

/* Whether a sine or cosine turns by more than a quarter cycle, of which the ends say nothing. */
static bool spans_quarter_cycle(const ForcingBounds *f) {
  for (const Node *node = f->bounds->nodes; node < f->bounds->nodes + f->bounds->node_count;
       node++) {
    if (node->op != OP_SIN && node->op != OP_COS) continue;
    Interval phase = f->ranges[node->operands[0]];
    bool of_time_alone = !(node->uses & USES_INPUT);
    if (of_time_alone && phase.high - phase.low > M_PI / 2 && isfinite(phase.high - phase.low))
      return true;
  }
  return false;
}

/* Where two parts cancel, as in f(t) - sin(t), the bounds are far too wide at any step (the
 * dependency problem). That excess falls by a half or three quarters when the step is halved,
 * whereas a real pulse does not fall at all. */
static bool is_overestimate(const ForcingBounds *f, Interval time, size_t root, Interval ends,
                            double unseen) {
  double middle = time.low + (time.high - time.low) / 2;
  bounds_run_over(f->bounds, (Interval){time.low, middle}, f->parameters, f->inputs, f->halves);
  Interval early = f->halves[root];
  bounds_run_over(f->bounds, (Interval){middle, time.high}, f->parameters, f->inputs, f->halves);
  Interval late = f->halves[root];
  double left = fmax(early.high, late.high) - fmin(early.low, late.low) - (ends.high - ends.low);
  return left > 0.2 * unseen && left < 0.7 * unseen;
}

/* Only a step that is shorter than `excused` may pass as an overestimate. */
static bool hides_variation(const ForcingBounds *f, Interval time, double excused) {
  bool is_short = time.high - time.low < excused;
  bounds_run_over(f->bounds, time, f->parameters, f->inputs, f->ranges);
  bool varies = false;
  for (size_t k = 0; k < f->bounds->root_count; k++) {
    size_t root = f->bounds->roots[k];
    Interval whole = f->ranges[root], first = f->first[root], last = f->last[root];
    Interval ends = {fmin(first.low, last.low), fmax(first.high, last.high)};
    double seen = ends.high - ends.low, unseen = (whole.high - whole.low) - seen;
    if (unseen > 4 * seen + 0.02 * fmax(fabs(ends.low), fabs(ends.high)) &&
        !(is_short && is_overestimate(f, time, root, ends, unseen)))
      return true;
    varies |= whole.high > whole.low;
  }
  return varies && spans_quarter_cycle(f);
}

/* Nothing shorter than `resolved` can hide a pulse; it is 0 if no such width is known. */
static double examine_step(const ForcingBounds *f, double from, double to, double resolved) {
  double excused = f->shortest * (NARROWEST_IF_OVERESTIMATED / NARROWEST_PULSE);
  if (resolved > f->shortest) excused = fmin(excused, resolved);
  /* Far from t = 0, a half may round to nothing. */
  double shortest = fmax(f->shortest, 1e-14 * fabs(from));
  read_at(f, from, f->first);
  while (to - from > shortest) {
    read_at(f, to, f->last);
    if (hides_variation(f, (Interval){from, to}, excused)) {
      to = from + (to - from) / 2;
      continue;
    }
    double corner = f->has_corners && has_turned(f, f->last) ? find_corner(f, from, to) : to;
    if (corner >= to - shortest || corner <= from + shortest) break;
    to = corner;
  }
  return to;
}

double forcing_bounds_limit(const ForcingBounds *f, double from, double to) {
  return examine_step(f, from, to, 0);
}

/* The width up to which no step within a span can hide anything. That is a quarter of the shortest
 * cycle of any wave, or of any forcing that both rises and falls. */
static SafeSteps examine_span(const ForcingBounds *f, double from, double to) {
  const Bounds *bounds = f->bounds;
  bounds_run(bounds, (Interval){from, to}, f->parameters, f->ranges);
  variation_evaluate(bounds, f->ranges, f->variations);
  double fastest = 0;
  bool varies = false;
  for (size_t k = 0; k < bounds->root_count; k++) {
    NodeVariation root = f->variations[bounds->roots[k]];
    bool monotone = root.slope.low >= 0 || root.slope.high <= 0;
    if (!monotone) fastest = fmax(fastest, root.frequency);
    varies |= root.frequency > 0;
  }
  for (size_t i = 0; varies && i < bounds->node_count; i++)
    if (bounds->nodes[i].op == OP_SIN || bounds->nodes[i].op == OP_COS)
      fastest = fmax(fastest, f->variations[i].frequency);
  return (SafeSteps){to, M_PI / 2 / fastest};
}

void forcing_restart(ForcingBounds *f, double t, double horizon) {
  f->safe = (SafeSteps){f->bounds->root_count > 0 ? -INFINITY : INFINITY, INFINITY};
  f->cuts = false;
  f->stride = horizon - t;
  f->horizon = horizon;
}

/* Examines shorter and shorter spans, from the stride down to two steps, until this step is safe.
 */
static bool find_safe_span(ForcingBounds *f, double from, double to) {
  double width = to - from;
  for (;;) {
    f->stride = fmin(fmax(f->stride, 2 * width), f->horizon - from);
    f->safe = examine_span(f, from, fmax(to, from + f->stride));
    if (width <= f->safe.width) break;
    if (f->stride <= 2 * width) return false;
    f->stride /= STRIDE_FACTOR;
  }
  f->stride *= STRIDE_FACTOR;
  return true;
}

double forcing_step_end(ForcingBounds *f, double from, double to) {
  if (to <= f->safe.until && to - from <= f->safe.width) return to;
  if (to <= f->safe.until && f->cuts) return from + f->safe.width;
  f->cuts = false;
  if (find_safe_span(f, from, to)) return to;
  double end = examine_step(f, from, to, f->safe.width);
  if (end == to || end - from > f->safe.width) return end;
  /* The forcing limits the steps, as a season does in a slow model, so cutting them loses none. */
  f->stride = CUT_STEPS * (end - from);
  f->cuts = find_safe_span(f, from, end);
  return end;
}
