/* FLINT's polynomials in many variables over the integers. The library is loaded at first use,
 * since linking it would slow every start. These functions are the same in versions 2.9 and 3. */
#pragma once

#include <flint/fmpz.h>
#include <flint/fmpz_mpoly.h>
#include <flint/fmpz_mpoly_factor.h>

/* FLINT's name for each, without its prefix fmpz_mpoly_. */
// clang-format off
#define FLINT_POLYNOMIAL_FUNCTIONS(X) \
  X(ctx_init) X(init) X(clear) X(set) X(set_si) X(set_fmpz) X(gen) X(neg) X(add) X(sub) X(mul) \
  X(divides) X(derivative) X(gcd) X(resultant) X(degrees_si) X(total_degree_si) \
  X(get_coeff_vars_ui) X(get_term_exp_ui) X(get_str_pretty) X(set_str_pretty) X(factor) \
  X(push_term_fmpz_ui) X(factor_init) X(factor_clear) X(factor_get_exp_si)
// clang-format on

#define FLINT_POINTER(name) __typeof__(fmpz_mpoly_##name) *name;

typedef struct {
  FLINT_POLYNOMIAL_FUNCTIONS(FLINT_POINTER)
  __typeof__(fmpz_get_d) *to_double;
  __typeof__(flint_free) *release;
} Flint;

/* It is valid once flint_load has succeeded. */
extern Flint flint;

/* Returns NULL, or the reason why the library cannot be loaded. */
const char *flint_load(void);
