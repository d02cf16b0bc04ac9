/* A survey of a state vector sets the field's `extents` and `needs_clipping`. */
#pragma once

#include "solve/grid/field.h"
#include "solve/integrator/tolerance.h"

/* For each slice, in any pass. It also raises the `peaks` of the items, unless they are NULL. */
static inline void survey_slice(Field *f, const Slice *slice, const double *y, double *peaks) {
  double low = f->grid->is_count[slice->state] ? -INFINITY : -SMALLEST_KEPT;
  bool *flag = &f->needs_clipping[slice->tile->index * f->grid->state_count + slice->state];
  *flag = f->loops->survey(y + slice->item, peaks ? peaks + slice->item : NULL, slice->count, low,
                           SMALLEST_KEPT, &slice->tile->work->extents[slice->state]);
}

/* After that pass. */
static inline void survey_conclude(Field *f) {
  for (size_t k = 0; k < f->grid->state_count; k++)
    f->extents[k] = field_extent(f, k);
}
