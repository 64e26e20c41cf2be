/* plugin.c: the PC's life, from registering its type to applying it. */
#include "bindings/petsc/plugin.h"

PetscErrorCode plugin_check(PC pc, outcore_status status)
{
    static const PetscErrorCode code[] = {[OUTCORE_UNCONVERGED] = PETSC_ERR_NOT_CONVERGED,
                                          [OUTCORE_CANCELLED] = PETSC_ERR_LIB,
                                          [OUTCORE_ESINGULAR] = PETSC_ERR_MAT_LU_ZRPVT,
                                          [OUTCORE_EINVAL] = PETSC_ERR_ARG_WRONG,
                                          [OUTCORE_EINPUT] = PETSC_ERR_FILE_READ,
                                          [OUTCORE_ENOMEM] = PETSC_ERR_LIB,
                                          [OUTCORE_EIO] = PETSC_ERR_FILE_WRITE,
                                          [OUTCORE_ESTOPPED] = PETSC_ERR_LIB};
    const plugin *p = pc->data;

    PetscFunctionBegin;
    PetscCheck(!status, PetscObjectComm((PetscObject)pc), code[status], "outcore: %s",
               p->context ? outcore_context_message(p->context) : "cannot make a context");
    PetscFunctionReturn(0);
}

outcore_status plugin_agree(PC pc, outcore_status status)
{
    outcore_context *context = ((plugin *)pc->data)->context;
    char message[512];

    (void)snprintf(message, sizeof message, "%s", outcore_context_message(context));
    return outcore_report_failure(context, status, message);
}

/* As with PETSc's own PCs, a numerical failure ends the solve and not the program, so that a time
 * stepper can try a shorter step. */
static PetscErrorCode fail_softly(PC pc, outcore_status status, PCFailedReason reason)
{
    PetscFunctionBegin;
    if (pc->erroriffailure) PetscCall(plugin_check(pc, status));
    PetscCall(
        PetscInfo(pc, "outcore: %s\n", outcore_context_message(((plugin *)pc->data)->context)));
    pc->failedreason = reason;
    PetscFunctionReturn(0);
}

/* ---- Set-up ---- */

static void release_columns(plugin *p)
{
    outcore_vectors_destroy(&p->B);
    outcore_vectors_destroy(&p->X);
}

static void release(plugin *p)
{
    release_columns(p);
    outcore_solver_destroy(&p->solver);
    outcore_options_set_vectors(p->options, "near-null", NULL);
    outcore_vectors_destroy(&p->near_null);
    outcore_matrix_destroy(&p->matrix);
}

static PetscErrorCode reset(PC pc)
{
    plugin *p = pc->data;

    PetscFunctionBegin;
    release(p);
    outcore_context_destroy(&p->context);
    PetscFunctionReturn(0);
}

/* Leaves no solver if the values do not suit the old one. */
static PetscErrorCode update(PC pc)
{
    plugin *p = pc->data;
    outcore_matrix *next = NULL;
    outcore_status status;

    PetscFunctionBegin;
    PetscCall(plugin_copy_matrix(pc, &next, &status));
    if (status || outcore_solver_update(p->solver, next)) outcore_solver_destroy(&p->solver);
    outcore_matrix_destroy(&p->matrix);
    p->matrix = next;
    if (p->solver) p->updates++;
    PetscFunctionReturn(0);
}

static PetscErrorCode set_up_anew(PC pc)
{
    plugin *p = pc->data;
    outcore_status status;
    PetscReal norm = 0;

    PetscFunctionBegin;
    release(p);
    p->set_ups++;
    p->is_transposed = PETSC_FALSE;
    PetscCall(plugin_copy_matrix(pc, &p->matrix, &status));
    if (status == OUTCORE_EINVAL) PetscCall(MatNorm(pc->pmat, NORM_FROBENIUS, &norm));
    if (PetscIsInfOrNanReal(norm)) PetscFunctionReturn(fail_softly(pc, status, PC_FACTOR_OTHER));
    PetscCall(plugin_check(pc, status));
    PetscCall(plugin_describe_nodes(pc));
    status = outcore_solver_create(p->matrix, p->options, &p->solver);
    PetscCall(status == OUTCORE_ESINGULAR ? fail_softly(pc, status, PC_FACTOR_NUMERIC_ZEROPIVOT)
                                          : plugin_check(pc, status));
    PetscFunctionReturn(0);
}

static PetscErrorCode set_up(PC pc)
{
    plugin *p = pc->data;
    PetscInt rows;

    PetscFunctionBegin;
    pc->failedreason = PC_NOERROR;
    PetscCall(MatGetSize(pc->pmat, &rows, NULL));
    if (!rows) PetscFunctionReturn(reset(pc));  /* as a rank's block may be */
    if (!pc->setupcalled) PetscCall(reset(pc)); /* the options may ask for another budget */
    if (!p->context)
        PetscCall(plugin_check(pc, outcore_mpi_context_create(PetscObjectComm((PetscObject)pc),
                                                              p->options, &p->context)));
    if (p->solver && pc->flag == SAME_NONZERO_PATTERN)
        PetscCall(update(pc));
    else
        outcore_solver_destroy(&p->solver);
    if (!p->solver) PetscCall(set_up_anew(pc));
    PetscFunctionReturn(0);
}

/* ---- Application ---- */

static outcore_status turn(plugin *p, PetscBool is_transposed)
{
    outcore_status status = OUTCORE_OK;

    if (is_transposed != p->is_transposed)
        status = outcore_solver_set(p->solver, "transpose", is_transposed ? "yes" : "no");
    if (!status) p->is_transposed = is_transposed;
    return status;
}

/* Who limits the iterations of an inner solve expects them to run out. */
static outcore_status judge(const plugin *p, outcore_status status)
{
    return status == OUTCORE_UNCONVERGED && p->has_max_iterations ? OUTCORE_OK : status;
}

static outcore_status solve(plugin *p, PetscBool is_transposed, const double *r, double *z)
{
    outcore_status status = turn(p, is_transposed);

    if (status) return status;
    return p->has_method ? judge(p, outcore_solver_solve(p->solver, r, z))
                         : outcore_solver_precondition(p->solver, r, z);
}

static PetscErrorCode apply_either(PC pc, PetscBool is_transposed, Vec r, Vec z)
{
    plugin *p = pc->data;
    outcore_status status = OUTCORE_OK;
    const PetscScalar *from;
    PetscScalar *to;
    PetscReal norm = 0;

    PetscFunctionBegin;
    if (!p->solver) PetscFunctionReturn(VecSetInf(z)); /* z is empty, or the set-up failed */
    pc->failedreason = PC_NOERROR; /* PETSc keeps that of the last r until the next set-up */
    PetscCall(VecSet(z, 0));
    PetscCall(VecGetArrayRead(r, &from));
    PetscCall(VecGetArray(z, &to));
    status = solve(p, is_transposed, (const double *)from, (double *)to);
    PetscCall(VecRestoreArray(z, &to));
    PetscCall(VecRestoreArrayRead(r, &from));
    if (status == OUTCORE_EINVAL) PetscCall(VecNorm(r, NORM_1, &norm));
    if (status != OUTCORE_UNCONVERGED && status != OUTCORE_ESINGULAR && !PetscIsInfOrNanReal(norm))
        PetscFunctionReturn(plugin_check(pc, status));
    PetscCall(fail_softly(pc, status, PC_SUBPC_ERROR));
    PetscCall(VecSetInf(z));
    PetscFunctionReturn(0);
}

static PetscErrorCode apply(PC pc, Vec r, Vec z)
{
    return apply_either(pc, PETSC_FALSE, r, z);
}

static PetscErrorCode apply_transpose(PC pc, Vec r, Vec z)
{
    return apply_either(pc, PETSC_TRUE, r, z);
}

static PetscErrorCode solve_together(PC pc, Mat R, PetscInt columns, outcore_status *status)
{
    plugin *p = pc->data;
    PetscInt rows;
    Vec r;

    PetscFunctionBegin;
    PetscCall(MatGetSize(R, &rows, NULL));
    PetscCall(plugin_check(pc, turn(p, PETSC_FALSE)));
    PetscCall(plugin_check(pc, outcore_vectors_create(p->context, rows, columns, FIELD, &p->B)));
    PetscCall(plugin_check(pc, outcore_vectors_create(p->context, rows, columns, FIELD, &p->X)));
    for (PetscInt j = 0; j < columns; j++) {
        PetscCall(MatDenseGetColumnVecRead(R, j, &r));
        PetscCall(plugin_set_column(pc, p->B, j, r));
        PetscCall(MatDenseRestoreColumnVecRead(R, j, &r));
    }
    *status = judge(p, outcore_solver_solve_vectors(p->solver, p->B, p->X));
    PetscFunctionReturn(0);
}

/* Whole solves share each read of the matrix or its factors. Otherwise, and to tell which of them
 * has failed and why, the columns go one by one. */
static PetscErrorCode apply_to_columns(PC pc, Mat R, Mat Z)
{
    plugin *p = pc->data;
    outcore_status status = OUTCORE_EINVAL;
    PCFailedReason reason = PC_NOERROR;
    PetscReal norm = 0;
    PetscInt columns;
    Vec r, z;

    PetscFunctionBegin;
    PetscCall(MatGetSize(R, NULL, &columns));
    PetscCall(MatNorm(R, NORM_FROBENIUS, &norm));
    release_columns(p); /* after an error */
    if (p->solver && p->has_method && !PetscIsInfOrNanReal(norm))
        PetscCall(solve_together(pc, R, columns, &status));
    for (PetscInt j = 0; j < columns; j++) {
        PetscCall(MatDenseGetColumnVecRead(R, j, &r));
        PetscCall(MatDenseGetColumnVecWrite(Z, j, &z));
        PetscCall(status ? apply(pc, r, z) : plugin_get_column(pc, p->X, j, z));
        if (status && pc->failedreason) reason = pc->failedreason;
        PetscCall(MatDenseRestoreColumnVecWrite(Z, j, &z));
        PetscCall(MatDenseRestoreColumnVecRead(R, j, &r));
    }
    release_columns(p);
    pc->failedreason = reason;
    PetscFunctionReturn(0);
}

/* ---- The type ---- */

static PetscErrorCode set_coordinates(PC pc, PetscInt dimensions, PetscInt nodes,
                                      PetscReal *coordinate)
{
    plugin *p = pc->data;

    PetscFunctionBegin;
    PetscCall(PetscFree(p->coordinate));
    PetscCall(PetscMalloc1((size_t)dimensions * (size_t)nodes, &p->coordinate));
    PetscCall(PetscArraycpy(p->coordinate, coordinate, (size_t)dimensions * (size_t)nodes));
    p->dimensions = dimensions;
    p->nodes = nodes;
    PetscFunctionReturn(0);
}

static PetscErrorCode destroy(PC pc)
{
    plugin *p = pc->data;

    PetscFunctionBegin;
    PetscCall(reset(pc));
    outcore_options_destroy(&p->options);
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", NULL));
    PetscCall(PetscFree(p->coordinate));
    PetscCall(PetscFree(pc->data));
    PetscFunctionReturn(0);
}

static PetscErrorCode create(PC pc)
{
    plugin *p;

    PetscFunctionBegin;
    PetscCall(PetscNew(&p));
    pc->data = p;
    pc->ops->setfromoptions = plugin_set_from_options;
    pc->ops->setup = set_up;
    pc->ops->apply = apply;
    pc->ops->matapply = apply_to_columns;
    pc->ops->applytranspose = apply_transpose;
    pc->ops->view = plugin_view;
    pc->ops->reset = reset;
    pc->ops->destroy = destroy;
    PetscCheck(!outcore_options_create(&p->options), PETSC_COMM_SELF, PETSC_ERR_LIB,
               "outcore: out of memory");
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", set_coordinates));
    PetscFunctionReturn(0);
}

/* PETSc finds this by the name of the library's file. */
OUTCORE_API PetscErrorCode PetscDLLibraryRegister_outcore_petsc(void);

PetscErrorCode PetscDLLibraryRegister_outcore_petsc(void)
{
    return PCRegister("outcore", create);
}
