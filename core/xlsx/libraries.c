#include "xlsx/libraries.h"

#include "base/library.h"

/* The build gives the versioned names of the libraries that match the headers. */
#ifndef ZIP_LIBRARY
#define ZIP_LIBRARY "libzip.so"
#define EXPAT_LIBRARY "libexpat.so"
#endif

XlsxLibraries xlsx;

#define FIND(name) &&library_find(library, #name, &xlsx.name)

const char *xlsx_load_libraries(void) {
  static bool loaded;
  if (loaded) return NULL;
  void *library = library_open(ZIP_LIBRARY);
  if (!(library ZIP_FUNCTIONS(FIND))) return library_error();
  library = library_open(EXPAT_LIBRARY);
  loaded = library EXPAT_FUNCTIONS(FIND);
  return loaded ? NULL : library_error();
}
