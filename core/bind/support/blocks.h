/* Numbers that stay in C until Lua asks for a part, with block:slice(first, count [, stride]). */
#pragma once

#include "bind/support/bind.h"

/* Pushes a block, for the caller to fill. */
double *bind_push_block(lua_State *L, size_t count);

/* bind_indices, of a field of the table at `index`. Pushes the list and the owner. */
const size_t *bind_field_indices(lua_State *L, int index, const char *key, size_t limit,
                                 size_t *count);
