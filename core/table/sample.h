/* A summary of the first rows of a file, as one separator would cut them. */
#pragma once

#include "table/rows.h"

enum { SAMPLE_ROWS = 200 };

typedef struct {
  Scanner start;
  size_t fields, used;  /* `used` leaves out empty fields at the end */
  size_t texts, values; /* values are numbers and dates */
  bool blank_corner, label_first, broken;
  bool loose_quote; /* in a field that is not quoted: legal, but a sign of the wrong separator */
  bool prose;       /* a space follows its first separator */
  bool after_gap;   /* a line was passed over just before it */
} SampleRow;

typedef struct {
  SampleRow rows[SAMPLE_ROWS];
  size_t count;
  size_t fields, used; /* the commonest */
  /* The first row with values, and no text, in the columns that mostly hold values; or `count`. */
  size_t first_data;
} Sample;

void sample_take(Sample *sample, Scanner scanner, const TableOptions *options);
/* Sums up the scanner's row and moves past it. Leaves `after_gap` false. */
SampleRow sample_row(Scanner *scanner, const TableOptions *options);
