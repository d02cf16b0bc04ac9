#include "formula/flint.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>

/* The build gives the versioned name of the library that matches the headers. */
#ifndef FLINT_LIBRARY
#define FLINT_LIBRARY "libflint.so"
#endif

Flint flint;

/* ISO C has no cast from an object pointer to a function pointer, so the bytes are copied. */
static bool find(void *library, const char *name, void *function) {
  void *address = dlsym(library, name);
  memcpy(function, &address, sizeof address);
  return address != NULL;
}

const char *flint_load(void) {
  static bool loaded;
  if (loaded) return NULL;
  void *library = dlopen(FLINT_LIBRARY, RTLD_LAZY | RTLD_LOCAL);
#define FIND(name) &&find(library, "fmpz_mpoly_" #name, &flint.name)
  loaded = library && find(library, "fmpz_get_d", &flint.to_double) &&
           find(library, "flint_free", &flint.release) FLINT_POLYNOMIAL_FUNCTIONS(FIND);
  return loaded ? NULL : dlerror();
}
