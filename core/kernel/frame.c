#include <string.h>

#include "kernel/program.h"

Frame *frame_new(const Kernel *kernel, size_t lanes) {
  Arena arena = {0};
  Frame *frame = ARENA_NEW(&arena, Frame, 1);
  double *slots = ARENA_NEW(&arena, double, kernel->slot_count *lanes);
  if (arena.failed) {
    arena_free(&arena);
    return NULL;
  }
  *frame = (Frame){arena, kernel, lanes, slots};
  for (size_t i = 0; i < kernel->constant_count; i++)
    for (size_t lane = 0; lane < lanes; lane++)
      slots[kernel->constants[i].slot * lanes + lane] = kernel->constants[i].value;
  return frame;
}

void frame_free(Frame *frame) {
  if (frame) arena_free(&frame->arena);
}

static void load(Frame *frame, size_t first_slot, const double *values, size_t count) {
  if (count > 0)
    memcpy(frame->slots + first_slot * frame->lanes, values, count * frame->lanes * sizeof *values);
}

static void interpret(Frame *frame, Code code) {
  (frame->lanes == 1 ? interpret_one : interpret_lanes)(code, frame->kernel->tables, frame->slots);
}

void frame_prepare(Frame *frame, const double *parameters) {
  const Kernel *kernel = frame->kernel;
  load(frame, kernel->first_parameter, parameters, kernel->shape.parameters);
  interpret(frame, kernel->prepare);
}

void frame_run(Frame *frame, const double *time, const double *states, const double *inputs,
               double *outputs) {
  const Kernel *kernel = frame->kernel;
  load(frame, 0, time, 1);
  load(frame, kernel->first_state, states, kernel->shape.states);
  load(frame, kernel->first_input, inputs, kernel->shape.inputs);
  interpret(frame, kernel->run);
  for (size_t i = 0; i < kernel->shape.outputs; i++) {
    if (frame->lanes == 1)
      outputs[i] = frame->slots[kernel->outputs[i]];
    else
      memcpy(outputs + i * KERNEL_LANES, frame->slots + (size_t)kernel->outputs[i] * KERNEL_LANES,
             KERNEL_LANES * sizeof *outputs);
  }
}
