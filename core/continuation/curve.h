/* Follows a curve of roots of any residual G(x, p) while 0 <= p <= 1, and locates the zeros of
 * test functions along it. */
#pragma once

#include "continuation/newton.h"

typedef struct CurvePoint CurvePoint;

/* A test function changes sign in the step `from`-`to`, between `before` and `after`. */
typedef struct {
  size_t test;
  const CurvePoint *from, *before, *after, *to;
  /* The zero is that of the test function less its error. This is so when an end of the step is
   * within that error, for the function may then be zero all along a stretch of the curve. */
  bool shifted;
  bool converged; /* false if the corrector failed before the bracket had closed */
} Zero;

struct CurvePoint {
  double *u, *tangent; /* the tangent points away from the start */
  double arclength;    /* from the start; negative in the direction in which p falls there */
  double least_pivot;  /* see newton_least_pivot */
  const Zero *zero;    /* NULL at an ordinary point */
  /* The problem's `examine` fills the rest. */
  double *tests;       /* NaN where a test function has no sign */
  double *errors;      /* of the tests, 0 by default; a test is positive only above its error */
  double longest_step; /* 1 by default */
  bool stop;           /* the curve is to end here */
  bool asymptotic;     /* p is nearing a limit, so stop once rounding error hides its motion */
  void *data;
};

typedef struct {
  Residual residual;
  size_t test_count;
  /* Called at each point, with the point that it was reached from, or NULL at the start. It is
   * also called inside a step while a zero is located, and `previous` is then NULL too. */
  Status (*examine)(void *context, const CurvePoint *previous, CurvePoint *point);
  void *context;
} CurveProblem;

typedef enum { END_OF_RANGE, END_OF_LOOP, END_STOPPED, END_LOST } CurveEnd;

typedef struct {
  CurvePoint *points; /* in order along the curve, with one for each zero */
  size_t count;
  CurveEnd ends[2]; /* at the first point and at the last */
} Curve;

/* Follows the curve both ways from the root near `guess` that has the same p; the curve has no
 * points if there is none. It lives in `arena`. */
Status curve_follow(Arena *arena, const CurveProblem *problem, const double *guess, Curve *curve);
/* The same from the root in the plane through `guess` that has this normal. Arclength rises on the
 * side of the normal. */
Status curve_follow_across(Arena *arena, const CurveProblem *problem, const double *guess,
                           const double *normal, Curve *curve);

/* Whether a test function is positive by more than its error. */
bool curve_test_positive(const CurvePoint *point, size_t test);

/* The size against which a change in p is judged. It is 1, except in a range of positive values,
 * where a small parameter is resolved relative to itself. */
double curve_parameter_scale(const Residual *residual, const double *u);
