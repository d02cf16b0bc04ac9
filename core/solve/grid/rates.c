#include "solve/grid/rates.h"

#include <math.h>
#include <stdint.h>

#include "solve/grid/transport.h"

void rates_init(Field *f, Arena *arena) {
  const Grid *grid = f->grid;
  size_t count = grid->state_count;
  f->transports = ARENA_NEW(arena, Transport, count);
  f->rates = ARENA_NEW(arena, Span, (2 * count));
  f->diffusivities = ARENA_NEW(arena, Span, count);
  for (size_t k = 0, uniform = 0, varying = 0; !arena->failed && k < count; k++) {
    if (!grid->moves[k]) continue;
    Span *span = grid->varies[k] ? &f->diffusivities[varying++] : &f->rates[count + uniform++];
    *span = span_new(arena, grid->varies[k] ? f->cells : 1);
    f->transports[k].values = span->values;
    for (size_t a = 0; grid->varies[k] && a < (grid->axes[1].cells > 1 ? 2 : 1); a++)
      f->transports[k].conductance.faces[a] = ARENA_NEW(arena, double, f->cells);
  }
}

static void set_faces(void *field, const Tile *tile) {
  const Field *f = field;
  for (size_t k = 0; k < f->grid->state_count; k++) {
    if (!f->grid->varies[k]) continue;
    transport_set_faces(f, tile, k);
    f->loops->widen(&tile->work->extents[k], f->transports[k].values + tile->first, tile->count);
  }
}

/* A face needs the diffusivity of a neighbour, which may lie in another tile. */
void rates_update_faces(Field *f, double t, const double *y) {
  if (!f->diffusivities[0].values || (f->has_faces && f->grid->is_steady)) return;
  field_evaluate(f, FORMULA_DIFFUSIVITIES, t, y, f->diffusivities);
  field_each_tile(f, set_faces, f);
  for (size_t k = 0; k < f->grid->state_count; k++)
    f->transports[k].extent = field_extent(f, k);
  f->has_faces = true;
}

static void add_fluxes(void *context, const Tile *tile) {
  const RatesPass *pass = context;
  const Field *f = pass->field;
  const Grid *grid = f->grid;
  double *const *rates = tile->work->outputs, *const *uniform = rates + grid->state_count;
  for (size_t k = 0; k < grid->state_count; k++) {
    const double *values = pass->y + f->offsets[k];
    if (grid->moves[k] && grid->ages) {
      transport_age(f, tile, **uniform++, values, rates[k]);
    } else if (grid->moves[k]) {
      Conductance conductance = f->transports[k].conductance;
      double d = grid->varies[k] ? 0 : **uniform++;
      for (size_t a = 0; a < 2; a++)
        conductance.uniform[a] = d / (grid->axes[a].width * grid->axes[a].width);
      transport_diffuse(f, tile, &conductance, values, rates[k]);
    }
    Slice slice = field_slice(f, tile, k);
    if (pass->task && slice.count > 0) pass->task(pass->context, &slice, rates[k]);
  }
}

static Evaluation evaluation_of(RatesPass *p) {
  return (Evaluation){
      FORMULA_RATES,     p->t, p->y, p->field->rates, .after = add_fluxes, .context = p,
      .vector = p->rates};
}

void rates_run(RatesPass *pass) {
  Field *f = pass->field;
  f->evaluations++;
  if (f->watch) f->watch(f->watcher, pass->t, pass->y);
  rates_update_faces(f, pass->t, pass->y);
  Evaluation evaluation = evaluation_of(pass);
  field_run(f, &evaluation);
}

void field_rates(void *field, double t, const double *y, double *rates) {
  rates_run(&(RatesPass){field, t, y, .rates = rates});
}

bool rates_are_local(const Grid *grid) {
  bool local = grid->is_steady && grid->formulas[FORMULA_RATES].count == 1;
  for (size_t k = 0; k < grid->state_count; k++)
    local = local && grid->has_cells[k];
  return local;
}

void rates_run_tile(RatesPass *pass, const Tile *tile) {
  Evaluation evaluation = evaluation_of(pass);
  field_run_tile(pass->field, &evaluation, 0, tile);
  add_fluxes(pass, tile);
}

static Extent transport_extent(const Field *f, size_t state) {
  const Transport *transport = &f->transports[state];
  Extent extent = transport->extent;
  if (f->grid->moves[state] && !f->grid->varies[state])
    f->loops->widen(&extent, transport->values, 1);
  return extent;
}

static void widen_radius(void *field, const Tile *tile) {
  ((const Field *)field)->loops->widen(tile->work->extents, tile->work->outputs[0], tile->count);
}

double field_radius(Field *f, double t, const double *y) {
  const Grid *grid = f->grid;
  field_run(f, &(Evaluation){FORMULA_RADIUS, t, y, .after = widen_radius, .context = f});
  double local = field_extent(f, 0).high, diffusivity = 0, stencil = 0;
  if (grid->ages) return local + 2 / grid->axes[0].width;
  for (size_t k = 0; k < grid->state_count; k++)
    diffusivity = fmax(diffusivity, transport_extent(f, k).high);
  for (size_t a = 0; a < 2; a++)
    if (grid->axes[a].cells > 1) stencil += 4 / (grid->axes[a].width * grid->axes[a].width);
  return local + diffusivity * stencil;
}

size_t field_negative_transport(const Field *f, double tolerance) {
  for (size_t k = 0; k < f->grid->state_count; k++) {
    Extent extent = transport_extent(f, k);
    if (extent.low < -tolerance * extent.high && (!f->grid->ages || f->grid->is_count[k])) return k;
  }
  return SIZE_MAX;
}
