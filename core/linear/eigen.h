/* Eigenvalues of real matrices. */
#pragma once

#include "linear/sparse.h"

/* The largest irreducible block whose eigenvalues are computed: GSL cannot be interrupted, and
 * takes some seconds at this size. */
enum { EIGEN_MAX_BLOCK = 1200 };

typedef struct {
  double re, im;
} Eigenvalue;

/* Each gives `size` eigenvalues by falling real part, and a conjugate pair with its positive
 * imaginary part first. A dense matrix is in row-major order. An entry or an eigenvalue that no
 * double can hold gives STATUS_NOT_FINITE. */
Status eigenvalues_dense(const double *matrix, size_t size, Eigenvalue *eigenvalues);
Status eigenvalues_sparse(Pattern pattern, const double *values, Eigenvalue *eigenvalues);
/* Costs up to four times as much, and also resolves eigenvalues that are many orders of magnitude
 * below the largest, as far as the entries determine them. */
Status eigenvalues_stiff(const double *matrix, size_t size, Eigenvalue *eigenvalues);
