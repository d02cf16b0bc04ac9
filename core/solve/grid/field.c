#include "solve/grid/field.h"

#include <math.h>
#include <stdint.h>

#include "base/parallel.h"
#include "solve/grid/tile_kernel.h"

/* With fewer items or tiles for each thread, sharing a pass costs more than it saves. */
enum { ITEMS_PER_THREAD = 4000, TILES_PER_THREAD = 2 };
/* Buffers that were a power of two apart would compete for the same lines of the cache. */
enum { BUFFER_STRIDE = TILE_CELLS + 8 };

static size_t least_of(size_t a, size_t b) {
  return a < b ? a : b;
}

static Workspace *workspace_new(const Field *f, Arena *arena) {
  const Grid *grid = f->grid;
  size_t sources = grid->state_count + grid->input_count;
  Workspace *w = ARENA_NEW(arena, Workspace, 1);
  if (!w) return NULL;
  w->sources = ARENA_NEW(arena, const double *, sources);
  w->outputs = ARENA_NEW(arena, double *, f->most_outputs);
  w->lanes = ARENA_NEW(arena, double, ((1 + sources + f->most_outputs) * KERNEL_LANES));
  w->buffers = ARENA_NEW(arena, double, (f->most_outputs * BUFFER_STRIDE));
  w->spare = ARENA_NEW(arena, double, BUFFER_STRIDE);
  w->extents = ARENA_NEW(arena, Extent, f->most_outputs);
  for (size_t kind = 0; kind < FORMULA_COUNT; kind++) {
    Formula formula = grid->formulas[kind];
    w->kernels[kind] = ARENA_NEW(arena, TileKernel, formula.count);
    for (size_t k = 0; !arena->failed && k < formula.count; k++) {
      w->kernels[kind][k] = tile_kernel_new(arena, f, formula.kernels[k]);
      w->kernels[kind][k].is_frequent = kind == FORMULA_RATES;
    }
  }
  return w;
}

static size_t profile_count(const Grid *grid) {
  return kernel_shape(grid->formulas[FORMULA_PROFILES].kernels[0]).outputs;
}

/* An input is a coordinate, a profile or an integral. */
static void make_inputs(Field *f, Arena *arena) {
  const Grid *grid = f->grid;
  const Axis *axes = grid->axes;
  for (size_t k = 0; k < grid->input_count; k++) {
    bool is_coordinate = k == axes[0].input || k == axes[1].input;
    bool has_cells = is_coordinate || k + profile_count(grid) >= grid->input_count;
    Span input = f->sources[grid->state_count + k] = span_new(arena, has_cells ? f->cells : 1);
    for (size_t cell = 0; is_coordinate && input.values && cell < f->cells; cell++)
      input.values[cell] = k == axes[0].input ? axis_centre(axes[0], cell % axes[0].cells)
                                              : axis_centre(axes[1], cell / axes[0].cells);
  }
}

void field_init(Field *f, Arena *arena, const Grid *grid, size_t threads) {
  *f = (Field){.grid = grid, .loops = loops_best(), .cells = grid_cells(grid)};
  f->tile_count = (f->cells + TILE_CELLS - 1) / TILE_CELLS;
  for (size_t kind = 0; kind < FORMULA_COUNT; kind++)
    for (size_t k = 0; k < grid->formulas[kind].count; k++) {
      size_t outputs = kernel_shape(grid->formulas[kind].kernels[k]).outputs;
      if (outputs > f->most_outputs) f->most_outputs = outputs;
    }
  f->offsets = ARENA_NEW(arena, size_t, grid->state_count + 1);
  f->sources = ARENA_NEW(arena, Span, grid->state_count + grid->input_count);
  f->tolerances = ARENA_NEW(arena, double, grid->state_count);
  f->extents = ARENA_NEW(arena, Extent, grid->state_count);
  f->needs_clipping = ARENA_NEW(arena, bool, (f->tile_count * grid->state_count));
  f->sums = ARENA_NEW(arena, double, (f->tile_count * f->most_outputs));
  if (arena->failed) return;
  for (size_t i = 0; i < grid->state_count; i++) {
    f->sources[i].length = grid->has_cells[i] ? f->cells : 1;
    f->size = f->offsets[i + 1] = f->offsets[i] + f->sources[i].length;
  }
  make_inputs(f, arena);

  size_t useful = least_of(f->size / ITEMS_PER_THREAD, f->tile_count / TILES_PER_THREAD);
  f->thread_count = useful > 1 ? least_of(least_of(threads, useful), parallel_cores()) : 1;
  f->workspaces = ARENA_NEW(arena, Workspace *, f->thread_count);
  for (size_t k = 0; !arena->failed && k < f->thread_count; k++)
    f->workspaces[k] = workspace_new(f, arena);
  f->team = team_new(f->thread_count);
}

void field_free(Field *f) {
  team_free(f->team);
}

void field_prepare(Field *f, const double *parameters) {
  const Grid *grid = f->grid;
  for (size_t thread = 0; thread < f->thread_count; thread++)
    for (size_t kind = 0; kind < FORMULA_COUNT; kind++)
      for (size_t k = 0; k < grid->formulas[kind].count; k++)
        frame_share(f->workspaces[thread]->kernels[kind][k].frame, parameters);
  size_t profiles = profile_count(grid), first = grid->state_count + grid->input_count - profiles;
  if (profiles > 0) field_evaluate(f, FORMULA_PROFILES, 0, NULL, f->sources + first);
  f->has_faces = false;
}

/* Each task that is not NULL is done in turn. */
typedef struct {
  Field *field;
  const Evaluation *evaluation; /* may be NULL */
  size_t kernel;
  SliceTask before;
  TileTask after;
  void *context;
} Pass;

static Span span_of(const Field *f, const Evaluation *e, size_t output) {
  if (e->vector && output < f->grid->state_count)
    return (Span){e->vector + f->offsets[output], f->sources[output].length};
  return e->spans ? e->spans[output] : (Span){0};
}

void field_run_tile(const Field *f, const Evaluation *e, size_t number, const Tile *tile) {
  Workspace *w = tile->work;
  const TileKernel *kernel = &w->kernels[e->kind][number];
  bool last = number + 1 == f->grid->formulas[e->kind].count;
  size_t states = f->grid->state_count, outputs = kernel->shape.outputs;
  for (size_t k = e->y ? 0 : states; k < states + f->grid->input_count; k++)
    w->sources[k] = (k < states ? e->y + f->offsets[k] : f->sources[k].values) +
                    (f->sources[k].length > 1 ? tile->first : 0);
  for (size_t k = 0; k < outputs; k++) {
    Span span = last ? span_of(f, e, k) : (Span){0};
    w->outputs[k] = span.length == f->cells && span.values ? span.values + tile->first
                                                           : w->buffers + k * BUFFER_STRIDE;
  }
  tile_kernel_run(kernel, f, tile, e->t);
  for (size_t k = 0; last && tile->first == 0 && k < outputs; k++) {
    Span span = span_of(f, e, k);
    if (span.values) *span.values = *w->outputs[k];
  }
  for (size_t k = 0; (!last || e->integrates) && k < outputs; k++)
    f->sums[tile->index * f->most_outputs + k] = f->loops->sum(w->outputs[k], tile->count);
}

static void visit_tile(void *context, size_t thread, size_t index) {
  const Pass *pass = context;
  const Field *f = pass->field;
  Tile tile = field_tile(f, thread, index);
  for (size_t k = 0; pass->before && k < f->grid->state_count; k++) {
    Slice slice = field_slice(f, &tile, k);
    if (f->grid->has_cells[k]) pass->before(pass->context, &slice);
  }
  if (pass->evaluation) field_run_tile(f, pass->evaluation, pass->kernel, &tile);
  if (pass->after) pass->after(pass->context, &tile);
}

/* Every tile may read a state that has no cells, so those are visited first. */
static void run_pass(Pass pass) {
  Field *f = pass.field;
  Tile first = {.work = f->workspaces[0]};
  for (size_t k = 0; pass.before && k < f->grid->state_count; k++)
    if (!f->grid->has_cells[k]) pass.before(pass.context, &(Slice){k, f->offsets[k], 1, &first});
  team_run(f->team, f->tile_count, visit_tile, &pass);
}

void field_each_tile(Field *f, TileTask task, void *context) {
  run_pass((Pass){.field = f, .after = task, .context = context});
}

void field_each_slice(Field *f, SliceTask task, void *context) {
  run_pass((Pass){.field = f, .before = task, .context = context});
}

void field_run(Field *f, const Evaluation *e) {
  Formula formula = f->grid->formulas[e->kind];
  Span *inputs = f->sources + f->grid->state_count;
  for (size_t k = 0; k < formula.count; k++) {
    bool last = k + 1 == formula.count;
    run_pass((Pass){f, e, k, k == 0 ? e->before : NULL, last ? e->after : NULL, e->context});
    for (size_t j = 0; !last && j < f->workspaces[0]->kernels[e->kind][k].shape.outputs; j++)
      *inputs[*formula.inputs++].values = field_integral(f, j);
  }
}

double field_integral(const Field *f, size_t output) {
  double sum = 0;
  for (size_t tile = 0; tile < f->tile_count; tile++)
    sum += f->sums[tile * f->most_outputs + output];
  return sum * f->grid->axes[0].width * f->grid->axes[1].width;
}

Extent field_extent(Field *f, size_t k) {
  Extent all = {0, 0};
  for (size_t thread = 0; thread < f->thread_count; thread++) {
    Extent *own = &f->workspaces[thread]->extents[k];
    all = (Extent){fmin(all.low, own->low), fmax(all.high, own->high)};
    *own = (Extent){0, 0};
  }
  return all;
}

size_t field_owner(const Field *f, size_t i) {
  size_t state = 0;
  while (state + 1 < f->grid->state_count && f->offsets[state + 1] <= i)
    state++;
  return state;
}
