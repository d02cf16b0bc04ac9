/* A line that starts with # is a comment, but so does a row such as "#12,3". Nothing in the file
 * tells such a row from one that was commented out, so it is left out and the user is told. */
#pragma once

#include "table/column.h"
#include "table/layout.h"

typedef struct {
  size_t count;
  Location first;
} DoubtfulComments;

/* Finds the comments that would fit the table as rows, given the columns' inferred types. */
DoubtfulComments comments_like_rows(const Layout *layout, const Column *columns, size_t width,
                                    const TableOptions *options);
