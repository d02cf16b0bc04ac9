#include "table/short_rows.h"

bool short_rows_note(ShortRows *rows, const Scanner *scanner, size_t line, size_t fields) {
  if (rows->count++ == 0 || fields < rows->fewest) rows->fewest = fields, rows->line = line;
  char last = scanner->rest.at[-1];
  rows->cut_off = last != '\n' && last != '\r';
  /* Between spaces, any cell could be the empty one. A lone field is more likely a footnote. */
  return scanner->separator != SEPARATOR_SPACES && fields > 1;
}

static bool holds_notes(const Column *column) {
  const size_t *counts = column->counts;
  return counts[CELL_TEXT] > 0 && counts[CELL_NUMBER] + counts[CELL_DATE] + counts[CELL_MONTH] == 0;
}

bool short_rows_settled(const ShortRows *rows, const Column *columns, size_t needed,
                        TableProblem *problem) {
  if (rows->count == 0) return true;
  bool allowed = !(rows->cut_off && rows->count == 1);
  for (size_t j = rows->fewest; j < needed; j++)
    allowed = allowed && holds_notes(&columns[j]);
  if (allowed) return true;
  problem->fault = TABLE_RAGGED, problem->cell.line = rows->line;
  problem->found = rows->fewest, problem->expected = needed;
  return false;
}
