/* The first Lyapunov coefficient of a Hopf point of a delay equation. */
#pragma once

#include "continuation/lyapunov.h"
#include "equilibria/characteristic.h"

typedef struct {
  /* The arguments of the rates: each is a state, read at one of the delays. */
  size_t count;
  const size_t *states, *delay_of;
  /* Its inputs are three directions u, v and w in the arguments. Its outputs are f''(u, v), and
   * then f'''(u, v, w). It has been prepared with the parameters. */
  Frame *frame;
} DelayedForms;

/* For the roots at i times `frequency`. `slow` is a rate well below every root but the zeros of the
 * conserved totals, or 0 if there are no totals. */
Status delay_lyapunov(const DelayedSlopes *slopes, const DelayedForms *forms, const double *state,
                      double frequency, double slow, Lyapunov *result);
