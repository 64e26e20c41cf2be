/* condition.c: both estimates are of | |A^-1| f |_inf for some f >= 0. That is the 1-norm of
 * diag(f) A^-H, which LAPACK estimates from a few products with it and with its adjoint. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "lib/driver/direct/direct.h"

/* What the estimator asks for, as its KASE. */
enum { FINISHED, PRODUCT, ADJOINT_PRODUCT };

typedef struct {
    oc_equation e; /* whose `size` becomes f */
    double *x, *y, *work;
} estimator;

static outcore_status open_estimator(estimator *w, oc_factors *M, bool transposed, const double *b)
{
    int64_t length = oc_factors_length(M);

    *w = (estimator){.e = {M, transposed, .b = b}};
    OC_TRY(OC_NEW(M->A->core, w->x, 4 * length + M->A->rows));
    w->y = w->e.r = w->x + length;
    w->work = w->y + length;
    w->e.size = w->work + 2 * length;
    return OUTCORE_OK;
}

static void conjugate(const oc_factors *M, double *x)
{
    for (int64_t i = 0; M->A->is_complex && i < M->A->rows; i++)
        x[2 * i + 1] = -x[2 * i + 1];
}

static void scale_by_f(const estimator *w)
{
    int parts = oc_parts_of(w->e.factors->A);

    for (int64_t i = 0; i < oc_factors_length(w->e.factors); i++)
        w->x[i] *= w->e.size[i / parts];
}

/* Factors with raised pivots are those of another matrix, and need refinement to stand for A. */
static outcore_status solve(const estimator *w, bool transposed)
{
    oc_factors *M = w->e.factors;
    oc_accuracy accuracy;

    if (!oc_factors_are_rough(M)) return oc_factors_apply(M, transposed, w->x, 1);
    memcpy(w->y, w->x, (size_t)oc_factors_length(M) * sizeof *w->y);
    OC_TRY(oc_factors_solve(M, transposed, 1, w->y, w->x, 3, &accuracy));
    return accuracy.backward_error > OC_DIRECT_GOAL
               ? oc_factors_rescue(M, transposed, w->y, w->x, &accuracy)
               : OUTCORE_OK;
}

/* x <- diag(f) A^-H x */
static outcore_status multiply(const estimator *w)
{
    conjugate(w->e.factors, w->x);
    OC_TRY(solve(w, !w->e.transposed));
    conjugate(w->e.factors, w->x);
    scale_by_f(w);
    return OUTCORE_OK;
}

static outcore_status multiply_by_adjoint(const estimator *w)
{
    scale_by_f(w);
    return solve(w, w->e.transposed);
}

static outcore_status estimate(const estimator *w, double *norm)
{
    const oc_factors *M = w->e.factors;

    for (int32_t request = 0, state[3] = {0};;) {
        oc_arithmetic_of(M->A)->estimate_norm((int32_t)M->A->rows, w->x, w->work, norm, &request,
                                              state);
        if (request == FINISHED) break;
        OC_TRY(request == PRODUCT ? multiply(w) : multiply_by_adjoint(w));
    }
    if (isnan(*norm)) *norm = INFINITY;
    return OUTCORE_OK;
}

/* |A| times ones gives |A|_inf, and f is that in every row. For even rows f is |A| times ones
 * itself. */
outcore_status oc_factors_condition(oc_factors *M, bool transposed, bool evens_rows,
                                    double *condition)
{
    estimator w;
    double norm = 0;
    outcore_status status;

    OC_TRY(open_estimator(&w, M, transposed, NULL));
    for (int64_t i = 0; i < M->A->rows; i++)
        w.x[i * oc_parts_of(M->A)] = 1;
    status = oc_equation_check(&w.e, w.x, NULL);
    for (int64_t i = 0; i < M->A->rows; i++)
        norm = fmax(norm, w.e.size[i]);
    for (int64_t i = 0; !evens_rows && i < M->A->rows; i++)
        w.e.size[i] = norm;
    if (!status) status = estimate(&w, condition);
    oc_free(M->A->core, w.x);
    return status;
}

/* f = |r| + epsilon (|A| |x| + |b|), which allows for the rounding of r and of the data. */
outcore_status oc_factors_forward_error(oc_factors *M, bool transposed, const double *b,
                                        const double *x, double *bound)
{
    const oc_arithmetic *math = oc_arithmetic_of(M->A);
    estimator w;
    double norm_x = 0;
    outcore_status status;

    OC_TRY(open_estimator(&w, M, transposed, b));
    status = oc_equation_check(&w.e, x, NULL);
    for (int64_t i = 0; i < M->A->rows; i++) {
        w.e.size[i] = math->magnitude(w.e.r, i) + DBL_EPSILON * w.e.size[i];
        norm_x = fmax(norm_x, math->magnitude(x, i));
    }
    if (!status) status = estimate(&w, bound);
    if (!status && norm_x > 0) *bound /= norm_x;
    oc_free(M->A->core, w.x);
    return status;
}
