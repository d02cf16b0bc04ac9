/* The results of an ensemble as a Lua value. */
#pragma once

#include "bind/support/bind.h"
#include "solve/stochastic/summary.h"

/* Pushes results whose values are not yet set. */
Results bind_push_results(lua_State *L, size_t runs, size_t times, size_t columns);
Results bind_results(lua_State *L, int index);
