#include "xlsx/sheet.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "table/cell.h"
#include "table/number.h"
#include "table/options.h"
#include "table/shortest.h"

/* The size of a sheet in Excel. */
enum { MOST_ROWS = 1 << 20, MOST_COLUMNS = 1 << 14 };

typedef enum { TYPE_NUMBER, TYPE_SHARED, TYPE_BOOLEAN, TYPE_TEXT } CellType;

typedef struct {
  Workbook *book;
  Package *package;
  SheetText *out;
  char decimal;
  Buffer lines;       /* each stops at its last filled cell */
  CellPlace written;  /* where `lines` has got to */
  size_t left, right; /* the first and the last column with a filled cell */
  size_t filled_rows;
  /* The cell that is being read. */
  CellPlace place;
  CellType type;
  FormatKind format;
  Buffer value;
  bool in_cell, in_phonetic, has_formula, has_value;
} Converter;

static void put(Converter *to, const char *text, size_t length) {
  package_append(to->package, &to->lines, text, length);
}

/* Of a reference such as B12, or of the start of a range such as B12:C14. */
static CellPlace place_of(const char *reference) {
  CellPlace place = {0};
  for (; *reference >= 'A' && *reference <= 'Z' && place.column <= MOST_COLUMNS; reference++)
    place.column = 26 * place.column + (size_t)(*reference - 'A' + 1);
  place.row = strtoul(reference, NULL, 10);
  return place;
}

/* Writes the line ends and the tabs that lead to the cell. Cells must come in order. */
static bool move_to_cell(Converter *to) {
  CellPlace place = to->place, *written = &to->written;
  bool first = to->filled_rows == 0, new_row = first || place.row > written->row;
  if (place.row < written->row || (!new_row && place.column <= written->column) ||
      place.row > MOST_ROWS || place.column == 0 || place.column > MOST_COLUMNS)
    return package_fail(to->package, "damaged");
  to->filled_rows += new_row;
  if (first || place.column < to->left) to->left = place.column;
  if (place.column > to->right) to->right = place.column;
  if (to->filled_rows * to->right > TABLE_MOST_CELLS) return package_fail(to->package, "too_large");
  for (; written->row < place.row; written->row++, written->column = 1)
    put(to, "\n", 1);
  for (; written->column < place.column; written->column++)
    put(to, "\t", 1);
  return true;
}

/* Removes the next byte of text. A control character, or an underscore that could be taken for the
 * start of one, is stored as in _x000D_. */
static char take_byte(Slice *text) {
  const char *at = text->at;
  bool escaped = slice_length(*text) >= 7 && memcmp(at, "_x00", 4) == 0 && at[6] == '_' &&
                 (at[4] == '0' || at[4] == '1' || memcmp(at + 4, "5F", 2) == 0);
  text->at += escaped ? 7 : 1;
  if (escaped) return at[4] == '5' ? '_' : ' ';
  return (unsigned char)*at < ' ' ? (char)' ' : *at;
}

/* A tab or a line end becomes a space, so that rows keep their numbers. */
static void put_text(Converter *to, Slice text) {
  text = slice_trim(text);
  if (slice_empty(text) || !move_to_cell(to)) return;
  Cell cell = cell_classify((Field){.text = text});
  if (cell.kind == CELL_NUMBER && cell.conventions == CONVENTION_BOTH && !to->out->ambiguous.row)
    to->out->ambiguous = to->place;
  size_t length = slice_length(text);
  bool quoted = memchr(text.at, '"', length) || memchr(text.at + 1, '#', length - 1);
  put(to, "\"", quoted);
  for (char last = 0; !slice_empty(text) && package_ok(to->package);) {
    bool plain_space = *text.at == ' ';
    char byte = take_byte(&text);
    if (byte != ' ' || last != ' ' || plain_space) put(to, &byte, 1);
    if (byte == '"') put(to, &byte, 1);
    last = byte;
  }
  put(to, "\"", quoted);
}

static void put_number(Converter *to, Slice stored) {
  Number number;
  if (!number_parse(stored, '.', &number, true)) {
    put_text(to, stored);
    return;
  }
  char text[SHORTEST_SIZE + DATE_TEXT_SIZE];
  double value = number.whole ? (double)number.integer : number.value;
  size_t length = 0;
  if (to->format != FORMAT_NUMBER)
    length = format_serial(value, to->format, to->book->from_1904, text);
  if (length == 0 && !number.whole) {
    length = shortest_format(value, text);
    char *point = memchr(text, '.', length);
    if (point) *point = to->decimal;
    /* 1.234 could be a thousand; 1.2340 cannot. */
    if (cell_classify((Field){.text = {text, text + length}}).conventions == CONVENTION_BOTH)
      text[length++] = '0';
  }
  if (move_to_cell(to)) put(to, length ? text : stored.at, length ? length : slice_length(stored));
}

static void put_cell(Converter *to) {
  Slice value = {to->value.at, to->value.at + to->value.length};
  /* Only a formula that gives text can have an empty value. */
  bool computed = to->type == TYPE_TEXT ? to->has_value : !slice_empty(value);
  if (to->has_formula && !computed && to->out->uncomputed++ == 0)
    to->out->first_uncomputed = to->place;
  if (slice_empty(value)) return;
  if (to->type == TYPE_NUMBER) {
    put_number(to, slice_trim(value));
  } else if (to->type == TYPE_BOOLEAN) {
    const char *word = slice_is(value, "1") || slice_is(value, "true") ? "true" : "false";
    put_text(to, (Slice){word, word + strlen(word)});
  } else if (to->type == TYPE_TEXT) {
    put_text(to, value);
  } else if (xml_index(value.at) < to->book->string_count) {
    put_text(to, workbook_string(to->book, xml_index(value.at)));
  } else {
    package_fail(to->package, "damaged");
  }
}

static void start_cell(Converter *to, const char **attributes) {
  const char *reference = xml_attribute(attributes, "r"), *type = xml_attribute(attributes, "t");
  to->place = *reference ? place_of(reference) : (CellPlace){to->place.row, to->place.column + 1};
  /* Inline strings, the text of formulas, errors and ISO dates are all text. */
  to->type = !*type || strcmp(type, "n") == 0 ? TYPE_NUMBER
             : strcmp(type, "s") == 0         ? TYPE_SHARED
             : strcmp(type, "b") == 0         ? TYPE_BOOLEAN
                                              : TYPE_TEXT;
  const char *given = xml_attribute(attributes, "s");
  size_t style = *given ? xml_index(given) : 0;
  to->format = style < to->book->style_count ? to->book->styles[style] : FORMAT_NUMBER;
  to->value.length = 0, to->in_cell = true, to->has_formula = to->has_value = false;
}

static void start(void *context, const char *name, const char **attributes) {
  Converter *to = context;
  if (strcmp(name, "c") == 0) {
    start_cell(to, attributes);
  } else if (strcmp(name, "row") == 0) {
    const char *number = xml_attribute(attributes, "r");
    to->place = (CellPlace){*number ? xml_index(number) : to->place.row + 1, 0};
  } else if (strcmp(name, "mergeCell") == 0) {
    const char *range = xml_attribute(attributes, "ref"), *colon = strchr(range, ':');
    CellPlace top = place_of(range);
    if (colon && place_of(colon + 1).row > top.row && top.row > to->out->merged.row)
      to->out->merged = top;
  }
  to->in_phonetic |= strcmp(name, "rPh") == 0;
}

static void end(void *context, const char *name, Slice text) {
  Converter *to = context;
  if (!to->in_cell) return;
  if (strcmp(name, "v") == 0 || (strcmp(name, "t") == 0 && !to->in_phonetic)) {
    to->has_value = package_append(to->package, &to->value, text.at, slice_length(text));
  } else if (strcmp(name, "c") == 0) {
    to->in_cell = false;
    put_cell(to);
  }
  to->has_formula |= strcmp(name, "f") == 0;
  to->in_phonetic &= strcmp(name, "rPh") != 0;
}

/* Gives every filled line the same fields, from the first filled column to the last. */
static void align_lines(Converter *to) {
  Buffer *text = &to->out->text;
  put(to, "\n", 1);
  const char *end = to->lines.at + to->lines.length;
  for (const char *line = to->lines.at; line < end && package_ok(to->package);) {
    const char *stop = line;
    size_t fields = 1;
    for (; *stop != '\n'; stop++)
      fields += *stop == '\t';
    if (stop > line) {
      line += to->left - 1;
      package_append(to->package, text, line, (size_t)(stop - line));
      for (; fields < to->right; fields++)
        package_append(to->package, text, "\t", 1);
    }
    package_append(to->package, text, "\n", 1);
    line = stop + 1;
  }
}

bool sheet_to_text(Workbook *book, const Sheet *sheet, char decimal, SheetText *out) {
  Converter to = {book, &book->package, out, decimal, .written = {1, 1}};
  if (package_append(to.package, &to.value, "", 0) &&
      package_parse(to.package, sheet->part, (XmlHandlers){start, end, &to})) {
    if (to.filled_rows == 0)
      package_fail(to.package, "empty");
    else
      align_lines(&to);
  }
  free(to.lines.at);
  free(to.value.at);
  return package_ok(to.package);
}
