/* Temporal blocking of a stencil, by split tiling with a wavefront. Each stage follows a fixed
 * number of tiles behind the one before. Each thread sweeps a band of tiles, in which every stage
 * stops further from the ends. The wedges that this leaves between the bands are done afterwards.
 * The first band follows the last, which also serves a periodic grid. */
#include "solve/grid/pipeline.h"

/* The bytes that a sweep should keep in use, to stay within a core's own cache. On a grid too wide
 * for that, a sweep of LEAST_DEPTH stages still stays within the shared cache. */
enum { CACHE_SIZE = 640 * 1024, LEAST_DEPTH = 4 };

typedef struct {
  Field *field;
  size_t stages, lag;
  StageTask task;
  void *context;
} Sweep;

/* The tiles that a stencil can reach across. A periodic one may cross a last tile that is short. */
static size_t lag_of(const Field *f) {
  const Axis *axes = f->grid->axes;
  if (axes[1].cells == 1) return 1;
  return (axes[0].cells + TILE_CELLS - 1) / TILE_CELLS + axes[1].periodic;
}

size_t pipeline_depth(const Field *f, size_t arrays) {
  size_t lag = lag_of(f), band = f->tile_count / f->thread_count;
  size_t depth = CACHE_SIZE / (lag * arrays * f->grid->state_count * TILE_CELLS * sizeof(double));
  if (depth < LEAST_DEPTH) depth = LEAST_DEPTH;
  return 2 * lag * depth <= band ? depth : band / (2 * lag);
}

static size_t band_start(const Field *f, size_t band) {
  return f->tile_count * band / f->thread_count;
}

static void visit(const Sweep *s, size_t thread, size_t stage, size_t index) {
  Tile tile = field_tile(s->field, thread, index % s->field->tile_count);
  s->task(s->context, stage, &tile);
}

static void sweep_band(void *sweep, size_t thread, size_t band) {
  const Sweep *s = sweep;
  size_t first = band_start(s->field, band), end = band_start(s->field, band + 1);
  for (size_t front = first; front < end; front++)
    for (size_t stage = 0; stage < s->stages && first + 2 * stage * s->lag <= front; stage++)
      visit(s, thread, stage, front - stage * s->lag);
}

static void fill_wedge(void *sweep, size_t thread, size_t band) {
  const Sweep *s = sweep;
  size_t middle = band_start(s->field, band + 1);
  for (size_t stage = 1; stage < s->stages; stage++)
    for (size_t index = middle - stage * s->lag; index < middle + stage * s->lag; index++)
      visit(s, thread, stage, index);
}

void pipeline_run(Field *f, size_t stages, StageTask task, void *context) {
  Sweep sweep = {f, stages, lag_of(f), task, context};
  team_run(f->team, f->thread_count, sweep_band, &sweep);
  team_run(f->team, f->thread_count, fill_wedge, &sweep);
}
