/* Whatever the bytes, reading a workbook must not crash. Input that is no zip archive is cut at
 * each form feed into the XML of a sheet, the strings and the styles, and packed into one, since a
 * checksum would stop nearly every change to a real archive. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "table/reader.h"
#include "xlsx/libraries.h"
#include "xlsx/sheet.h"

static void read_workbook(const char *bytes, size_t size) {
  Workbook book = {0};
  SheetText sheet = {0};
  if (workbook_open(&book, bytes, size) && book.sheets[0].part &&
      sheet_to_text(&book, &book.sheets[0], '.', &sheet))
    reader_free(reader_open(sheet.text.at, sheet.text.length, &(TableOptions){.separator = '\t'}));
  free(sheet.text.at);
  workbook_close(&book);
}

static void add(zip_t *archive, const char *name, const char *text, size_t length) {
  zip_int64_t index = zip_file_add(archive, name, zip_source_buffer(archive, text, length, 0), 0);
  zip_set_file_compression(archive, (zip_uint64_t)index, ZIP_CM_STORE, 0);
}

static void pack_and_read(const char *at, const char *end) {
  static const char *const FIXED[][2] = {
      {"_rels/.rels", "<Relationship Type='officeDocument' Target='book'/>"},
      {"book", "<sheet name='a' id='1'/>"},
      {"_rels/book.rels", "<r><Relationship Id='1' Type='worksheet' Target='0'/>"
                          "<Relationship Type='sharedStrings' Target='1'/>"
                          "<Relationship Type='styles' Target='2'/></r>"}};
  zip_source_t *source = zip_source_buffer_create(NULL, 0, 0, NULL);
  zip_t *archive = zip_open_from_source(source, ZIP_TRUNCATE, NULL);
  zip_source_keep(source);
  for (int i = 0; i < 3; i++) {
    const char *stop = memchr(at, '\f', (size_t)(end - at));
    add(archive, FIXED[i][0], FIXED[i][1], strlen(FIXED[i][1]));
    add(archive, (char[]){(char)('0' + i), 0}, at, (size_t)((stop ? stop : end) - at));
    at = stop ? stop + 1 : end;
  }
  zip_close(archive);
  static char packed[1 << 16];
  zip_source_open(source);
  read_workbook(packed, (size_t)zip_source_read(source, packed, sizeof packed));
  zip_source_close(source);
  zip_source_free(source);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const char *bytes = (const char *)data;
  if (xlsx_load_libraries()) abort();
  if (size >= 2 && memcmp(bytes, "PK", 2) == 0)
    read_workbook(bytes, size);
  else
    pack_and_read(bytes, bytes + size);
  return 0;
}
