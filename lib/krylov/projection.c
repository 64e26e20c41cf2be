#include "lib/krylov/projection.h"

#include <float.h>

outcore_status oc_projection_init(oc_projection *p, oc_core *core, int64_t capacity,
                                  bool is_complex)
{
    *p = (oc_projection){.core = core, .capacity = capacity};
    OC_TRY(oc_small_create(core, capacity, 3 * capacity + 5, is_complex, &p->S));
    p->H = oc_from(p->S, 0, capacity);
    p->U = oc_from(p->H, 0, capacity);
    p->cosine = oc_from(p->U, 0, capacity);
    p->sine = oc_from(p->cosine, 0, 1);
    p->g = oc_from(p->sine, 0, 1);
    p->norm = oc_from(p->g, 0, 1);
    p->work = oc_from(p->norm, 0, 1);
    return OUTCORE_OK;
}

void oc_projection_clear(oc_projection *p)
{
    oc_free(p->core, p->S.at);
    *p = (oc_projection){0};
}

void oc_projection_restart(oc_projection *p, double beta)
{
    p->size = 0;
    oc_set_entry(p->g, 0, 0, p->beta = beta);
}

oc_small oc_projection_next(const oc_projection *p, oc_small matrix)
{
    return oc_small_zero(oc_from(matrix, 0, p->size), p->capacity);
}

/* |diag(norm) S^-1 e_k|, the new column's share of the condition number of Z. */
double oc_projection_amplification(const oc_projection *p)
{
    int64_t k = p->size;
    double spread = 0;

    oc_set_entry(p->norm, k, 0, oc_small_norm(oc_from(p->S, 0, k), k + 1));
    oc_set_entry(oc_small_zero(p->work, k), k, 0, 1);
    oc_triangle_solve(p->S, k + 1, p->work);
    for (int64_t i = 0; i <= k; i++)
        spread = hypot(spread, creal(oc_entry(p->norm, i, 0)) * oc_size_of_entry(p->work, i, 0));
    return spread;
}

/* Applies the i-th rotation, or its inverse, to the numbers i and i + 1 of x. */
static void rotate(const oc_projection *p, int64_t i, bool is_inverse, oc_small x)
{
    double complex cosine = oc_entry(p->cosine, i, 0), sine = oc_entry(p->sine, i, 0);
    double complex first = oc_entry(x, i, 0), second = oc_entry(x, i + 1, 0);

    if (is_inverse) cosine = conj(cosine);
    if (is_inverse) sine = -sine;
    oc_set_entry(x, i, 0, cosine * first + sine * second);
    oc_set_entry(x, i + 1, 0, conj(cosine) * second - conj(sine) * first);
}

bool oc_projection_accept(oc_projection *p)
{
    const int64_t k = p->size;
    const oc_small u = oc_from(p->U, 0, k);
    double length;

    oc_small_copy(u, oc_from(p->H, 0, k), k + 2, 1);
    for (int64_t i = 0; i < k; i++)
        rotate(p, i, false, u);
    length = hypot(oc_size_of_entry(u, k, 0), oc_size_of_entry(u, k + 1, 0));
    /* What is left of the column is only its rounding. */
    if (!(length > 4 * DBL_EPSILON * oc_small_norm(u, k + 2))) return false;
    oc_set_entry(p->cosine, k, 0, conj(oc_entry(u, k, 0)) / length);
    oc_set_entry(p->sine, k, 0, conj(oc_entry(u, k + 1, 0)) / length);
    oc_set_entry(u, k, 0, length);
    oc_set_entry(p->g, k + 1, 0, 0);
    rotate(p, k, false, p->g);
    p->size++;
    return true;
}

double oc_projection_residual_norm(const oc_projection *p)
{
    return oc_size_of_entry(p->g, p->size, 0);
}

double oc_projection_gain(const oc_projection *p)
{
    int64_t k = p->size - 1;

    return oc_size_of_entry(p->U, k, k) / oc_size_of_entry(p->S, k, k);
}

void oc_projection_minimize(const oc_projection *p, oc_small y)
{
    oc_small_copy(oc_small_zero(y, p->capacity), p->g, p->size, 1);
    oc_triangle_solve(p->U, p->size, y);
}

void oc_projection_solve(const oc_projection *p, oc_small correction, oc_small residual)
{
    double norm = oc_projection_residual_norm(p);

    oc_projection_minimize(p, correction);
    oc_triangle_multiply(p->S, p->size, correction);

    oc_small_zero(residual, p->capacity);
    oc_set_entry(residual, p->size, 0, norm > 0 ? oc_entry(p->g, p->size, 0) / norm : 1);
    for (int64_t i = p->size - 1; i >= 0; i--)
        rotate(p, i, true, residual);
}

outcore_status oc_projection_ritz(const oc_projection *p, int64_t count, double complex *value,
                                  bool *found)
{
    oc_small arnoldi;

    OC_TRY(oc_small_create(p->core, count, count + 2, p->H.is_complex, &arnoldi));
    oc_small_copy(arnoldi, p->H, count, count);
    oc_triangle_divide(p->S, count, arnoldi, count);
    *found = oc_hessenberg_eigenvalues(arnoldi, count, value);
    oc_free(p->core, arnoldi.at);
    return OUTCORE_OK;
}
