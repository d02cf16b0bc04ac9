/* A Sampler that needs no gradients. */
#pragma once

#include "fit/posterior.h"

ChainReport adaptive_metropolis(Chain *chain);
