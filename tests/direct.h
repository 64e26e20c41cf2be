/* direct.h: independent answers for the tests of the direct methods, real or complex. */
#ifndef TESTS_DIRECT_H
#define TESTS_DIRECT_H

#include <complex.h>

#include "tests/systems.h"

double complex number(const double *x, int64_t i, bool is_complex);
double backward_error(const csr *A, bool transposed, const double *b, const double *x);
/* By columns. */
double complex *complex_dense(const csr *A);

/* Turns the entries off the diagonal of a symmetric matrix by angles that keep it symmetric, or
 * make it Hermitian. Frees A. */
csr turned(csr A, bool is_hermitian);
/* [H B'; B 0] for the flows along the edges of a grid, with the pressure of the first `fixed` nodes
 * given. With one fixed, it has as many negative eigenvalues as other nodes. */
csr network_flow(int64_t side, int64_t fixed);

/* Solves both ways. Without refinement, this is a check of the factors themselves. */
void expect_accurate(const csr *A, const char *options, double most);
/* The report's, against dense LAPACK's. */
void expect_determinant(const rig *r, const csr *A, double tolerance);

#endif
