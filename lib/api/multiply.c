/* multiply.c: the products of a matrix, or its transpose, and vectors. */
#include <inttypes.h>

#include "lib/api/context.h"

static outcore_status check_operands(const outcore_matrix *A, bool transposed,
                                     const outcore_vectors *X, const outcore_vectors *Y)
{
    oc_core *core = A->ctx->core;

    OC_TRY(OC_REQUIRE(A->ctx, X));
    OC_TRY(OC_REQUIRE(A->ctx, Y));
    OC_TRY(oc_matrix_require_whole(A));
    if (X->ctx != A->ctx || Y->ctx != A->ctx)
        return oc_fail(core, OUTCORE_EINVAL, "A, X and Y must belong to one context");
    if (X == Y) return oc_fail(core, OUTCORE_EINVAL, "X and Y must be distinct");
    const oc_dense *x = X->dense, *y = Y->dense;
    if ((A->is_complex || x->is_complex) && !y->is_complex)
        return oc_fail(core, OUTCORE_EINVAL, "Y must be complex, since %s is",
                       A->is_complex ? "A" : "X");
    if ((transposed ? Y : X)->rows != A->columns || (transposed ? X : Y)->rows != A->matrix->rows ||
        x->columns != y->columns)
        return oc_fail(core, OUTCORE_EINVAL,
                       "the sizes do not fit Y = A%s X: A is %" PRId64 " by %" PRId64
                       ", X is %" PRId64 " by %" PRId64 " and Y is %" PRId64 " by %" PRId64,
                       transposed ? "^T" : "", A->matrix->rows, A->columns, X->rows, x->columns,
                       Y->rows, y->columns);
    return OUTCORE_OK;
}

/* Each rank multiplies its own rows, and fetches the pieces of X that they need. */
static outcore_status multiply_shares(const oc_matrix *A, const outcore_vectors *X,
                                      outcore_vectors *Y)
{
    oc_dense *x = NULL, *y = NULL;
    outcore_status status = oc_dense_copy(X->dense, &x);

    if (!status) status = oc_dense_join(&x);
    if (!status)
        status = oc_dense_create_numbers(A->core, oc_length(A->own), x->columns,
                                         Y->dense->is_complex, &y);
    if (!status) status = oc_matrix_multiply(A, x, y);
    if (!status) status = oc_ranks_meet(A->core);
    if (!status) status = oc_dense_reshare(y, A->own.first, Y->dense, Y->own.first);
    oc_dense_destroy(&y);
    oc_dense_destroy(&x);
    return status;
}

static outcore_status multiply(const oc_matrix *A, const outcore_vectors *X, outcore_vectors *Y)
{
    return oc_ranks(A->core) > 1 ? multiply_shares(A, X, Y)
                                 : oc_matrix_multiply(A, X->dense, Y->dense);
}

outcore_status outcore_matrix_multiply(const outcore_matrix *A, const outcore_vectors *X,
                                       outcore_vectors *Y)
{
    if (!A) return OUTCORE_EINVAL;
    oc_call_begin(A->ctx, OC_PHASE_SETUP);
    outcore_status status = check_operands(A, false, X, Y);
    if (!status) status = multiply(A->matrix, X, Y);
    return oc_call_end(A->ctx, status);
}

outcore_status outcore_matrix_multiply_transposed(const outcore_matrix *A, const outcore_vectors *X,
                                                  outcore_vectors *Y)
{
    oc_matrix *transpose = NULL;

    if (!A) return OUTCORE_EINVAL;
    oc_call_begin(A->ctx, OC_PHASE_SETUP);
    outcore_status status = check_operands(A, true, X, Y);
    if (!status) status = oc_matrix_transpose(A->matrix, &transpose);
    if (!status) status = multiply(transpose, X, Y);
    oc_matrix_destroy(&transpose);
    return oc_call_end(A->ctx, status);
}
