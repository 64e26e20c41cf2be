/* probe.c: whether the factors, which are those of some nearby M, can stand for the inverse of A.
 *
 * Refinement takes an error z to z - M^-1 A z. If that makes a random z vanish, they can. If A is
 * singular it cannot, since the part of z along a null vector stays, and what is left may show that
 * vector. Norms are those of the scaled matrix.
 */
#include <float.h>
#include <math.h>

#include "lib/direct/refine.h"

enum { MOST_STEPS = 30 };

/* A random z of n entries has about 1 / sqrt(n) of its norm along any one vector, and this share of
 * that only once in a million draws. */
#define VANISHED 1e-6

/* |A z| / (|A| |z|) for a z that is right but for the rounding of A's entries and of its own. */
#define ROUNDING (16 * DBL_EPSILON)

/* With each entry multiplied by its scale, or divided. */
static double scaled_norm(const double *x, int64_t rows, int parts, const int16_t *scale,
                          bool divides)
{
    long double squares = 0;

    for (int64_t k = 0; k < rows * parts; k++) {
        long double entry = divides ? x[k] / oc_power_of_two(scale[k / parts])
                                    : x[k] * oc_power_of_two(scale[k / parts]);
        squares += entry * entry;
    }
    return (double)sqrtl(squares);
}

typedef struct {
    oc_factors *M;
    oc_equation e; /* A z = 0 */
    double *z;
    double norm_A;
} probe;

static double norm_of_z(const probe *p)
{
    return scaled_norm(p->z, p->M->A->rows, oc_parts_of(p->M->A), p->M->matching.column_exponent,
                       true);
}

/* Entries in [-1, 1], each multiplied by its scale or divided. */
static void draw(const probe *p, const int16_t *scale, bool divides)
{
    for (int64_t k = 0; k < oc_factors_length(p->M); k++) {
        double entry = (double)(oc_scramble((uint64_t)k + 1) >> 11) * 0x1p-52 - 1;
        double by = oc_power_of_two(scale[k / oc_parts_of(p->M->A)]);

        p->z[k] = divides ? entry / by : entry * by;
    }
}

/* Only scales that were made for these values show a small A z for what it is. */
static bool is_null(const probe *p, double norm_z)
{
    const oc_factors *M = p->M;

    return M->settings.scaling != OC_KEEP_ALL && !M->has_old_scales &&
           scaled_norm(p->e.r, M->A->rows, oc_parts_of(M->A), M->matching.row_exponent, false) <=
               ROUNDING * p->norm_A * norm_z;
}

/* Refines z until it vanishes, proves to be a null vector, or fails twice to halve. */
static outcore_status refine(probe *p, bool *vanishes)
{
    oc_factors *M = p->M;
    double norm = norm_of_z(p), least = VANISHED * norm / sqrt((double)oc_factors_length(M));

    for (int step = 0, stalls = 0; isnormal(norm) && norm > least; step++) {
        double before = norm;

        OC_TRY(oc_equation_check(&p->e, p->z, NULL));
        if (p->norm_A == 0)
            p->norm_A =
                scaled_norm(p->e.size, M->A->rows, 1, M->matching.row_exponent, false) / norm;
        if ((M->is_singular = is_null(p, norm)) || stalls == 2 || step == MOST_STEPS) break;
        OC_TRY(oc_factors_apply(M, false, p->e.r, 1));
        for (int64_t k = 0; k < oc_factors_length(M); k++)
            p->z[k] += p->e.r[k];
        norm = norm_of_z(p);
        stalls += norm > before / 2;
    }
    *vanishes = norm <= least && isfinite(least);
    return OUTCORE_OK;
}

/* A step of inverse iteration finds the null vector where a tiny pivot was not raised. */
static outcore_status run(probe *p)
{
    oc_factors *M = p->M;

    draw(p, M->matching.column_exponent, false);
    OC_TRY(refine(p, &M->inverts));
    if (M->inverts || M->is_singular) return OUTCORE_OK;
    draw(p, M->matching.row_exponent, true);
    OC_TRY(oc_factors_apply(M, false, p->z, 1));
    return refine(p, &(bool){false});
}

outcore_status oc_factors_probe(oc_factors *M)
{
    int64_t length = oc_factors_length(M);
    probe p = {.M = M};
    outcore_status status;

    if (M->was_probed || M->is_singular || *M->matching.defect) return OUTCORE_OK;
    OC_TRY(OC_NEW(M->A->core, p.z, 2 * length + M->A->rows));
    p.e = (oc_equation){.factors = M, .r = p.z + length, .size = p.z + 2 * length};
    status = run(&p);
    M->was_probed = !status;
    oc_free(M->A->core, p.z);
    return status;
}
