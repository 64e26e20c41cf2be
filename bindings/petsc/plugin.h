/* plugin.h: outcore as a PETSc preconditioner, of the type "outcore". */
#ifndef OUTCORE_PETSC_PLUGIN_H
#define OUTCORE_PETSC_PLUGIN_H

#include <petsc/private/pcimpl.h>

#include <outcore/mpi.h>

#if defined(PETSC_USE_COMPLEX)
#define FIELD OUTCORE_COMPLEX
#else
#define FIELD 0
#endif

typedef struct {
    outcore_options *options;
    PetscBool has_method, has_block_size, has_nodes, has_max_iterations; /* among the options */
    uint64_t options_hash; /* of their names and values */

    PetscReal *coordinate; /* from PCSetCoordinates(): `dimensions` for each of this rank's nodes */
    PetscInt dimensions, nodes;

    outcore_context *context;
    outcore_matrix *matrix;
    outcore_vectors *near_null;
    outcore_vectors *B, *X; /* during PCMatApply() */
    outcore_solver *solver;
    PetscBool is_transposed;
    PetscInt set_ups, updates;
} plugin;

/* Turns a failure of the library into one of PETSc, with the library's message. */
PetscErrorCode plugin_check(PC pc, outcore_status status);
/* Tells all ranks how a call that involved no other has ended. */
outcore_status plugin_agree(PC pc, outcore_status status);

/* ---- options.c ---- */

PetscErrorCode plugin_set_from_options(PC pc, PetscOptionItems *PetscOptionsObject);

/* ---- input.c ---- */

/* Copies the PC's matrix a batch of rows at a time. *status tells if the library took it. */
PetscErrorCode plugin_copy_matrix(PC pc, outcore_matrix **out, outcore_status *status);
/* Passes on the block size, and the near-null space or the coordinates, unless options give them.
 */
PetscErrorCode plugin_describe_nodes(PC pc);

/* ---- columns.c. Both are collective. ---- */

/* Real vectors take the real parts. */
PetscErrorCode plugin_set_column(PC pc, outcore_vectors *X, PetscInt column, Vec v);
PetscErrorCode plugin_get_column(PC pc, const outcore_vectors *X, PetscInt column, Vec v);

/* ---- view.c ---- */

PetscErrorCode plugin_view(PC pc, PetscViewer viewer);

#endif
