/* The loops over cells, built for each instruction set. They take arrays of any length and
 * alignment, and give the same bits on every instruction set. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MOST_TERMS = 7 };

/* base + scale * sum_j weights[j] * terms[j], item by item. `base` may be NULL. */
typedef struct {
  const double *base;
  double scale;
  size_t count;
  const double *terms[MOST_TERMS];
  double weights[MOST_TERMS];
} Combination;

/* A stage of the Runge-Kutta-Chebyshev method, which may overwrite `older`:
 * out = y + mu (old - y) + nu (older - y) + push (slope - a f). */
typedef struct {
  const double *y, *f, *old, *older;
  double *out;
  double mu, nu, push, a;
} ChebyshevStage;

/* The least value and the largest finite one, of some numbers and 0. */
typedef struct {
  double low, high;
} Extent;

/* A run of cells whose neighbours along each axis are at the same offsets. An offset of 0 stands
 * for a closed boundary. */
typedef struct {
  size_t first, count;
  ptrdiff_t before[2], after[2];
} Stencil;

/* The diffusivity over the squared width, along each axis: at the face after each cell, or, if
 * `faces` are NULL, the same at every face. */
typedef struct {
  double *faces[2], uniform[2];
} Conductance;

typedef struct {
  /* These two read their terms from `item` on. Values below `least` are raised to it. */
  void (*combine)(const Combination *sum, size_t item, size_t n, double least, double *out);
  void (*chebyshev)(const ChebyshevStage *stage, size_t item, size_t n, const double *slope);
  void (*copy)(double *to, const double *from, size_t n);
  void (*fill)(double *values, size_t n, double value);
  double (*sum)(const double *values, size_t n);
  void (*widen)(Extent *extent, const double *values, size_t n);
  /* Replaces each error with its ratio to the tolerance, which is infinite where a value is not
   * finite, and returns the largest. If all are below `bound`, it may just return 0. */
  double (*error_ratios)(double *error, const double *y, const double *next, size_t n, double atol,
                         double rtol, double bound);
  /* Raises the `peaks`, if any, to the magnitudes of the values, and widens the extent. Returns
   * whether a value other than 0 lies strictly between `low` and `high`. */
  bool (*survey)(const double *values, double *peaks, size_t n, double low, double high,
                 Extent *extent);
  /* Sets `faces` to `scale` times the harmonic or arithmetic mean of `d` and `beside`. */
  void (*face_means)(const double *d, const double *beside, size_t n, bool harmonic, double scale,
                     double *faces);
  /* Adds the differences of the diffusive fluxes to `rates`, which start at the stencil's first. */
  void (*diffuse)(const Stencil *stencil, const Conductance *conductance, const double *values,
                  double *rates);
  /* The density at the older face of each cell. It reads one more cell on each side. */
  void (*upwind_faces)(const double *values, size_t n, double *faces);
} Loops;

/* Those for this processor. */
const Loops *loops_best(void);
