/* Eigenvalues of real matrices. */
#pragma once

#include "linear/sparse.h"

/* The largest irreducible block whose eigenvalues are computed: GSL cannot be interrupted, and
 * takes some seconds at this size. */
enum { EIGEN_MAX_BLOCK = 1200 };

typedef struct {
  double re, im;
} Eigenvalue;

/* Both give `size` eigenvalues by falling real part, and a conjugate pair with its positive
 * imaginary part first. A dense matrix is in row-major order. */
Status eigenvalues_dense(const double *matrix, size_t size, Eigenvalue *eigenvalues);
Status eigenvalues_sparse(Pattern pattern, const double *values, Eigenvalue *eigenvalues);
