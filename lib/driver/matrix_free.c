/* matrix_free.c: the start of a solver that knows A only as a function. */
#include "lib/driver/open_options.h"
#include "lib/matrix/router.h"

static outcore_status check_options(const outcore_solver *solver, bool has_matrix)
{
    const outcore_options *o = &solver->asked;
    const oc_precond_kind *kind = oc_precond_implied(o);
    const char *need = oc_is_direct_method(o->method) ? "a direct method" : oc_need_for_direct(o);

    if (need)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "%s needs the entries of A, which a function does not give", need);
    if (o->schedule.side == OC_SIDE_SPLIT)
        return oc_fail(solver->core, OUTCORE_EINVAL, "beside a function, side is right or left");
    if (oc_is_cg(o->method) && !solver->matrix_free.is_definite)
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "cg needs a function that has the flag OUTCORE_SYMMETRIC");
    if (!has_matrix && (*o->factors || (kind && kind == oc_precond_named(kind->name) &&
                                        oc_is_preconditioned(kind))))
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "the preconditioner %s needs a matrix P near A",
                       kind ? kind->name : "of a file");
    return OUTCORE_OK;
}

/* |A v| for random signs v. The bases of the s-step methods are scaled by it. */
static outcore_status estimate_norm(const outcore_solver *solver, oc_interval own, double *norm)
{
    const oc_user_function *A = &solver->matrix_free.A;
    const int64_t count = oc_length(own) * oc_parts(A->is_complex);
    double *v;
    outcore_status status;

    *norm = 0;
    OC_TRY(OC_NEW(solver->core, v, 2 * count));
    for (int64_t k = 0, first = own.first * oc_parts(A->is_complex); k < count; k++)
        v[k] = oc_scramble((uint64_t)(first + k + 1)) >> 63 ? 1 : -1;
    status = oc_user_function_call(solver->core, A, v, v + count);
    for (int64_t k = 0; k < count; k++)
        *norm = fmax(*norm, fabs(v[count + k]));
    oc_free(solver->core, v);
    if (!status) status = oc_ranks_largest(solver->core, norm);
    if (!isnormal(*norm)) *norm = 1;
    return status;
}

static outcore_status make_identity(outcore_solver *solver, int64_t own_rows)
{
    oc_router router;
    double diagonal[2] = {0};
    int64_t rows = own_rows;
    outcore_status status;

    OC_TRY(oc_ranks_sum(solver->core, &rows, 1));
    status = oc_router_open_uneven(solver->core, own_rows, rows, solver->matrix_free.A.is_complex,
                                   &router);
    if (!status) status = estimate_norm(solver, router.own, diagonal);
    for (int64_t i = router.own.first; !status && i < router.own.end; i++)
        status = oc_router_add(&router, i, 1, &i, diagonal);
    return oc_router_conclude(&router, status, &solver->matrix_free.identity);
}

outcore_status oc_matrix_free_begin(outcore_solver *solver, int64_t own_rows, const oc_matrix *P)
{
    OC_TRY(check_options(solver, P != NULL));
    if (own_rows < 0 || own_rows > OC_MOST_ROWS)
        return oc_fail(solver->core, OUTCORE_EINVAL, "A cannot have %lld rows",
                       (long long)own_rows);
    if (P && (oc_length(P->own) != own_rows || P->is_complex != solver->matrix_free.A.is_complex))
        return oc_fail(solver->core, OUTCORE_EINVAL,
                       "P must have the %lld rows of A and its field, but has %lld and is %s",
                       (long long)own_rows, (long long)oc_length(P->own),
                       P->is_complex ? "complex" : "real");
    if (!P) OC_TRY(make_identity(solver, own_rows));
    if (!P && oc_is_precond_open(&solver->asked)) solver->asked.precond = oc_precond_named("none");
    solver->A = P ? P : solver->matrix_free.identity;
    solver->options = solver->asked;
    return OUTCORE_OK;
}
