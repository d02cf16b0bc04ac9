/* A Sampler that follows the gradient of the posterior. */
#pragma once

#include "fit/posterior.h"

ChainReport nuts(Chain *chain);
