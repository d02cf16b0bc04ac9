#include "solve/timers.h"

#include <float.h>
#include <math.h>

#include "expr/ops.h"

/* After this many intervals the search returns as far as it has got. */
enum { MOST_PROBES = 4000 };
enum { MOST_REMEMBERED = 1000000 }; /* numbers in a TimerMemo */
enum { MOST_GUESSED = 256 };        /* timers whose flips are guessed */

static bool modes_hold(const System *s, const double *parameters, Interval time, Interval *ranges) {
  bounds_run(&s->timers, time, parameters, ranges);
  for (size_t k = 0; k < s->timer_count; k++) {
    Interval outcome = ranges[s->timers.roots[k]];
    double mode = parameters[s->parameter_count + k];
    if (!isnan(mode) && (outcome.low != mode || outcome.high != mode)) return false;
  }
  return true;
}

/* The difference of a timer's two sides, or the argument of its floor or table. */
static double argument_of(const System *s, size_t k, const Interval *values) {
  const Node *node = &s->timers.nodes[s->timers.roots[k]];
  int arity = op_arity(node->op);
  if (arity == 0) return NAN;
  return values[node->operands[0]].low - (arity == 2 ? values[node->operands[1]].low : 0);
}

/* The value of that at which timer k leaves its mode. */
static double threshold_of(const System *s, size_t k, double mode, bool rises) {
  size_t root = s->timers.roots[k];
  DataTable edges = s->timers.tables[root];
  double edge = rises ? mode : mode - 1;
  if (s->timers.nodes[root].op == OP_FLOOR) return edge + 1;
  if (s->timers.nodes[root].op != OP_SEGMENT) return 0;
  return edge >= 0 && edge < (double)edges.count ? edges.values[(size_t)edge] : NAN;
}

/* When the first timer would flip if all were linear in time, as nearly all are; or else `to`. */
static double linear_guess(const System *s, const double *parameters, double from, double to,
                           Interval *ranges) {
  double starts[MOST_GUESSED], first = to;
  size_t count = s->timer_count < MOST_GUESSED ? s->timer_count : MOST_GUESSED;
  bounds_run(&s->timers, (Interval){from, from}, parameters, ranges);
  for (size_t k = 0; k < count; k++)
    starts[k] = argument_of(s, k, ranges);
  bounds_run(&s->timers, (Interval){to, to}, parameters, ranges);
  for (size_t k = 0; k < count; k++) {
    double start = starts[k], rise = argument_of(s, k, ranges) - start;
    double threshold = threshold_of(s, k, parameters[s->parameter_count + k], rise > 0);
    double time = from + (threshold - start) * ((to - from) / rise);
    if (time > from && time < first) first = time;
  }
  return first;
}

/* The search starts just before the guess, if the modes provably hold up to there. The stride
 * doubles while they do, and halves when they may not. */
double timers_next(const System *s, const double *parameters, double from, double to,
                   Interval *ranges) {
  double stride = to - from, finest = 1e-13 * stride, safe = from;
  double guess = linear_guess(s, parameters, from, to, ranges);
  double margin = DBL_EPSILON * fmax(fabs(from), fabs(guess));
  if (guess < to && guess - margin > from &&
      modes_hold(s, parameters, (Interval){from, guess - margin}, ranges))
    safe = guess - margin, stride = margin / 2;
  for (int probe = 0; safe < to; probe++) {
    double end = fmax(fmin(safe + stride, to), nextafter(safe, to));
    bool narrow = end == nextafter(safe, to) || stride < 1e-9 * finest;
    if (modes_hold(s, parameters, (Interval){safe, end}, ranges)) {
      safe = end;
      stride *= 2;
    } else if (narrow || stride < finest) {
      /* Bounds stay loose where a guard only touches its threshold, so its ends decide here. */
      bool changes = !modes_hold(s, parameters, (Interval){end, end}, ranges);
      if (changes && narrow) return end;
      if (!changes) safe = end;
      stride *= changes ? 0.5 : 2;
    } else {
      stride /= 2;
    }
    if (probe > MOST_PROBES && safe > from) return safe;
  }
  return to;
}

/* Stores a value, and returns whether it was there already. */
static bool remember(double *place, double value) {
  bool same = *place == value && signbit(*place) == signbit(value);
  *place = value;
  return same;
}

double timers_recall(TimerMemo *memo, size_t number, const System *s, const double *parameters,
                     double from, double to, Interval *ranges) {
  const Node *nodes = s->timers.nodes, *end = nodes + s->timers.node_count;
  size_t width = 2 + s->timer_count + s->timers.node_count, last = (number + 1) * width;
  if (last > MOST_REMEMBERED || !array_reserve(&memo->entries, &memo->capacity, last, sizeof from))
    return timers_next(s, parameters, from, to, ranges);
  for (; memo->size < last; memo->size++)
    memo->entries[memo->size] = NAN;
  double *entry = memo->entries + number * width, *key = entry + 1;
  bool is_known = remember(key++, from);
  for (size_t k = 0; k < s->timer_count; k++)
    is_known &= remember(key++, parameters[s->parameter_count + k]);
  for (const Node *node = nodes; node < end; node++)
    if (node->op == OP_PARAMETER) is_known &= remember(key++, parameters[node->index]);
  if (!is_known) *entry = timers_next(s, parameters, from, to, ranges);
  return *entry;
}
