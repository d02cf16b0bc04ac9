/* The Runge-Kutta-Chebyshev method of Sommeijer, Shampine and Verwer (1998). It is explicit and of
 * second order, and s stages are stable for a step of 0.65 s^2 over the spectral radius. */
#pragma once

#include "solve/steppers/stepper.h"

/* The context of its Ode must be a Field. */
extern const Stepper stepper_chebyshev;
