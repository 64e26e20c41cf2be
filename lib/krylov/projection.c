#include "lib/krylov/projection.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

outcore_status oc_projection_init(oc_projection *p, oc_core *core, int64_t capacity)
{
    int64_t square = capacity * capacity;

    *p = (oc_projection){.core = core, .capacity = capacity};
    OC_TRY(OC_NEW(core, p->S, 3 * square + 5 * capacity));
    p->H = p->S + square;
    p->U = p->H + square;
    p->cosine = p->U + square;
    p->sine = p->cosine + capacity;
    p->g = p->sine + capacity;
    p->norm = p->g + capacity;
    p->work = p->norm + capacity;
    return OUTCORE_OK;
}

void oc_projection_clear(oc_projection *p)
{
    oc_free(p->core, p->S);
    *p = (oc_projection){0};
}

void oc_projection_restart(oc_projection *p, double beta)
{
    p->size = 0;
    p->g[0] = p->beta = beta;
}

double *oc_projection_next(const oc_projection *p, double *matrix)
{
    return memset(matrix + p->size * p->capacity, 0, (size_t)p->capacity * sizeof *matrix);
}

/* |diag(norm) S^-1 e_k|, the new column's share of the condition number of Z. */
double oc_projection_amplification(const oc_projection *p)
{
    int k = (int)p->size;
    double spread = 0;

    p->norm[k] = cblas_dnrm2(k + 1, p->S + k * p->capacity, 1);
    memset(p->work, 0, (size_t)k * sizeof *p->work);
    p->work[k] = 1;
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, k + 1, p->S,
                (int)p->capacity, p->work, 1);
    for (int i = 0; i <= k; i++)
        spread = hypot(spread, p->norm[i] * p->work[i]);
    return spread;
}

static void rotate(double *x, double cosine, double sine)
{
    double first = cosine * x[0] + sine * x[1];

    x[1] = cosine * x[1] - sine * x[0];
    x[0] = first;
}

bool oc_projection_accept(oc_projection *p)
{
    int64_t k = p->size;
    double *u = p->U + k * p->capacity, length;

    memcpy(u, p->H + k * p->capacity, (size_t)(k + 2) * sizeof *u);
    for (int64_t i = 0; i < k; i++)
        rotate(u + i, p->cosine[i], p->sine[i]);
    length = hypot(u[k], u[k + 1]);
    /* What is left of the column is only its rounding. */
    if (!(length > 4 * DBL_EPSILON * cblas_dnrm2((int)k + 2, u, 1))) return false;
    p->cosine[k] = u[k] / length;
    p->sine[k] = u[k + 1] / length;
    u[k] = length;
    p->g[k + 1] = 0;
    rotate(p->g + k, p->cosine[k], p->sine[k]);
    p->size++;
    return true;
}

double oc_projection_residual_norm(const oc_projection *p)
{
    return fabs(p->g[p->size]);
}

double oc_projection_gain(const oc_projection *p)
{
    int64_t diagonal = (p->size - 1) * (p->capacity + 1);

    return fabs(p->U[diagonal] / p->S[diagonal]);
}

void oc_projection_minimize(const oc_projection *p, double *y)
{
    memset(y, 0, (size_t)p->capacity * sizeof *y);
    memcpy(y, p->g, (size_t)p->size * sizeof *y);
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)p->size, p->U,
                (int)p->capacity, y, 1);
}

void oc_projection_solve(const oc_projection *p, double *correction, double *residual)
{
    int k = (int)p->size, ld = (int)p->capacity;

    oc_projection_minimize(p, correction);
    cblas_dtrmv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, k, p->S, ld, correction, 1);

    memset(residual, 0, (size_t)ld * sizeof *residual);
    residual[k] = copysign(1, p->g[k]);
    for (int i = k - 1; i >= 0; i--)
        rotate(residual + i, p->cosine[i], -p->sine[i]);
}

outcore_status oc_projection_ritz(const oc_projection *p, int64_t count, double *real,
                                  double *imaginary, bool *found)
{
    int n = (int)count, ld = (int)p->capacity;
    double *arnoldi;

    OC_TRY(OC_NEW(p->core, arnoldi, count * (count + 1)));
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'A', n, n, p->H, ld, arnoldi, n);
    cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, n, n, 1, p->S,
                ld, arnoldi, n);
    *found = true;
    for (int64_t i = 0; i < count * count; i++)
        *found &= (bool)isfinite(arnoldi[i]);
    *found = *found && LAPACKE_dhseqr_work(LAPACK_COL_MAJOR, 'E', 'N', n, 1, n, arnoldi, n, real,
                                           imaginary, NULL, 1, arnoldi + count * count, n) == 0;
    oc_free(p->core, arnoldi);
    return OUTCORE_OK;
}
