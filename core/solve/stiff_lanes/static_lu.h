/* A sparse LU factorisation whose pivots are on the diagonal and in a fixed order, so that every
 * lane does the same operations. This is its symbolic part; static_lu_body.h has the arithmetic. */
#pragma once

#include "linear/sparse.h"

/* Row k of the factors is the row `order[k]` of the matrix. Its entries of L are those from
 * first[k] up to its pivot, diagonal[k], and those of U follow, up to first[k + 1]. */
typedef struct {
  size_t size, count;
  size_t *order, *first, *diagonal; /* by row of the factors */
  size_t *rank;                     /* the inverse of `order` */
  size_t *column;                   /* by entry of the factors, in the matrix's own numbering */
  size_t *entry;                    /* by entry of the pattern: where it is in the factors */
  size_t *entry_in_row;             /* working memory, by column */
} StaticLu;

/* STATUS_TOO_LARGE if the factors would have more than `most` entries. */
Status static_lu_plan(Arena *arena, Pattern pattern, size_t most, StaticLu *lu);
