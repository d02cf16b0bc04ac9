/* The functions of libzip and Expat that read a workbook. Both are loaded at first use. */
#pragma once

#include <expat.h>
#include <zip.h>

// clang-format off
#define ZIP_FUNCTIONS(X) \
  X(zip_source_buffer_create) X(zip_source_free) X(zip_open_from_source) X(zip_discard) \
  X(zip_name_locate) X(zip_fopen_index) X(zip_fread) X(zip_fclose)
#define EXPAT_FUNCTIONS(X) \
  X(XML_ParserCreateNS) X(XML_ParserFree) X(XML_SetUserData) X(XML_SetElementHandler) \
  X(XML_SetCharacterDataHandler) X(XML_SetStartDoctypeDeclHandler) X(XML_GetBuffer) \
  X(XML_ParseBuffer) X(XML_StopParser)
// clang-format on

#define XLSX_POINTER(name) __typeof__(name) *(name);

typedef struct {
  ZIP_FUNCTIONS(XLSX_POINTER)
  EXPAT_FUNCTIONS(XLSX_POINTER)
} XlsxLibraries;

/* It is valid once xlsx_load_libraries has succeeded. */
extern XlsxLibraries xlsx;

/* Returns NULL, or the reason why a library cannot be loaded. */
const char *xlsx_load_libraries(void);
