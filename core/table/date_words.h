/* The names of months and weekdays, in English and French, whole or shortened. */
#pragma once

#include "table/span.h"

/* Each removes a name from the start and returns its number, or 0. January and Monday are 1. */
int take_month_name(Span *text);
int take_weekday_name(Span *text);
