#include "formula/flint.h"

#include "base/library.h"

/* The build gives the versioned name of the library that matches the headers. */
#ifndef FLINT_LIBRARY
#define FLINT_LIBRARY "libflint.so"
#endif

Flint flint;

const char *flint_load(void) {
  static bool loaded;
  if (loaded) return NULL;
  void *library = library_open(FLINT_LIBRARY);
#define FIND(name) &&library_find(library, "fmpz_mpoly_" #name, &flint.name)
  loaded = library && library_find(library, "fmpz_get_d", &flint.to_double) &&
           library_find(library, "flint_free", &flint.release) FLINT_POLYNOMIAL_FUNCTIONS(FIND);
  return loaded ? NULL : library_error();
}
