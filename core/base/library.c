#include "base/library.h"

#include <dlfcn.h>
#include <string.h>

void *library_open(const char *name) {
  return dlopen(name, RTLD_LAZY | RTLD_LOCAL);
}

/* ISO C has no cast from an object pointer to a function pointer, so the bytes are copied. */
bool library_find(void *library, const char *name, void *function) {
  void *address = dlsym(library, name);
  memcpy(function, &address, sizeof address);
  return address != NULL;
}

const char *library_error(void) {
  const char *reason = dlerror();
  return reason ? reason : "a function is missing from the library";
}
