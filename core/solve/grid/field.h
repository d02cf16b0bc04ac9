/* A model on a grid of cells, as one large system of ODEs: the method of lines with finite volumes.
 * The state vector holds each state in turn, with one number a cell or, if it has no position, one
 * in all.
 *
 * All work is done in passes over tiles of consecutive cells. A pass does as much as it can with a
 * tile while that is in the cache, and the tiles are shared among threads. Sums are taken by tile
 * and then in the order of the tiles, so the number of threads changes no result. */
#pragma once

#include "base/team.h"
#include "kernel/fusion.h"
#include "solve/grid/loops.h"

typedef struct {
  double low, width; /* of a cell */
  size_t cells;      /* 1 for an axis that is not there */
  bool periodic;
  size_t input; /* the input that holds the coordinate, or SIZE_MAX */
} Axis;

static inline double axis_centre(Axis axis, size_t cell) {
  return axis.low + ((double)cell + 0.5) * axis.width;
}

/* Every kernel but the last gives integrands, whose integrals become the `inputs` in turn. */
typedef struct {
  size_t count;
  const Kernel **kernels;
  const size_t *inputs;
} Formula;

typedef enum {
  FORMULA_RATES,         /* each state's local rate; then each uniform birth rate or diffusivity */
  FORMULA_DIFFUSIVITIES, /* those that differ from cell to cell */
  FORMULA_PROFILES,      /* the last inputs, which depend only on the position and the parameters */
  FORMULA_COLUMNS,       /* the columns, then the value of each trigger */
  FORMULA_RADIUS,        /* a bound on the eigenvalues of the local rates */
  FORMULA_SWITCHES,      /* the outcome of each switch on the state; then each root's argument */
  FORMULA_LOSSES,        /* with ages, the per capita rate of leaving each state */
  FORMULA_COUNT
} FormulaKind;

/* Immutable. */
typedef struct {
  Axis axes[2];
  bool ages, has_losses; /* has_losses: whether a rate in FORMULA_LOSSES depends on age */
  bool is_steady;        /* FORMULA_DIFFUSIVITIES changes only with the parameters */
  size_t state_count, parameter_count, input_count, column_count, switch_count;
  const bool *has_cells, *is_count; /* by state */
  const bool *moves;                /* by state: whether it ages or diffuses */
  const bool *varies;               /* by state: its diffusivity differs from cell to cell */
  const bool *harmonic;             /* by state: its diffusivity depends on no state */
  const bool *column_has_cells;
  Formula formulas[FORMULA_COUNT];
} Grid;

static inline size_t grid_cells(const Grid *grid) {
  return grid->axes[0].cells * grid->axes[1].cells;
}

/* Where a kernel's output goes: `length` is the number of cells, or 1 for the value in the first.
 * If `values` is NULL, the output lasts only as long as its tile. */
typedef struct {
  double *values;
  size_t length;
} Span;

static inline Span span_new(Arena *arena, size_t length) {
  return (Span){ARENA_NEW(arena, double, length), length};
}

enum { TILE_CELLS = 512 };

/* A thread's means of running one kernel over a tile. */
typedef struct {
  Frame *frame;
  Fusion *fusion;
  KernelShape shape;
  bool is_frequent; /* it runs at every stage */
} TileKernel;

/* One thread's working memory. */
typedef struct {
  TileKernel *kernels[FORMULA_COUNT];
  const double **sources; /* the states and then the inputs, in this tile */
  double **outputs;       /* of the last kernel, in this tile */
  double *lanes, *buffers;
  double *spare;   /* TILE_CELLS + 1 numbers, for any task */
  Extent *extents; /* for each state or output; see field_extent */
  /* The largest error over its tolerance that this thread has seen in an attempt, and its item. */
  double worst_ratio;
  size_t worst_item;
} Workspace;

typedef struct {
  size_t index, first, count; /* `first` and `count` are in cells */
  Workspace *work;
} Tile;

/* The items of one state that lie in a tile. A state with no cells lies in the first tile. */
typedef struct {
  size_t state, item, count;
  const Tile *tile;
} Slice;

typedef void (*TileTask)(void *context, const Tile *tile);
typedef void (*SliceTask)(void *context, const Slice *slice);

/* The coefficient of a state that moves. */
typedef struct {
  double *values; /* in each cell if it varies; otherwise one */
  Conductance conductance;
  Extent extent; /* if it varies */
} Transport;

/* The working memory for a Grid. */
typedef struct {
  const Grid *grid;
  const Loops *loops;
  size_t cells, size, *offsets; /* `offsets` has one more than there are states */
  size_t tile_count, thread_count, most_outputs;
  Team *team;
  Workspace **workspaces;
  Span *sources; /* the states and then the inputs */
  double *sums;  /* by tile and output */

  double *tolerances;   /* by state: the absolute tolerance in each of its cells */
  Extent *extents;      /* by state; see solve/grid/survey.h */
  bool *needs_clipping; /* by tile and state: a value underflows, or a count is negative */

  Transport *transports; /* by state */
  Span *rates, *diffusivities;
  size_t evaluations; /* of the rates, so far */
  bool has_faces;     /* the conductances are those of the present parameters */
  void (*watch)(void *watcher, double t, const double *y); /* may be NULL; sees each field_rates */
  void *watcher;
} Field;

/* Test `arena->failed`, and call field_free in any case. A small grid uses fewer threads. */
void field_init(Field *field, Arena *arena, const Grid *grid, size_t threads);
void field_free(Field *field);
/* Call it first, and after any parameter changes. */
void field_prepare(Field *field, const double *parameters);

static inline Tile field_tile(const Field *field, size_t thread, size_t index) {
  size_t first = index * TILE_CELLS, left = field->cells - first;
  return (Tile){index, first, left < TILE_CELLS ? left : TILE_CELLS, field->workspaces[thread]};
}

static inline Slice field_slice(const Field *field, const Tile *tile, size_t state) {
  size_t count = field->grid->has_cells[state] ? tile->count : tile->first == 0;
  return (Slice){state, field->offsets[state] + tile->first, count, tile};
}

/* The tasks of a pass may run at once, so each writes only to its own tile and workspace. */
void field_each_tile(Field *field, TileTask task, void *context);
void field_each_slice(Field *field, SliceTask task, void *context);

typedef struct {
  FormulaKind kind;
  double t;
  const double *y;
  const Span *spans; /* for each output, or NULL */
  bool integrates;   /* for field_integral */
  SliceTask before;  /* may be NULL; fills in `y` */
  TileTask after;    /* may be NULL; finds the outputs in the workspace */
  void *context;
  double *vector; /* may be NULL; a state vector that takes the first outputs, in place of spans */
} Evaluation;

void field_run(Field *field, const Evaluation *evaluation);
/* Runs one kernel of the formula over one tile, and neither of the tasks. */
void field_run_tile(const Field *field, const Evaluation *evaluation, size_t kernel,
                    const Tile *tile);

static inline void field_evaluate(Field *field, FormulaKind kind, double t, const double *y,
                                  const Span *spans) {
  field_run(field, &(Evaluation){.kind = kind, .t = t, .y = y, .spans = spans});
}

/* Of an output of the last evaluation. */
double field_integral(const Field *field, size_t output);
/* Merges the workspaces' extents number `k`, and clears them. */
Extent field_extent(Field *field, size_t k);
/* The state that item `i` of the state vector belongs to. */
size_t field_owner(const Field *field, size_t i);
