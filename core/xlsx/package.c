#include "xlsx/package.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/interrupt.h"
#include "xlsx/libraries.h"

/* Expat keeps a tag whole in memory, and a record of each open element, so both are bounded. */
enum { CHUNK_BYTES = 1 << 18, MOST_CHUNKS_IN_A_TAG = 16, MOST_DEPTH = 64, MOST_DIGITS = 9 };
static const char NAMESPACE_END = '|';

bool package_fail(Package *package, const char *error) {
  if (package_ok(package)) package->error = error;
  return false;
}

bool package_reserve(Package *package, void *items, size_t *capacity, size_t needed, size_t size) {
  if (!array_reserve(items, capacity, needed, size)) package->status = STATUS_NO_MEMORY;
  return package_ok(package);
}

bool package_append(Package *package, Buffer *buffer, const char *text, size_t length) {
  if (buffer->length + length > PACKAGE_MOST_BYTES) return package_fail(package, "too_large");
  if (!package_reserve(package, &buffer->at, &buffer->capacity, buffer->length + length + 1, 1))
    return false;
  if (length > 0) memcpy(buffer->at + buffer->length, text, length);
  buffer->length += length;
  buffer->at[buffer->length] = '\0';
  return true;
}

bool package_open(Package *package, const char *bytes, size_t size) {
  zip_source_t *source = xlsx.zip_source_buffer_create(bytes, size, 0, NULL);
  package->archive = source ? xlsx.zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL;
  if (source && !package->archive) xlsx.zip_source_free(source);
  return package->archive || package_fail(package, "damaged");
}

void package_close(Package *package) {
  if (package->archive) xlsx.zip_discard(package->archive);
  package->archive = NULL;
}

bool package_has(const Package *package, const char *part) {
  return xlsx.zip_name_locate(package->archive, part, ZIP_FL_NOCASE) >= 0;
}

static const char *local_name(const char *name) {
  const char *mark = strrchr(name, NAMESPACE_END);
  return mark ? mark + 1 : name;
}

const char *xml_attribute(const char **attributes, const char *name) {
  for (; *attributes; attributes += 2)
    if (strcmp(local_name(attributes[0]), name) == 0) return attributes[1];
  return "";
}

size_t xml_index(const char *text) {
  size_t digits = strspn(text, "0123456789");
  return digits > 0 && digits <= MOST_DIGITS && !text[digits] ? strtoul(text, NULL, 10) : SIZE_MAX;
}

typedef struct {
  Package *package;
  XmlHandlers handlers;
  XML_Parser parser;
  Buffer text;
  int depth, chunks_since_tag;
} Parse;

static bool carries_on(Parse *parse) {
  if (!package_ok(parse->package)) xlsx.XML_StopParser(parse->parser, XML_FALSE);
  return package_ok(parse->package);
}

static void on_start(void *data, const char *name, const char **attributes) {
  Parse *parse = data;
  parse->text.length = 0, parse->chunks_since_tag = 0;
  if (++parse->depth > MOST_DEPTH) package_fail(parse->package, "damaged");
  if (carries_on(parse))
    parse->handlers.start(parse->handlers.context, local_name(name), attributes);
}

static void on_end(void *data, const char *name) {
  Parse *parse = data;
  Buffer *text = &parse->text;
  parse->depth--;
  if (parse->handlers.end && package_append(parse->package, text, "", 0))
    parse->handlers.end(parse->handlers.context, local_name(name),
                        (Slice){text->at, text->at + text->length});
  text->length = 0;
}

static void on_text(void *data, const char *text, int length) {
  Parse *parse = data;
  package_append(parse->package, &parse->text, text, (size_t)length);
}

static void on_document_type(void *data, const char *name, const char *system, const char *public,
                             int has_subset) {
  (void)name, (void)system, (void)public, (void)has_subset;
  Parse *parse = data;
  package_fail(parse->package, "document_type");
  carries_on(parse);
}

/* Returns whether there is more to parse. */
static bool parse_chunk(Parse *parse, zip_file_t *file) {
  Package *package = parse->package;
  void *chunk = xlsx.XML_GetBuffer(parse->parser, CHUNK_BYTES);
  if (!chunk || interrupt_requested()) {
    package->status = chunk ? STATUS_INTERRUPTED : STATUS_NO_MEMORY;
    return false;
  }
  zip_int64_t length = xlsx.zip_fread(file, chunk, CHUNK_BYTES);
  if (length < 0 || ++parse->chunks_since_tag > MOST_CHUNKS_IN_A_TAG)
    return package_fail(package, "damaged");
  package->unpacked += (size_t)length;
  if (package->unpacked > PACKAGE_MOST_BYTES) return package_fail(package, "too_large");
  if (xlsx.XML_ParseBuffer(parse->parser, (int)length, length == 0) != XML_STATUS_OK)
    return package_fail(package, "damaged");
  return length > 0 && package_ok(package);
}

bool package_parse(Package *package, const char *part, XmlHandlers handlers) {
  if (!package_ok(package)) return false;
  zip_int64_t index = xlsx.zip_name_locate(package->archive, part, ZIP_FL_NOCASE);
  zip_file_t *file =
      index < 0 ? NULL : xlsx.zip_fopen_index(package->archive, (zip_uint64_t)index, 0);
  if (!file) return package_fail(package, "damaged");
  Parse parse = {package, handlers, .parser = xlsx.XML_ParserCreateNS(NULL, NAMESPACE_END)};
  if (parse.parser) {
    xlsx.XML_SetUserData(parse.parser, &parse);
    xlsx.XML_SetElementHandler(parse.parser, on_start, on_end);
    xlsx.XML_SetCharacterDataHandler(parse.parser, on_text);
    xlsx.XML_SetStartDoctypeDeclHandler(parse.parser, on_document_type);
    while (parse_chunk(&parse, file)) {
    }
    xlsx.XML_ParserFree(parse.parser);
  } else {
    package->status = STATUS_NO_MEMORY;
  }
  xlsx.zip_fclose(file);
  free(parse.text.at);
  return package_ok(package);
}
