/* Makes the rows and frames of a BatchState. */
#include "solve/lanes/batch_state.h"

/* The method of order 8 pays from this relative tolerance down. */
static const double ORDER_8_RTOL = 1.5e-8;
/* Its steps must end at the outputs. The other method takes steps in proportion to rtol^(-1/5), so
 * the outputs may be at most this many times that. */
static const double ORDER_8_OUTPUTS = 4;

static Tableau choose_method(const Request *request, bool may_choose) {
  double rtol = request->options.rtol;
  bool pays =
      rtol <= ORDER_8_RTOL && (double)request->time_count * pow(rtol, 0.2) <= ORDER_8_OUTPUTS;
  return may_choose && pays ? ORDER_8 : ORDER_5;
}

static Sampled sampled_new(Arena *arena, const Kernel *kernel) {
  Sampled sampled = {.frame = frame_in(arena, kernel, KERNEL_LANES)};
  for (size_t p = 0; p < POINTS; p++)
    sampled.values[p] = ARENA_NEW(arena, Row, kernel_shape(kernel).outputs);
  return sampled;
}

static void find_output_states(Monitor *m, Arena *arena, const System *system,
                               const Request *request) {
  size_t size = system->state_count;
  bool *is_needed = ARENA_NEW(arena, bool, size);
  m->output_states = ARENA_NEW(arena, size_t, size);
  if (arena->failed) return;
  for (size_t k = 0; k < request_row_width(request, system); k++) {
    size_t column = request->kept_columns ? request->kept_columns[k] : k;
    *(column < size ? &is_needed[column] : &m->outputs_observed) = true;
  }
  for (size_t j = 0; m->outputs_observed && j < system->monitored_count; j++)
    is_needed[system->monitored[j]] = true;
  for (size_t i = 0; i < size; i++)
    if (is_needed[i]) m->output_states[m->output_state_count++] = i;
}

static Monitor monitor_new(const BatchState *b, Arena *arena) {
  const System *system = b->system;
  const Request *request = b->request;
  Monitor m = {.times = ARENA_NEW(arena, Row, POINTS),
               .states = {b->y},
               .modes = ARENA_NEW(arena, Row, system->switch_count),
               .is_spent = ARENA_NEW(arena, Row, system->switch_count),
               .root_sizes = ARENA_NEW(arena, Row, system->root_count),
               .peak_values = ARENA_NEW(arena, Row, request->peak_count),
               .peak_times = ARENA_NEW(arena, Row, request->peak_count)};
  if (request->time_count > 0 && request->times[0] < request->options.to)
    find_output_states(&m, arena, system, request);
  for (size_t k = 0; k < request->peak_count; k++)
    m.peaks_observed |= request->peak_columns[k] >= b->size;
  if (system->switch_count > system->timer_count || system->root_count > 0)
    m.guards = sampled_new(arena, system->kernels[PART_GUARDS]);
  if (m.peaks_observed || m.outputs_observed)
    m.observed = sampled_new(arena, system->kernels[PART_OBSERVED]);
  for (size_t p = 1; p < POINTS; p++)
    m.states[p] = ARENA_NEW(arena, Row, b->size);
  return m;
}

void batch_state_init(BatchState *b, Arena *arena, const System *system, const Request *request,
                      bool may_choose) {
  *b = (BatchState){.system = system,
                    .request = request,
                    .size = system->state_count,
                    .rtol = request->options.rtol,
                    .shortest = 1e-100 * (request->options.to - request->options.from),
                    .method = choose_method(request, may_choose),
                    .frame = frame_in(arena, system->kernels[PART_RATES], KERNEL_LANES),
                    .control = ARENA_NEW(arena, LaneControl, 1)};
  Row **lists[] = {&b->y, &b->next, &b->stage, &b->atol};
  for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
    *lists[i] = ARENA_NEW(arena, Row, b->size);
  /* DOP853 has finished with k[1] and k[2] by its last two stages, which reuse them. */
  size_t own = DOP853_STAGES - 2;
  for (size_t j = 0; j < b->method.stages; j++)
    b->k[j] = j < own ? ARENA_NEW(arena, Row, b->size) : b->k[j - own + 1];
  b->next_f = b->k[b->method.stages - 1];
  if (b->method.is_coarse)
    b->refining = ARENA_NEW(arena, double, ((DOP853_ALL_STAGES + 2) * b->size));
  b->monitor = monitor_new(b, arena);
}
