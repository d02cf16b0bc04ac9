/* Runs a kernel over the cells of a tile. */
#pragma once

#include "solve/grid/field.h"

/* Test `arena->failed`. The lengths of the field's sources must be set. */
TileKernel tile_kernel_new(Arena *arena, const Field *field, const Kernel *kernel);
/* Reads the sources of the tile's workspace, and writes to its outputs. */
void tile_kernel_run(const TileKernel *kernel, const Field *field, const Tile *tile, double t);
