/* Takes several stages in one sweep over the tiles, so that each tile is read from memory once. */
#pragma once

#include "solve/grid/field.h"

/* A stage may read what the one before wrote in the neighbouring cells, and may overwrite what the
 * one before read. */
typedef void (*StageTask)(void *context, size_t stage, const Tile *tile);

/* The most stages of a sweep, if they use so many arrays with the size of the state vector. */
size_t pipeline_depth(const Field *field, size_t arrays);
/* `stages` must be at most that. */
void pipeline_run(Field *field, size_t stages, StageTask task, void *context);
