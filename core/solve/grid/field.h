/* A model on a grid of cells, as one large system of ODEs: the method of lines with finite volumes.
 * The state vector holds each state in turn, with one number a cell or, if it has no position, one
 * in all. The kernels run over the cells as lanes. */
#pragma once

#include "kernel/kernel.h"

typedef struct {
  double low, width; /* of a cell */
  size_t cells;      /* 1 for an axis that is not there */
  bool periodic;
  size_t input; /* the input that holds the coordinate, or SIZE_MAX */
} Axis;

static inline double axis_centre(Axis axis, size_t cell) {
  return axis.low + ((double)cell + 0.5) * axis.width;
}

/* Every kernel but the last gives an integrand, whose integral becomes the input `inputs[k]`. */
typedef struct {
  size_t count;
  const Kernel **kernels;
  const size_t *inputs;
} Formula;

typedef enum {
  FORMULA_RATES,    /* each state's local rate; then the births or diffusivity of each that moves */
  FORMULA_COLUMNS,  /* the columns, then the value of each trigger */
  FORMULA_RADIUS,   /* a bound on the eigenvalues of the local rates */
  FORMULA_SWITCHES, /* the outcome of each switch on the state; then each root's argument */
  FORMULA_LOSSES,   /* with ages, the per capita rate of leaving each state */
  FORMULA_COUNT
} FormulaKind;

/* Immutable. */
typedef struct {
  Axis axes[2];
  bool ages, has_losses; /* has_losses: whether a rate in FORMULA_LOSSES depends on age */
  size_t state_count, parameter_count, input_count, column_count, switch_count;
  const bool *has_cells, *is_count; /* by state */
  const bool *moves;                /* by state: whether it ages or diffuses */
  const bool *harmonic;             /* by state: its diffusivity depends on no state */
  const bool *column_has_cells;
  Formula formulas[FORMULA_COUNT];
} Grid;

static inline size_t grid_cells(const Grid *grid) {
  return grid->axes[0].cells * grid->axes[1].cells;
}

/* Where a kernel's output goes: `length` is the number of cells, or 1. */
typedef struct {
  double *values;
  size_t length;
} Span;

static inline Span span_new(Arena *arena, size_t length) {
  return (Span){ARENA_NEW(arena, double, length), length};
}

/* One thread's working memory for a Grid. */
typedef struct {
  const Grid *grid;
  size_t cells, size, *offsets; /* `offsets` has one more than there are states */
  Frame **frames[FORMULA_COUNT];
  double *parameters, *time, *states, *inputs, *outputs; /* lanes */
  Span scratch;                                          /* one number a cell */
  Span *rates;
  void (*watch)(void *watcher, double t, const double *y); /* may be NULL; sees each field_rates */
  void *watcher;
} Field;

/* Test `arena->failed`. */
void field_init(Field *field, Arena *arena, const Grid *grid);
/* Call it first, and after any parameter changes. */
void field_prepare(Field *field, const double *parameters);

void field_evaluate(Field *field, FormulaKind kind, double t, const double *y, const Span *spans);
double field_integral(const Field *field, const double *values);
/* The right-hand side of the whole system, for an Ode. */
void field_rates(void *field, double t, const double *y, double *f);
/* A bound on the size of its eigenvalues, with the diffusivities of the last field_rates. */
double field_radius(Field *field, double t, const double *y);
/* The state that item `i` of the state vector belongs to. */
size_t field_owner(const Field *field, size_t i);
/* A state whose births or diffusivity were negative in the last field_rates, or SIZE_MAX. */
size_t field_negative_transport(const Field *field, double tolerance);
