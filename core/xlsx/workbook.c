#include "xlsx/workbook.h"

#include <stdlib.h>
#include <string.h>

#include "table/options.h"

/* Excel itself allows some 250 number formats. */
enum { MOST_LINKS = 10000, MOST_FORMAT_IDS = 1 << 16 };

/* A relationship, which leads from one part to another. */
typedef struct {
  const char *id, *type, *part; /* the type is the last word of its address */
} Link;

typedef struct {
  Workbook *book;
  Slice folder; /* of the part whose links are being read */
  Link *links;
  size_t link_count, link_capacity;
  unsigned char custom[MOST_FORMAT_IDS]; /* 1 + the FormatKind of an id that the file defines */
  bool in_formats, in_styles, in_phonetic;
} Loader;

static const char *joined(Workbook *book, Slice first, const char *second) {
  size_t length = slice_length(first), rest = strlen(second) + 1;
  char *text = ARENA_NEW(&book->arena, char, length + rest);
  if (!text) {
    book->package.status = STATUS_NO_MEMORY;
    return "";
  }
  if (length > 0) memcpy(text, first.at, length);
  memcpy(text + length, second, rest);
  return text;
}

static const char *copied(Workbook *book, const char *text) {
  return joined(book, (Slice){text, text}, text);
}

static Slice whole(const char *text) {
  return (Slice){text, text + strlen(text)};
}

static const char *last_word(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

static void start_link(void *context, const char *name, const char **attributes) {
  Loader *loader = context;
  Workbook *book = loader->book;
  if (strcmp(name, "Relationship") != 0) return;
  if (loader->link_count == MOST_LINKS) package_fail(&book->package, "too_large");
  if (!package_reserve(&book->package, &loader->links, &loader->link_capacity,
                       loader->link_count + 1, sizeof(Link)))
    return;
  const char *target = xml_attribute(attributes, "Target");
  loader->links[loader->link_count++] =
      (Link){copied(book, xml_attribute(attributes, "Id")),
             copied(book, last_word(xml_attribute(attributes, "Type"))),
             *target == '/' ? copied(book, target + 1) : joined(book, loader->folder, target)};
}

/* The links of xl/workbook.xml are in xl/_rels/workbook.xml.rels, and those of the package as a
 * whole, whose name is empty, in _rels/.rels. */
static bool read_links(Loader *loader, const char *part) {
  Workbook *book = loader->book;
  loader->folder = (Slice){part, last_word(part)}, loader->link_count = 0;
  const char *path = joined(book, whole(joined(book, loader->folder, "_rels/")), last_word(part));
  path = joined(book, whole(path), ".rels");
  if (!package_has(&book->package, path)) return package_fail(&book->package, "no_workbook");
  return package_parse(&book->package, path, (XmlHandlers){start_link, NULL, loader});
}

/* The part behind the first link of this type and, unless it is NULL, this id. */
static const char *linked(const Loader *loader, const char *type, const char *id) {
  for (size_t i = 0; i < loader->link_count; i++) {
    const Link *link = &loader->links[i];
    if (strcmp(link->type, type) == 0 && (!id || strcmp(link->id, id) == 0)) return link->part;
  }
  return NULL;
}

static void start_in_workbook(void *context, const char *name, const char **attributes) {
  Loader *loader = context;
  Workbook *book = loader->book;
  if (strcmp(name, "workbookPr") == 0) {
    const char *flag = xml_attribute(attributes, "date1904");
    book->from_1904 |= strcmp(flag, "1") == 0 || strcmp(flag, "true") == 0;
  }
  if (strcmp(name, "sheet") != 0) return;
  if (book->sheet_count == MOST_LINKS) package_fail(&book->package, "too_large");
  if (!package_reserve(&book->package, &book->sheets, &book->sheet_capacity, book->sheet_count + 1,
                       sizeof(Sheet)))
    return;
  const char *state = xml_attribute(attributes, "state");
  book->sheets[book->sheet_count++] =
      (Sheet){copied(book, xml_attribute(attributes, "name")),
              linked(loader, "worksheet", xml_attribute(attributes, "id")),
              *state && strcmp(state, "visible") != 0};
}

static void start_in_styles(void *context, const char *name, const char **attributes) {
  Loader *loader = context;
  Workbook *book = loader->book;
  loader->in_formats |= strcmp(name, "numFmts") == 0;
  loader->in_styles |= strcmp(name, "cellXfs") == 0;
  size_t id = xml_index(xml_attribute(attributes, "numFmtId"));
  if (loader->in_formats && id < MOST_FORMAT_IDS)
    loader->custom[id] =
        (unsigned char)(1 + format_of_code(xml_attribute(attributes, "formatCode")));
  if (!loader->in_styles || strcmp(name, "xf") != 0 ||
      !package_reserve(&book->package, &book->styles, &book->style_capacity, book->style_count + 1,
                       sizeof(FormatKind)))
    return;
  bool custom = id < MOST_FORMAT_IDS && loader->custom[id];
  book->styles[book->style_count++] =
      custom ? (FormatKind)(loader->custom[id] - 1) : format_built_in(id);
}

static void end_in_styles(void *context, const char *name, Slice text) {
  (void)text;
  Loader *loader = context;
  loader->in_formats &= strcmp(name, "numFmts") != 0;
  loader->in_styles &= strcmp(name, "cellXfs") != 0;
}

static void start_in_strings(void *context, const char *name, const char **attributes) {
  (void)attributes;
  ((Loader *)context)->in_phonetic |= strcmp(name, "rPh") == 0;
}

/* A string is all its runs of text, without the guides to their pronunciation. */
static void end_in_strings(void *context, const char *name, Slice text) {
  Loader *loader = context;
  Workbook *book = loader->book;
  loader->in_phonetic &= strcmp(name, "rPh") != 0;
  if (strcmp(name, "t") == 0 && !loader->in_phonetic)
    package_append(&book->package, &book->strings, text.at, slice_length(text));
  if (strcmp(name, "si") != 0) return;
  if (book->string_count == TABLE_MOST_CELLS) package_fail(&book->package, "too_large");
  if (package_reserve(&book->package, &book->string_ends, &book->string_capacity,
                      book->string_count + 1, sizeof(size_t)))
    book->string_ends[book->string_count++] = book->strings.length;
}

static bool load(Loader *loader) {
  Package *package = &loader->book->package;
  if (package_has(package, "content.xml")) return package_fail(package, "open_document");
  if (!read_links(loader, "")) return false;
  const char *main = linked(loader, "officeDocument", NULL);
  if (!main || strstr(main, ".bin")) return package_fail(package, main ? "binary" : "no_workbook");
  if (!read_links(loader, main) ||
      !package_parse(package, main, (XmlHandlers){start_in_workbook, NULL, loader}))
    return false;
  if (loader->book->sheet_count == 0) return package_fail(package, "no_workbook");
  const char *styles = linked(loader, "styles", NULL);
  const char *strings = linked(loader, "sharedStrings", NULL);
  if (styles) package_parse(package, styles, (XmlHandlers){start_in_styles, end_in_styles, loader});
  if (strings && package_has(package, strings))
    package_parse(package, strings, (XmlHandlers){start_in_strings, end_in_strings, loader});
  return package_append(package, &loader->book->strings, "", 0);
}

bool workbook_open(Workbook *book, const char *bytes, size_t size) {
  Loader loader = {.book = book};
  bool loaded = package_open(&book->package, bytes, size) && load(&loader);
  free(loader.links);
  return loaded;
}

void workbook_close(Workbook *book) {
  package_close(&book->package);
  arena_free(&book->arena);
  free(book->sheets);
  free(book->styles);
  free(book->strings.at);
  free(book->string_ends);
}

Slice workbook_string(const Workbook *book, size_t index) {
  const char *all = book->strings.at;
  return (Slice){all + (index > 0 ? book->string_ends[index - 1] : 0),
                 all + book->string_ends[index]};
}
