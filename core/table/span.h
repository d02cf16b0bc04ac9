/* A stretch of UTF-8 text that someone else owns, and the steps of parsing it from the left.
 * Nothing here depends on the locale. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  const char *at, *end;
} Span;

static inline size_t span_length(Span span) {
  return (size_t)(span.end - span.at);
}
static inline bool span_empty(Span span) {
  return span.at == span.end;
}
static inline bool span_at_digit(Span span) {
  return span.at < span.end && *span.at >= '0' && *span.at <= '9';
}
static inline bool span_take_char(Span *span, char c) {
  if (span->at == span->end || *span->at != c) return false;
  span->at++;
  return true;
}

Span span_of(const char *text);
/* Removes `word` from the start if it is there, in any case of the letters a to z. */
bool span_take(Span *span, const char *word);
/* Removes one space of any width, breaking or not. */
bool span_take_space(Span *span);
/* Without spaces, tabs and padding at either end. */
Span span_trim(Span span);
/* Whether the two are the same but for the case of the letters a to z. */
bool span_is(Span span, const char *word);
