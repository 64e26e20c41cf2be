/* input.c: PETSc's matrix, and what it knows of the nodes, as the library's. */
#include "bindings/petsc/plugin.h"

#define CSR_FLAGS (FIELD | (sizeof(PetscInt) == sizeof(int64_t) ? OUTCORE_INDEX64 : 0))

/* ---- The matrix ---- */

enum { BATCH_ROWS = 4096, BATCH_ENTRIES = 65536 };

typedef struct {
    PetscInt rows, start[BATCH_ROWS + 1], column[BATCH_ENTRIES];
    PetscScalar value[BATCH_ENTRIES];
} batch;

static outcore_status flush(batch *b, outcore_matrix *to)
{
    const PetscInt rows = b->rows;

    b->rows = 0;
    return outcore_matrix_append(to, rows, b->start, b->column, (const double *)b->value,
                                 CSR_FLAGS);
}

static outcore_status add_row(batch *b, outcore_matrix *to, PetscInt length, const PetscInt *column,
                              const PetscScalar *value)
{
    outcore_status status = OUTCORE_OK;

    if (b->rows == BATCH_ROWS || length > BATCH_ENTRIES - b->start[b->rows]) status = flush(b, to);
    if (status) return status;
    if (length > BATCH_ENTRIES)
        return outcore_matrix_append(to, 1, (PetscInt[]){0, length}, column, (const double *)value,
                                     CSR_FLAGS);
    for (PetscInt k = 0, p = b->start[b->rows]; k < length; k++, p++) {
        b->column[p] = column[k];
        b->value[p] = value[k];
    }
    b->start[b->rows + 1] = b->start[b->rows] + length;
    b->rows++;
    return OUTCORE_OK;
}

static PetscErrorCode append_rows(Mat A, outcore_matrix *to, outcore_status *status)
{
    PetscInt first, end;
    batch *b;

    PetscFunctionBegin;
    PetscCall(PetscNew(&b));
    PetscCall(MatGetOwnershipRange(A, &first, &end));
    for (PetscInt i = first; i < end && !*status; i++) {
        const PetscInt *column;
        const PetscScalar *value;
        PetscInt length;

        PetscCall(MatGetRow(A, i, &length, &column, &value));
        *status = add_row(b, to, length, column, value);
        PetscCall(MatRestoreRow(A, i, &length, &column, &value));
    }
    if (!*status) *status = flush(b, to);
    PetscCall(PetscFree(b));
    PetscFunctionReturn(0);
}

/* Other types give no rows, or only a triangle of them. */
static PetscErrorCode with_whole_rows(Mat A, Mat *out)
{
    PetscBool gives_rows, is_function;

    PetscFunctionBegin;
    PetscCall(PetscObjectTypeCompareAny((PetscObject)A, &is_function, MATSHELL, MATMFFD,
                                        MATSCHURCOMPLEMENT, ""));
    PetscCheck(!is_function, PetscObjectComm((PetscObject)A), PETSC_ERR_SUP,
               "outcore needs the entries of a matrix; give KSPSetOperators() an assembled Pmat");
    PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)A, &gives_rows, MATSEQAIJ, MATMPIAIJ,
                                            MATSEQBAIJ, MATMPIBAIJ, ""));
    if (gives_rows)
        PetscCall(PetscObjectReference((PetscObject)(*out = A)));
    else
        PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, out));
    PetscFunctionReturn(0);
}

PetscErrorCode plugin_copy_matrix(PC pc, outcore_matrix **out, outcore_status *status)
{
    outcore_context *context = ((plugin *)pc->data)->context;
    PetscInt rows, own_columns, columns;
    Mat A;

    PetscFunctionBegin;
    PetscCall(MatGetLocalSize(pc->pmat, &rows, &own_columns));
    PetscCheck(rows == own_columns, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
               "outcore needs a square matrix whose rows and columns are shared alike");
    PetscCall(MatGetSize(pc->pmat, NULL, &columns));
    PetscCall(with_whole_rows(pc->pmat, &A));
    *status = outcore_matrix_create(context, rows, columns, FIELD, out);
    if (!*status) PetscCall(append_rows(A, *out, status));
    PetscCall(MatDestroy(&A));
    *status = plugin_agree(pc, *status);
    PetscFunctionReturn(0);
}

/* ---- The nodes ---- */

/* Multigrid takes real vectors, and the two parts of a complex one span it. */
static PetscErrorCode add_parts(Vec v, Vec *part, PetscInt *parts)
{
    PetscReal norm;

    PetscFunctionBegin;
    for (int k = 0; k < (FIELD ? 2 : 1); k++) {
        Vec *next = &part[*parts];

        PetscCall(VecDuplicate(v, next));
        PetscCall(VecCopy(v, *next));
        PetscCall(k ? VecImaginaryPart(*next) : VecRealPart(*next));
        PetscCall(VecNorm(*next, NORM_INFINITY, &norm));
        if (norm > 0)
            ++*parts;
        else
            PetscCall(VecDestroy(next));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode pass_near_null(PC pc, MatNullSpace space)
{
    plugin *p = pc->data;
    PetscBool has_constant;
    PetscInt rows, count, parts = 0;
    const Vec *v;
    Vec *part;

    PetscFunctionBegin;
    PetscCall(MatGetSize(pc->pmat, &rows, NULL));
    PetscCall(MatNullSpaceGetVecs(space, &has_constant, &count, &v));
    PetscCall(PetscMalloc1(2 * (size_t)count + 1, &part));
    if (has_constant) {
        PetscCall(MatCreateVecs(pc->pmat, &part[parts], NULL));
        PetscCall(VecSet(part[parts++], 1));
    }
    for (PetscInt k = 0; k < count; k++)
        PetscCall(add_parts(v[k], part, &parts));
    if (parts)
        PetscCall(
            plugin_check(pc, outcore_vectors_create(p->context, rows, parts, 0, &p->near_null)));
    for (PetscInt k = 0; k < parts; k++) {
        PetscCall(plugin_set_column(pc, p->near_null, k, part[k]));
        PetscCall(VecDestroy(&part[k]));
    }
    PetscCall(PetscFree(part));
    PetscFunctionReturn(0);
}

/* Coordinates tell of rotations only where a node's unknowns are its displacements. */
static PetscErrorCode pass_rigid_motions(PC pc)
{
    const plugin *p = pc->data;
    MatNullSpace motions;
    PetscScalar *value;
    PetscInt block_size, rows;
    Vec nodes;

    PetscFunctionBegin;
    PetscCall(MatGetBlockSize(pc->pmat, &block_size));
    if (p->dimensions < 2 || block_size != p->dimensions) PetscFunctionReturn(0);
    PetscCall(MatGetLocalSize(pc->pmat, &rows, NULL));
    PetscCheck(rows <= p->nodes * block_size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
               "there are coordinates for %" PetscInt_FMT " nodes, but %" PetscInt_FMT " rows",
               p->nodes, rows);
    PetscCall(MatCreateVecs(pc->pmat, &nodes, NULL));
    PetscCall(VecGetArrayWrite(nodes, &value));
    for (PetscInt i = 0; i < rows; i++)
        value[i] = p->coordinate[i];
    PetscCall(VecRestoreArrayWrite(nodes, &value));
    PetscCall(MatNullSpaceCreateRigidBody(nodes, &motions));
    PetscCall(pass_near_null(pc, motions));
    PetscCall(MatNullSpaceDestroy(&motions));
    PetscCall(VecDestroy(&nodes));
    PetscFunctionReturn(0);
}

static PetscErrorCode pass_block_size(PC pc)
{
    const plugin *p = pc->data;
    PetscInt block_size;
    char value[24];

    PetscFunctionBegin;
    PetscCall(MatGetBlockSize(pc->pmat, &block_size));
    PetscCall(PetscSNPrintf(value, sizeof value, "%" PetscInt_FMT, block_size));
    /* 1 is only PETSc's default, and a size beyond multigrid's is no error for other methods. */
    if (block_size == 1 || outcore_options_set(p->options, "block-size", value))
        outcore_options_set(p->options, "block-size", "auto");
    PetscFunctionReturn(0);
}

PetscErrorCode plugin_describe_nodes(PC pc)
{
    plugin *p = pc->data;
    MatNullSpace space;

    PetscFunctionBegin;
    if (!p->has_block_size) PetscCall(pass_block_size(pc));
    if (p->has_nodes) PetscFunctionReturn(0);
    PetscCall(MatGetNearNullSpace(pc->pmat, &space));
    if (!space && pc->mat) PetscCall(MatGetNearNullSpace(pc->mat, &space));
    PetscCall(space ? pass_near_null(pc, space) : pass_rigid_motions(pc));
    outcore_options_set_vectors(p->options, "near-null", p->near_null);
    PetscFunctionReturn(0);
}
