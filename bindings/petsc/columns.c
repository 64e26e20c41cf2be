/* columns.c: between PETSc's vectors and the library's, which are shared out evenly whatever
 * PETSc's layout is. */
#include "bindings/petsc/plugin.h"

typedef struct {
    int64_t first, count;
    Vec own;
    VecScatter scatter; /* from PETSc's layout to `own` */
} share;

static PetscErrorCode open_share(share *s, const outcore_vectors *X, Vec v)
{
    IS rows;

    PetscFunctionBegin;
    outcore_vectors_share(X, &s->first, &s->count);
    PetscCall(VecCreateSeq(PETSC_COMM_SELF, (PetscInt)s->count, &s->own));
    PetscCall(ISCreateStride(PETSC_COMM_SELF, (PetscInt)s->count, (PetscInt)s->first, 1, &rows));
    PetscCall(VecScatterCreate(v, rows, s->own, NULL, &s->scatter));
    PetscCall(ISDestroy(&rows));
    PetscFunctionReturn(0);
}

static PetscErrorCode close_share(share *s)
{
    PetscFunctionBegin;
    PetscCall(VecScatterDestroy(&s->scatter));
    PetscCall(VecDestroy(&s->own));
    PetscFunctionReturn(0);
}

PetscErrorCode plugin_set_column(PC pc, outcore_vectors *X, PetscInt column, Vec v)
{
    outcore_status status;
    PetscScalar *value;
    double *real;
    share s;

    PetscFunctionBegin;
    PetscCall(open_share(&s, X, v));
    PetscCall(VecScatterBegin(s.scatter, v, s.own, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecScatterEnd(s.scatter, v, s.own, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGetArray(s.own, &value));
    real = (double *)value;
    if (!outcore_vectors_is_complex(X))
        for (int64_t i = 0; i < s.count; i++)
            real[i] = PetscRealPart(value[i]);
    status = outcore_vectors_set(X, column, s.first, s.count, real);
    PetscCall(VecRestoreArray(s.own, &value));
    PetscCall(close_share(&s));
    PetscFunctionReturn(plugin_check(pc, plugin_agree(pc, status)));
}

PetscErrorCode plugin_get_column(PC pc, const outcore_vectors *X, PetscInt column, Vec v)
{
    outcore_status status;
    PetscScalar *value;
    share s;

    PetscFunctionBegin;
    PetscCall(open_share(&s, X, v));
    PetscCall(VecGetArray(s.own, &value));
    status = outcore_vectors_get(X, column, s.first, s.count, (double *)value);
    PetscCall(VecRestoreArray(s.own, &value));
    PetscCall(VecScatterBegin(s.scatter, s.own, v, INSERT_VALUES, SCATTER_REVERSE));
    PetscCall(VecScatterEnd(s.scatter, s.own, v, INSERT_VALUES, SCATTER_REVERSE));
    PetscCall(close_share(&s));
    PetscFunctionReturn(plugin_check(pc, plugin_agree(pc, status)));
}
