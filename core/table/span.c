#include "table/span.h"

#include <string.h>

/* No-break, thin, narrow no-break, figure and ideographic spaces, then two of no width. */
static const char *const WIDE_SPACES[] = {
    "\xC2\xA0",     "\xE2\x80\x89", "\xE2\x80\xAF", "\xE2\x80\x87",
    "\xE3\x80\x80", "\xE2\x80\x8B", "\xEF\xBB\xBF", NULL};

Span span_of(const char *text) {
  return (Span){text, text + strlen(text)};
}

static int lower(char c) {
  return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool span_take(Span *span, const char *word) {
  const char *at = span->at;
  for (; *word; word++, at++)
    if (at == span->end || lower(*at) != lower(*word)) return false;
  span->at = at;
  return true;
}

bool span_is(Span span, const char *word) {
  return span_take(&span, word) && span_empty(span);
}

static bool is_ascii(char c) {
  return (unsigned char)c < 0x80;
}
static bool is_visible(char c) {
  return is_ascii(c) && c > ' ';
}

bool span_take_space(Span *span) {
  if (span_empty(*span) || is_ascii(*span->at)) return span_take_char(span, ' ');
  for (const char *const *space = WIDE_SPACES; *space; space++)
    if (span_take(span, *space)) return true;
  return false;
}

/* Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z. */
static bool is_padding(char c) {
  return c == ' ' || c == '\t' || c == '\0' || c == '\x1A';
}

static size_t trailing_space(Span span) {
  if (is_ascii(span.end[-1])) return is_padding(span.end[-1]);
  for (size_t length = 2; length <= 3 && length <= span_length(span); length++) {
    Span tail = {span.end - length, span.end};
    if (span_take_space(&tail) && span_empty(tail)) return length;
  }
  return 0;
}

Span span_trim(Span span) {
  if (!span_empty(span) && is_visible(*span.at) && is_visible(span.end[-1])) return span;
  while (!span_empty(span)) {
    if (is_padding(*span.at))
      span.at++;
    else if (is_ascii(*span.at) || !span_take_space(&span))
      break;
  }
  while (!span_empty(span)) {
    size_t length = trailing_space(span);
    if (length == 0) break;
    span.end -= length;
  }
  return span;
}
