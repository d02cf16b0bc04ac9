/* Greatest common divisors, resultants and factoring, in bounded time. FLINT cannot be interrupted,
 * and the time of these operations cannot be foreseen, so all but small ones run in a child process
 * that can be killed. They give STATUS_TOO_LARGE after BOUNDED_SECONDS of processor time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/status.h"
#include "formula/flint.h"

enum { BOUNDED_SECONDS = 3, BOUNDED_MOST_VARIABLES = 1024 };

typedef enum { BOUNDED_GCD, BOUNDED_RESULTANT, BOUNDED_FACTOR } BoundedOperation;

typedef struct {
  BoundedOperation operation;
  const fmpz_mpoly_struct *a, *b;       /* factoring has no b */
  slong variable;                       /* the one that a resultant eliminates */
  const fmpz_mpoly_ctx_struct *context; /* in lexicographic order */
} BoundedJob;

/* A product of powers of polynomials. */
typedef struct {
  size_t count, capacity;
  struct PolynomialPower {
    fmpz_mpoly_struct base;
    slong exponent;
  } * items;
} Powers;

/* Whether a job is small enough to run in this process. */
bool bounded_is_quick(BoundedJob job);

/* Appends the result to `powers`: one polynomial, or for factoring the constant and then the
 * irreducible factors. Call powers_free whatever this returns. */
Status bounded_run(BoundedJob job, Powers *powers);
void powers_free(Powers *powers, const fmpz_mpoly_ctx_struct *context);
