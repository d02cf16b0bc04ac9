/* A zip archive of XML parts, as in ECMA-376 part 2 (Open Packaging Conventions). A part is parsed
 * as it is unpacked. One with a document type is refused, so no entity is ever declared, expanded
 * or fetched. */
#pragma once

#include "base/status.h"
#include "table/slice.h"

/* The limit counts the bytes that come out, whatever sizes the archive declares. */
enum { PACKAGE_MOST_BYTES = 512 << 20 };

/* Text that grows. It has a NUL after its length, unless `at` is NULL. */
typedef struct {
  char *at;
  size_t length, capacity;
} Buffer;

typedef struct {
  struct zip *archive;
  size_t unpacked;   /* the bytes so far, over all parts */
  Status status;     /* set if memory ran out or the user interrupted */
  const char *error; /* otherwise the key of a message in lua/epilua/data/xlsx.lua */
} Package;

/* What is called for each element. Names come without their namespace, and `text` is what stands
 * between the last tag and the end tag. `end` may be NULL. */
typedef struct {
  void (*start)(void *context, const char *name, const char **attributes);
  void (*end)(void *context, const char *name, Slice text);
  void *context;
} XmlHandlers;

/* The bytes must outlive the package. */
bool package_open(Package *package, const char *bytes, size_t size);
void package_close(Package *package);
bool package_has(const Package *package, const char *part);
/* Stops as soon as the package has failed, and then returns false. */
bool package_parse(Package *package, const char *part, XmlHandlers handlers);

static inline bool package_ok(const Package *package) {
  return package->status == STATUS_OK && !package->error;
}
/* Records the first error. Returns false. */
bool package_fail(Package *package, const char *error);
/* array_reserve, and the addition of text to a buffer, with a failure recorded in the package. */
bool package_reserve(Package *package, void *items, size_t *capacity, size_t needed, size_t size);
bool package_append(Package *package, Buffer *buffer, const char *text, size_t length);

/* An attribute's value, or "" if there is none. */
const char *xml_attribute(const char **attributes, const char *name);
/* The value of text that is only digits, or SIZE_MAX. */
size_t xml_index(const char *text);
