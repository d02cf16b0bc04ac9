#include "solve/grid/transport.h"

#include <math.h>

/* The flux out of the first or the last cell. The slope behind the first is that from the births,
 * half a cell away, and the last continues the slope behind it. */
static double end_flux(const Field *f, double births, const double *u, size_t cell) {
  double behind = cell == 0 ? 2 * (u[0] - births) : u[cell] - u[cell - 1];
  double flux = u[cell] + behind / 2;
  if (cell + 1 == f->cells) return u[cell] >= 0 && flux < 0 ? 0 : flux;
  f->loops->upwind_faces((const double[]){u[0] - behind, u[0], u[1]} + 1, 1, &flux);
  return flux;
}

void transport_age(const Field *f, const Tile *tile, double births, const double *u,
                   double *rates) {
  double *fluxes = tile->work->spare; /* into each cell, and then out of the last */
  size_t first = tile->first, end = first + tile->count;
  size_t low = first > 1 ? first - 1 : 1, high = end < f->cells ? end : end - 1;
  if (low < high) f->loops->upwind_faces(u + low, high - low, fluxes + low + 1 - first);
  if (first == 0) fluxes[0] = births, fluxes[1] = end_flux(f, births, u, 0);
  if (end == f->cells) fluxes[tile->count] = end_flux(f, births, u, end - 1);
  Combination sum = {rates, 1 / f->grid->axes[0].width, 2, {fluxes, fluxes + 1}, {1, -1}};
  f->loops->combine(&sum, 0, tile->count, -INFINITY, rates);
}

/* Walks through a tile. Each row has three stencils: its first cell, its inside and its last. */
typedef struct {
  const Axis *axes;
  size_t place[2], end;
  Stencil stencil;
} Walk;

static Walk walk_over(const Field *f, const Tile *tile) {
  const Axis *axes = f->grid->axes;
  return (Walk){axes,
                {tile->first % axes[0].cells, tile->first / axes[0].cells},
                tile->first + tile->count,
                {.first = tile->first}};
}

static inline bool next_stencil(Walk *w) {
  Stencil *s = &w->stencil;
  size_t row = w->axes[0].cells;
  s->first += s->count, w->place[0] += s->count;
  if (s->first == w->end) return false;
  if (w->place[0] == row) w->place[0] = 0, w->place[1]++;
  s->count = w->place[0] == 0 || w->place[0] + 1 == row ? 1 : row - 1 - w->place[0];
  if (s->count > w->end - s->first) s->count = w->end - s->first;
  for (size_t a = 0; a < 2; a++) {
    ptrdiff_t stride = a == 0 ? 1 : (ptrdiff_t)row;
    ptrdiff_t around = w->axes[a].periodic ? stride * (ptrdiff_t)(w->axes[a].cells - 1) : 0;
    s->before[a] = w->place[a] > 0 ? -stride : around;
    s->after[a] = w->place[a] + 1 < w->axes[a].cells ? stride : -around;
  }
  return true;
}

void transport_set_faces(const Field *f, const Tile *tile, size_t state) {
  const Transport *transport = &f->transports[state];
  double *const *faces = transport->conductance.faces;
  for (Walk w = walk_over(f, tile); next_stencil(&w);) {
    const double *d = transport->values + w.stencil.first;
    for (size_t a = 0; a < 2 && faces[a]; a++)
      f->loops->face_means(d, d + w.stencil.after[a], w.stencil.count, f->grid->harmonic[state],
                           1 / (w.axes[a].width * w.axes[a].width), faces[a] + w.stencil.first);
  }
}

/* As the loop does, for a cell at the end of a row, where a vector would be wasted. */
static inline void diffuse_cell(const Stencil *s, const Conductance *c, const double *values,
                                double *rate) {
  const double *u = values + s->first;
  for (size_t a = 0; a < 2 && (a == 0 || s->before[a] != 0 || s->after[a] != 0); a++) {
    double behind = u[s->before[a]] - *u, ahead = u[s->after[a]] - *u;
    const double *face = c->faces[a] ? c->faces[a] + s->first : NULL;
    *rate += face ? face[s->before[a]] * behind + *face * ahead : c->uniform[a] * (behind + ahead);
  }
}

void transport_diffuse(const Field *f, const Tile *tile, const Conductance *conductance,
                       const double *values, double *rates) {
  for (Walk w = walk_over(f, tile); next_stencil(&w);) {
    double *first = rates + (w.stencil.first - tile->first);
    if (w.stencil.count == 1)
      diffuse_cell(&w.stencil, conductance, values, first);
    else
      f->loops->diffuse(&w.stencil, conductance, values, first);
  }
}
