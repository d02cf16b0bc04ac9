#include "table/scanner.h"

#include "table/phrase.h"

static bool ends_line(char c) {
  return c == '\n' || c == '\r';
}

static bool at_line_end(const Scanner *scanner) {
  return span_empty(scanner->rest) || ends_line(*scanner->rest.at);
}

static bool separates(const Scanner *scanner, char c) {
  return c == scanner->separator || (c == '\t' && scanner->separator == SEPARATOR_SPACES);
}

static void skip_blanks(Scanner *scanner) {
  Span *rest = &scanner->rest;
  while (span_take_char(rest, ' ') || (scanner->separator != '\t' && span_take_char(rest, '\t'))) {
  }
}

Span scanner_take_line(Scanner *scanner) {
  Span line = {scanner->rest.at, NULL};
  while (!at_line_end(scanner))
    scanner->rest.at++;
  line.end = scanner->rest.at;
  span_take_char(&scanner->rest, '\r');
  span_take_char(&scanner->rest, '\n');
  scanner->line++;
  scanner->in_row = false;
  return line;
}

/* Such as #N/A or #DIV/0!, after the #. Dropping its row as a comment would lose data. */
static bool is_spreadsheet_error(Span text) {
  const char *start = text.at;
  if (span_take(&text, "N/A")) return true;
  while (!span_empty(text) && *text.at >= '/' && *text.at <= 'Z' && *text.at != '?')
    text.at++;
  return text.at > start && (span_take_char(&text, '!') || span_take_char(&text, '?'));
}

static bool at_comment(const Scanner *scanner) {
  Span text = scanner->rest;
  if (scanner->comment) return *scanner->comment && span_take(&text, scanner->comment);
  if (span_take_char(&text, '#')) return !is_spreadsheet_error(text);
  return span_take(&text, "//") || span_take(&text, "```");
}

static bool has_width(Scanner scanner) {
  size_t count = 0;
  for (Field field; scanner_next_field(&scanner, &field);)
    count++;
  return count == scanner.width;
}

bool scanner_next_row(Scanner *scanner) {
  for (;;) {
    skip_blanks(scanner);
    if (span_empty(scanner->rest)) return false;
    if (!at_line_end(scanner) && (span_at_digit(scanner->rest) || !at_comment(scanner))) break;
    scanner_take_line(scanner);
  }
  scanner->in_row = true;
  scanner->in_phrases = scanner->width > 0;
  if (scanner->in_phrases) scanner->in_phrases = has_width(*scanner);
  return true;
}

static void take_quoted(Scanner *scanner, Field *field) {
  Span *rest = &scanner->rest;
  field->text.at = rest->at;
  for (;;) {
    field->text.end = rest->at;
    field->broken = span_empty(*rest);
    if (field->broken) return;
    char c = *rest->at++;
    if (c == '"' && !span_take_char(rest, '"')) return;
    if (c == '\n' || (c == '\r' && (span_empty(*rest) || *rest->at != '\n'))) scanner->line++;
  }
}

/* "12 # a note" ends a row, but "Ward # 12" is text. */
static bool at_note(const Scanner *scanner, const char *field_start) {
  Span text = scanner->rest, before = span_trim((Span){field_start, text.at});
  if (scanner->comment || !span_take(&text, "# ")) return false;
  if (scanner->separator == SEPARATOR_SPACES) return span_empty(before);
  if (span_empty(before) || before.end == scanner->rest.at) return false;
  while (span_at_digit(before) || (!span_empty(before) && *before.at >= '+' && *before.at <= '.'))
    before.at++;
  return span_empty(before);
}

static const char *next_stop(const Scanner *scanner, const char *at) {
  const char *end = scanner->rest.end, separator = scanner->separator;
  for (; at < end && *at != separator; at++)
    if (*at <= '#' && (*at == '#' || ends_line(*at) || separates(scanner, *at))) break;
  return at;
}

static Span take_plain(Scanner *scanner) {
  Span *rest = &scanner->rest;
  const char *start = rest->at;
  rest->at = next_stop(scanner, start);
  if (!span_empty(*rest) && *rest->at == '#' && !at_note(scanner, start))
    while (!span_empty(*rest) && *rest->at == '#' && scanner->separator != '#')
      rest->at = next_stop(scanner, rest->at + 1);
  if (scanner->in_phrases && rest->at > start)
    rest->at = phrase_end((Span){start, rest->end}, rest->at);
  return span_trim((Span){start, rest->at});
}

bool scanner_next_field(Scanner *scanner, Field *field) {
  if (!scanner->in_row) return false;
  skip_blanks(scanner);
  *field = (Field){.quoted = span_take_char(&scanner->rest, '"')};
  if (field->quoted) {
    take_quoted(scanner, field);
    if (!span_empty(take_plain(scanner))) field->broken = true;
  } else {
    field->text = take_plain(scanner);
  }
  bool more = !at_line_end(scanner) && separates(scanner, *scanner->rest.at);
  if (more) scanner->rest.at++;
  if (more && scanner->separator == SEPARATOR_SPACES) {
    skip_blanks(scanner);
    more = !at_line_end(scanner) && !at_note(scanner, scanner->rest.at);
  }
  if (!more) scanner_take_line(scanner);
  return true;
}

size_t field_copy(Field field, char *out) {
  size_t length = 0;
  for (const char *at = field.text.at; at < field.text.end; at++) {
    out[length++] = *at;
    if (field.quoted && *at == '"') at++;
  }
  return length;
}
