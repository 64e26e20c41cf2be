/* applications.h: the systems that multigrid is for. */
#ifndef TESTS_APPLICATIONS_H
#define TESTS_APPLICATIONS_H

#include "tests/systems.h"

/* Cells whose coefficients vary a little, and by `decades` from patch to patch. */
typedef struct {
    int64_t size[3];
    double decades;
    double flatness; /* by which the coupling along z exceeds the others */
    double peclet;   /* of a vortex, upwinded */
    bool is_closed;  /* then the matrix is singular */
} medium;

csr diffusion(medium m);
/* A kind of "outcore generate". */
csr generated(const char *kind, int64_t side);
/* By columns. */
double *beam_coordinates(int64_t side);

/* Solves for the image of a random x, which must come back within `error`. Returns the iterations.
 */
double solve_for_known_x(const rig *r, const csr *A, double error);

#endif
