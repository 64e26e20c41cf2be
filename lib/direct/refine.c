/* refine.c: residuals in extra precision, and iterative refinement. */
#include <cblas.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "lib/direct/refine.h"
#include "lib/matrix/assembly.h"
#include "lib/vector/residuals.h"

typedef struct {
    const oc_equation *e;
    const double *x;
    double scaled_r, scaled_b; /* the largest entries over the sizes of their rows */
} checking;

static outcore_status check_rows(void *context, const oc_rows *rows)
{
    checking *c = context;
    const oc_equation *e = c->e;
    const oc_arithmetic *math = oc_arithmetic_of(e->factors->A);

    math->residual(rows, e->b, c->x, e->r, e->size);
    for (int64_t k = 0, i = rows->first; e->b && k < rows->count; k++, i++) {
        double size = oc_row_size(oc_rows_at(rows, k));
        double r = math->magnitude(e->r, i), b = math->magnitude(e->b, i);

        if (size > 0 && r > c->scaled_r * size) c->scaled_r = r / size;
        if (size > 0 && b > c->scaled_b * size) c->scaled_b = b / size;
    }
    return OUTCORE_OK;
}

static double norm_of(const oc_factors *M, const double *x)
{
    return hypot(cblas_dnrm2((int)M->A->rows, x, oc_parts_of(M->A)),
                 M->A->is_complex ? cblas_dnrm2((int)M->A->rows, x + 1, 2) : 0);
}

static void measure(const checking *c, oc_accuracy *accuracy)
{
    const oc_equation *e = c->e;
    const oc_arithmetic *math = oc_arithmetic_of(e->factors->A);
    double worst = 0, norm_r = norm_of(e->factors, e->r);

    for (int64_t i = 0; i < e->factors->A->rows; i++) {
        double r = math->magnitude(e->r, i);
        if (!(r <= worst * e->size[i]))
            worst = isfinite(r) && isfinite(e->size[i]) ? fmax(worst, r / e->size[i]) : INFINITY;
    }
    accuracy->backward_error = worst;
    /* Under a vast x, even the extra precision rounds b away, and r may come out as zero. */
    norm_r += (double)LDBL_EPSILON * cblas_dnrm2((int)e->factors->A->rows, e->size, 1);
    accuracy->norm_b = norm_of(e->factors, e->b);
    accuracy->norm_x = norm_of(e->factors, c->x);
    accuracy->amplification = accuracy->norm_x / sqrt((double)e->factors->A->rows) / c->scaled_b;
    accuracy->error_bound = NAN;
    accuracy->residual = norm_r == 0 ? 0 : isfinite(norm_r) ? norm_r / accuracy->norm_b : INFINITY;
    accuracy->scaled_residual = isnormal(c->scaled_b) ? c->scaled_r / c->scaled_b : 0;
}

/* An x that grows along a null vector lowers its backward error, and is no better for that. So once
 * x has half the digits that a residual can show, it may grow only if its residual falls. */
bool oc_is_better(const oc_accuracy *next, const oc_accuracy *best)
{
    double misfit = oc_misfit(best->residual, best->scaled_residual);
    bool only_grows = misfit <= sqrt(DBL_EPSILON) && next->norm_x > 2 * best->norm_x &&
                      oc_misfit(next->residual, next->scaled_residual) > misfit / 2;

    return next->backward_error < best->backward_error && !only_grows;
}

outcore_status oc_equation_check(const oc_equation *e, const double *x, oc_accuracy *accuracy)
{
    oc_factors *M = e->factors;
    const oc_matrix *A;
    checking c = {e, x, 0, 0};
    int64_t n = M->A->rows, parts = oc_parts_of(M->A);

    if (e->transposed && !M->transpose) OC_TRY(oc_matrix_transpose(M->A, &M->transpose));
    A = e->transposed ? M->transpose : M->A;
    OC_TRY(oc_matrix_scan_own(A, OC_PATTERN_AND_VALUES, check_rows, &c));
    OC_TRY(oc_ranks_complete(A->core, e->r, n * parts,
                             (oc_interval){A->own.first * parts, A->own.end * parts}));
    OC_TRY(oc_ranks_complete(A->core, e->size, n, A->own));
    if (!accuracy) return OUTCORE_OK;
    OC_TRY(oc_ranks_largest(A->core, &c.scaled_r));
    OC_TRY(oc_ranks_largest(A->core, &c.scaled_b));
    measure(&c, accuracy);
    return OUTCORE_OK;
}

typedef struct {
    oc_factors *M;
    bool transposed;
    const double *B;
    double *X, *R, *trial, *size;
    oc_accuracy *accuracy;

    int32_t *active, count; /* the columns still being refined, whose residuals lead R */
} refining;

/* Keeps x + d if it is better, and its residual at `slot` in R. Says whether to go on. */
static outcore_status try_correction(const refining *w, int32_t j, const double *d, int32_t slot,
                                     int64_t step, bool *more)
{
    int64_t length = oc_factors_length(w->M);
    oc_equation e = {w->M, w->transposed, w->B + j * length, w->R + slot * length, w->size};
    oc_accuracy now = {.steps = step}, *best = &w->accuracy[j];
    double *x = w->X + j * length;

    for (int64_t i = 0; i < length; i++)
        w->trial[i] = step ? x[i] + d[i] : d[i];
    OC_TRY(oc_equation_check(&e, w->trial, &now));
    *more = now.backward_error > DBL_EPSILON && isfinite(now.backward_error) &&
            (!step || now.backward_error <= best->backward_error / 2);
    best->steps = step;
    if (step && !oc_is_better(&now, best)) {
        *more = false;
        return OUTCORE_OK;
    }
    memcpy(x, w->trial, (size_t)length * sizeof *x);
    *best = now;
    return OUTCORE_OK;
}

static outcore_status refine(refining *w, int64_t steps)
{
    int64_t length = oc_factors_length(w->M);

    memcpy(w->R, w->B, (size_t)(length * w->count) * sizeof *w->R);
    for (int32_t j = 0; j < w->count; j++)
        w->active[j] = j;
    for (int64_t step = 0; step <= steps && w->count > 0; step++) {
        int32_t kept = 0;
        OC_TRY(oc_factors_apply(w->M, w->transposed, w->R, w->count));
        for (int32_t k = 0; k < w->count; k++) {
            bool more;
            OC_TRY(try_correction(w, w->active[k], w->R + k * length, kept, step, &more));
            if (more) w->active[kept++] = w->active[k];
        }
        w->count = kept;
    }
    return OUTCORE_OK;
}

outcore_status oc_factors_solve(oc_factors *M, bool transposed, int32_t columns, const double *B,
                                double *X, int64_t steps, oc_accuracy *accuracy)
{
    oc_core *core = M->A->core;
    int64_t length = oc_factors_length(M);
    refining w = {M, transposed, B, X, .accuracy = accuracy, .count = columns};
    outcore_status status;

    OC_TRY(OC_NEW(core, w.R, (columns + 1) * length + M->A->rows));
    w.trial = w.R + columns * length;
    w.size = w.trial + length;
    if (!(status = OC_NEW(core, w.active, columns))) status = refine(&w, steps);
    oc_free(core, w.active);
    oc_free(core, w.R);
    return status;
}
