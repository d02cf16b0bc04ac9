/* Stochastic models as Lua values. */
#pragma once

#include "bind/support/bind.h"
#include "solve/stochastic/ensemble.h"

/* Reads a table from epilua.simulate.stochastic.job at an absolute index, and pushes the owners of
 * its memory. */
JumpModel bind_jump_model(lua_State *L, int job);

/* Pushes nil and the fault, which epilua.simulate.stochastic.faults puts into words. */
int bind_push_fault(lua_State *L, Fault fault);
