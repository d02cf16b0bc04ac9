#include <string.h>

#include "kernel/program.h"

/* If a kernel has only this many parameters, all are taken to vary once one does. */
enum { FEW_PARAMETERS = 64 };

static void make_lanes(Frame *frame, Arena *arena) {
  const Kernel *kernel = frame->kernel;
  size_t count = kernel->shape.parameters;
  frame->fixed = ARENA_NEW(arena, double, kernel->fixed_count);
  /* These two are large enough for any program. Pages that are never touched cost nothing. */
  frame->work =
      ARENA_NEW(arena, double, ((kernel->prepare.count + kernel->flow.count) * KERNEL_LANES));
  frame->rows = ARENA_NEW(arena, double, (count * KERNEL_LANES));
  frame->varying = ARENA_NEW(arena, uint32_t, count);
  frame->varies = ARENA_NEW(arena, bool, count);
  if (arena->failed) return;
  frame->general = spread_program(frame->kernel, memset(frame->varies, true, count));
  memset(frame->varies, false, count);
  arena->failed |= !frame->general;
  frame->stale_program = frame->stale_fixed = frame->stale_rows = true;
}

static void make_one_lane(Frame *frame, Arena *arena) {
  const Kernel *kernel = frame->kernel;
  frame->program = kernel->scalar;
  if (kernel->packed) {
    size_t work = kernel->packed->work + KERNEL_LANES;
    if (kernel->scalar && kernel->scalar->work > work) work = kernel->scalar->work;
    frame->fixed = ARENA_NEW(arena, double, kernel->fixed_count + KERNEL_LANES);
    frame->work = ARENA_NEW(arena, double, work);
  } else {
    frame->fixed = ARENA_NEW(arena, double, kernel->starts[SPACE_OUTPUTS] + kernel->shape.outputs);
    if (frame->fixed) frame->work = frame->fixed + kernel->starts[SPACE_WORK];
  }
  frame->native = native_after(frame, 0);
}

Frame *frame_in(Arena *arena, const Kernel *kernel, size_t lanes) {
  Frame *frame = ARENA_NEW(arena, Frame, 1);
  if (!frame) return NULL;
  *frame = (Frame){.call = interpret_call(lanes),
                   .kernel = kernel,
                   .lanes = lanes,
                   .run_blocks = interpret_blocks()};
  if (lanes > 1)
    make_lanes(frame, arena);
  else
    make_one_lane(frame, arena);
  if (arena->failed) return NULL;
  for (size_t i = 0; i < kernel->constant_count; i++)
    frame->fixed[kernel->constants[i].slot] = kernel->constants[i].value;
  return frame;
}

Frame *frame_new(const Kernel *kernel, size_t lanes) {
  Arena arena = {0};
  Frame *frame = frame_in(&arena, kernel, lanes);
  if (frame)
    frame->arena = arena;
  else
    arena_free(&arena);
  return frame;
}

void frame_free(Frame *frame) {
  if (frame) arena_free(&frame->arena);
}

/* The arrays are mostly short, and then this is faster than memcpy. */
static inline void copy(double *to, const double *from, size_t count) {
  if (count > 32) memcpy(to, from, count * sizeof *to);
  for (size_t i = 0; count <= 32 && i < count; i++)
    to[i] = ((const volatile double *)from)[i];
}

static bool same_bits(const double *a, const double *b, size_t count) {
  return count == 0 || memcmp((const char *)a, (const char *)b, count * sizeof *a) == 0;
}

static void fill_row(Frame *frame, size_t i, double value) {
  for (size_t lane = 0; lane < KERNEL_LANES; lane++)
    frame->rows[i * KERNEL_LANES + lane] = value;
}

static void let_vary(Frame *frame, size_t i) {
  if (frame->varies[i]) return;
  frame->varies[i] = frame->stale_program = frame->stale_rows = true;
  frame->varying[frame->varying_count++] = (uint32_t)i;
  fill_row(frame, i, frame->fixed[i]);
}

void frame_share(Frame *frame, const double *parameters) {
  copy(frame->fixed, parameters, frame->kernel->shape.parameters);
  for (size_t k = 0; k < frame->varying_count; k++)
    fill_row(frame, frame->varying[k], parameters[frame->varying[k]]);
  frame->has_parameters = frame->stale_fixed = frame->stale_rows = true;
}

/* `fixed` also holds the latest value of each varying parameter, so one comparison of the whole
 * vector tells whether any other has changed. */
void frame_set_lane(Frame *frame, size_t lane, const double *parameters) {
  size_t count = frame->kernel->shape.parameters;
  if (!frame->has_parameters) frame_share(frame, parameters);
  for (size_t k = 0; k < frame->varying_count; k++) {
    size_t i = frame->varying[k];
    double *held = &frame->rows[i * KERNEL_LANES + lane];
    frame->stale_rows |= !same_bits(held, &parameters[i], 1);
    *held = frame->fixed[i] = parameters[i];
  }
  if (frame->varying_count == count || same_bits(frame->fixed, parameters, count)) return;
  for (size_t i = 0; i < count; i++) {
    if (same_bits(&frame->fixed[i], &parameters[i], 1)) continue;
    let_vary(frame, i);
    frame->rows[i * KERNEL_LANES + lane] = frame->fixed[i] = parameters[i];
  }
}

/* Each new set of varying parameters costs a new program, and perhaps a compilation. Those that
 * come to vary later are mostly neighbours, such as the switches of all the strata. So the set
 * takes in ever more neighbours each time, and can grow only a few times. */
static void choose_program(Frame *frame) {
  size_t count = frame->kernel->shape.parameters, known = frame->varying_count;
  size_t reach = count <= FEW_PARAMETERS ? count : frame->reach;
  for (size_t k = frame->settled_count; k < known && frame->varying_count < count; k++) {
    size_t i = frame->varying[k];
    for (size_t j = i > reach ? i - reach : 0; j <= i + reach && j < count; j++)
      let_vary(frame, j);
  }
  if (known > 0) frame->reach = 2 * reach + 1;
  frame->settled_count = frame->varying_count;
  frame->runs_done = 0;
  frame->program = spread_program(frame->kernel, frame->varies);
  if (!frame->program) {
    frame->program = frame->general;
    for (size_t i = 0; i < count; i++)
      let_vary(frame, i);
  }
  frame->unreported = 0;
  frame->native = native_after(frame, 0);
}

void frame_refresh(Frame *frame) {
  const Kernel *kernel = frame->kernel;
  if (frame->stale_program) choose_program(frame);
  if (frame->stale_fixed) interpret_scalars(&kernel->prepare, kernel->tables, frame->fixed);
  frame->run_blocks(frame, &frame->program->prepare, NULL, NULL, NULL, NULL);
  frame->stale_program = frame->stale_fixed = frame->stale_rows = false;
}

void frame_prepare(Frame *frame, const double *parameters) {
  const Kernel *kernel = frame->kernel;
  copy(frame->fixed, parameters, kernel->shape.parameters);
  interpret_scalars(&kernel->prepare, kernel->tables, frame->fixed);
  if (kernel->packed && !frame->native)
    frame->run_blocks(frame, &kernel->packed->prepare, NULL, NULL, NULL, NULL);
}

void frame_progress(Frame *frame, double share) {
  if (share < frame->share_done) frame->runs_done = 0;
  frame->share_done = share;
}

static void run_scalars(const Frame *frame, const double *time, const double *states,
                        const double *inputs, double *outputs) {
  const Kernel *kernel = frame->kernel;
  double *slots = frame->fixed;
  slots[kernel->starts[SPACE_TIME]] = *time;
  copy(slots + kernel->starts[SPACE_STATES], states, kernel->shape.states);
  copy(slots + kernel->starts[SPACE_INPUTS], inputs, kernel->shape.inputs);
  interpret_scalars(&kernel->flat, kernel->tables, slots);
  copy(outputs, slots + kernel->starts[SPACE_OUTPUTS], kernel->shape.outputs);
}

void frame_run(Frame *frame, const double *time, const double *states, const double *inputs,
               double *outputs) {
  if (frame->stale_rows) frame_refresh(frame);
  if (frame->native) {
    frame->native(frame, time, states, inputs, outputs);
    return;
  }
  if (frame->lanes > 1)
    frame->run_blocks(frame, &frame->program->run, time, states, inputs, outputs);
  else if (frame->kernel->packed)
    frame->run_blocks(frame, &frame->kernel->packed->run, time, states, inputs, outputs);
  else
    run_scalars(frame, time, states, inputs, outputs);
  if (++frame->unreported < RUNS_PER_REPORT) return;
  frame->native = native_after(frame, frame->unreported);
  frame->unreported = 0;
}
