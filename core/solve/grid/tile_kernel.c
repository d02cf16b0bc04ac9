/* The interpreter takes the cells as lanes, which are copied in and out. Native code has the kernel
 * inlined into a loop over the tile, and works on the arrays where they are. */
#include "solve/grid/tile_kernel.h"

#include <stdio.h>

#include "kernel/isa.h"

enum { LANES = KERNEL_LANES, LONGEST_LINE = 80 };
/* The rough seconds that it takes to copy one row of lanes. */
static const double COPY_TIME = 3e-9;

/* Few runs evaluate the rates less often than this, so on a large grid they are compiled at once.
 */
enum { USUAL_EVALUATIONS = 1000 };

typedef void NativeLoop(const Frame *frame, double t, const double *const *sources,
                        double *const *outputs, size_t count);

/* A last vector that would be partial overlaps the one before it. */
static const char LOOP_START[] =
    "typedef double Cells __attribute__((vector_size(WIDTH * 8), may_alias, aligned(8)));\n"
    "void entry(const Frame *frame, double t, const double *const *in, double *const *out,\n"
    "           size_t count) {\n"
    "for (size_t i = 0; i < count; i += WIDTH) {\n"
    "if (i + WIDTH > count) i = count - WIDTH;\n";

static size_t source_of_row(const Field *f, KernelShape shape, size_t row) {
  return row < shape.states ? row : f->grid->state_count + row - shape.states;
}

static const char *loop_text(Arena *arena, const Field *f, KernelShape shape) {
  size_t rows = shape.states + shape.inputs;
  size_t size = sizeof LOOP_START + LONGEST_LINE * (rows + shape.outputs + 3);
  char *text = ARENA_NEW(arena, char, size);
  if (!text) return NULL;
  int at =
      snprintf(text, size, "%sVector x[%zu], o[%zu];\n", LOOP_START, rows + 1, shape.outputs + 1);
  for (size_t row = 0; row < rows; row++) {
    size_t k = source_of_row(f, shape, row);
    at += snprintf(text + at, LONGEST_LINE,
                   f->sources[k].length > 1 ? "x[%zu] = *(const Cells *)(in[%zu] + i);\n"
                                            : "x[%zu] = SPREAD(*in[%zu]);\n",
                   row, k);
  }
  at += snprintf(text + at, LONGEST_LINE, "kernel0(frame, 0, SPREAD(t), x, 1, x + %zu, o, 1);\n",
                 shape.states);
  for (size_t k = 0; k < shape.outputs; k++)
    at += snprintf(text + at, LONGEST_LINE, "*(Cells *)(out[%zu] + i) = o[%zu];\n", k, k);
  snprintf(text + at, LONGEST_LINE, "}\n}\n");
  return text;
}

TileKernel tile_kernel_new(Arena *arena, const Field *f, const Kernel *kernel) {
  TileKernel k = {.frame = frame_in(arena, kernel, LANES), .shape = kernel_shape(kernel)};
  size_t rows = k.shape.states + k.shape.inputs + k.shape.outputs;
  FusionText text = {loop_text(arena, f, k.shape), rows, 1, COPY_TIME * (double)rows};
  if (!arena->failed) k.fusion = fusion_in(arena, &k.frame, 1, text);
  return k;
}

static void interpret(const TileKernel *k, const Field *f, const Tile *tile, double t) {
  const Workspace *work = tile->work;
  size_t rows = k->shape.states + k->shape.inputs;
  double *time = work->lanes, *in = time + LANES, *out = in + rows * LANES;
  f->loops->fill(time, LANES, t);
  for (size_t first = 0; first < tile->count; first += LANES) {
    size_t count = tile->count - first < LANES ? tile->count - first : LANES;
    for (size_t row = 0; row < rows; row++) {
      size_t source = source_of_row(f, k->shape, row);
      if (f->sources[source].length > 1)
        f->loops->copy(in + row * LANES, work->sources[source] + first, count);
      else if (first == 0)
        f->loops->fill(in + row * LANES, LANES, *work->sources[source]);
    }
    frame_run(k->frame, time, in, in + k->shape.states * LANES, out);
    for (size_t j = 0; j < k->shape.outputs; j++)
      f->loops->copy(work->outputs[j] + first, out + j * LANES, count);
  }
}

void tile_kernel_run(const TileKernel *k, const Field *f, const Tile *tile, double t) {
  NativeLoop *native = NULL;
  double evaluations = k->is_frequent ? (double)(USUAL_EVALUATIONS + f->evaluations) : 0;
  if (tile->count >= isa_width())
    native = (NativeLoop *)fusion_code(k->fusion, (tile->count + LANES - 1) / LANES,
                                       evaluations * (double)f->cells / LANES);
  if (native)
    native(k->frame, t, tile->work->sources, tile->work->outputs, tile->count);
  else
    interpret(k, f, tile, t);
}
