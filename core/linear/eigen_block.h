/* The eigenvalues of one irreducible block, for linear/eigen.c. */
#pragma once

#include "linear/eigen.h"

/* Overwrites the row-major `block`, and gives its eigenvalues in no particular order. */
typedef Status BlockSolver(double *block, size_t size, Eigenvalue *eigenvalues);

BlockSolver eigen_block_qr, eigen_block_stiff;
