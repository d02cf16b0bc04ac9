/* The 5(4) pair of Dormand and Prince (1980), with Shampine's (1986) dense output of order 4. The
 * last row of DP_A gives the solution, so the last stage is the next step's first. */
#pragma once

enum { DP_STAGES = 7 };

static const double DP_C[DP_STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double DP_A[DP_STAGES][DP_STAGES - 1] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};
static const double DP_ERROR[DP_STAGES] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                           -17253. / 339200, 22. / 525, -1. / 40};
/* The weights of the term theta^2 (1 - theta)^2 that is added to the cubic through both ends. */
static const double DP_DENSE[DP_STAGES] = {-12715105075. / 11282082432,  0,
                                           87487479700. / 32700410799,   -10690763975. / 1880347072,
                                           701980252875. / 199316789632, -1453857185. / 822651844,
                                           69997945. / 29380423};
