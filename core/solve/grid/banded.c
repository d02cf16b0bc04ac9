/* Diffusion along one line, as an Ode with a banded Jacobian for the implicit method. On a very
 * fine grid its cost grows with the cells, and that of the stabilised method with their square. */
#include <string.h>

#include "solve/grid/internal.h"

/* The Jacobian is found by differences with column colouring (Curtis, Powell and Reid, 1974). Cells
 * of one colour share no neighbour, so one evaluation gives the slopes for them all. The last two
 * cells have colours of their own, because a periodic line joins them to the first. */
enum { COLOURS = 5 };

typedef struct {
  Field *field;
  Pattern pattern;
  double *base, *moved, *shifted;
} Banded;

static size_t colour_of(const Field *field, size_t item) {
  size_t cell = item % field->cells;
  return item / field->cells * COLOURS + (cell + 2 < field->cells ? cell % 3 : 3 + cell % 2);
}

static void banded_rates(void *line, double t, const double *y, double *f) {
  field_rates(((Banded *)line)->field, t, y, f);
}

static void banded_jacobian(void *context, double t, const double *y, double *values) {
  Banded *line = context;
  Field *field = line->field;
  field_rates(field, t, y, line->base);
  for (size_t colour = 0; colour < field->grid->state_count * COLOURS; colour++) {
    size_t first = colour / COLOURS * field->cells, end = first + field->cells;
    double largest = 0;
    for (size_t i = first; i < end; i++)
      largest = fmax(largest, fabs(y[i]));
    /* The difference is large, because the rates of a fine grid have a large rounding error. It is
     * smaller in a nearly empty cell, where an outflow may bend sharply. */
    double least = 1e-8 * (largest > 0 ? largest : 1);
    memcpy(line->moved, y, field->size * sizeof *y);
    for (size_t i = first; i < end; i++)
      if (colour_of(field, i) == colour) line->moved[i] += fmax(1e-4 * fabs(y[i]), least);
    field_rates(field, t, line->moved, line->shifted);
    for (size_t k = 0; k < line->pattern.count; k++) {
      size_t row = line->pattern.rows[k], column = line->pattern.columns[k];
      if (colour_of(field, column) == colour)
        values[k] = (line->shifted[row] - line->base[row]) / (line->moved[column] - y[column]);
    }
  }
}

bool banded_suits(const Grid *grid) {
  bool suits = !grid->ages && grid->axes[0].cells > COLOURS && grid->axes[1].cells == 1 &&
               grid->formulas[FORMULA_RATES].count == 1 &&
               grid->formulas[FORMULA_DIFFUSIVITIES].count == 1;
  for (size_t k = 0; k < grid->state_count; k++)
    suits = suits && grid->has_cells[k];
  return suits;
}

Ode banded_ode(Arena *arena, Field *field) {
  const Grid *grid = field->grid;
  size_t cells = field->cells, most = 3 * field->size * grid->state_count, count = 0;
  size_t *rows = ARENA_NEW(arena, size_t, most), *columns = ARENA_NEW(arena, size_t, most);
  Banded *line = ARENA_NEW(arena, Banded, 1);
  double *work = ARENA_NEW(arena, double, 3 * field->size);
  if (arena->failed) return (Ode){0};
  for (size_t k = 0; k < most; k++) {
    size_t row = k / 3 / grid->state_count, other = k / 3 % grid->state_count;
    size_t cell = row % cells, beside = (cell + cells + k % 3 - 1) % cells;
    bool wraps = beside + 1 < cell || cell + 1 < beside;
    if (beside != cell && (!grid->moves[row / cells] || (wraps && !grid->axes[0].periodic)))
      continue;
    rows[count] = row;
    columns[count++] = other * cells + beside;
  }
  *line = (Banded){
      field, {field->size, count, rows, columns}, work, work + field->size, work + 2 * field->size};
  return (Ode){field->size, banded_rates, banded_jacobian, line->pattern, line};
}
