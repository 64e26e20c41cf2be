/* null_vector.c: the search for a z with A z = 0.
 *
 * The factors are those of a nearby M. A step of inverse iteration draws a random z towards the
 * null space, and z <- z - M^-1 A z then leaves its part in that space alone and shrinks the rest.
 * Norms are those of the scaled matrix.
 */
#include <float.h>
#include <math.h>

#include "lib/direct/gesp.h"

enum { PURIFYING_STEPS = 2 };

/* |A z| / (|A| |z|) for a z that is right but for the rounding of A's entries and of its own. */
#define ROUNDING (16 * DBL_EPSILON)

/* With each entry multiplied by its scale, or divided. */
static double scaled_norm(const double *x, int64_t rows, int parts, const double *scale,
                          bool divides)
{
    long double squares = 0;

    for (int64_t k = 0; k < rows * parts; k++) {
        long double entry = divides ? x[k] / scale[k / parts] : x[k] * scale[k / parts];
        squares += entry * entry;
    }
    return (double)sqrtl(squares);
}

static outcore_status probe(oc_gesp *g, const oc_equation *e, double *z)
{
    const double *row_scale = g->matching.row_scale, *column_scale = g->matching.column_scale;
    int64_t n = g->A->rows, length = oc_gesp_length(g);
    int parts = oc_parts_of(g->A);
    double norm_A;

    for (int64_t k = 0; k < length; k++)
        z[k] =
            (1 + (double)(oc_scramble((uint64_t)k + 1) >> 11) * 0x1p-53) * column_scale[k / parts];
    OC_TRY(oc_equation_check(e, z, NULL));
    norm_A =
        scaled_norm(e->size, n, 1, row_scale, false) / scaled_norm(z, n, parts, column_scale, true);
    for (int64_t k = 0; k < length; k++)
        z[k] = z[k] / column_scale[k / parts] / row_scale[k / parts];
    OC_TRY(oc_gesp_apply(g, false, z, 1));
    for (int step = 0;; step++) {
        double norm_z = scaled_norm(z, n, parts, column_scale, true);

        if (!isnormal(norm_z)) return OUTCORE_OK;
        OC_TRY(oc_equation_check(e, z, NULL));
        g->is_singular =
            scaled_norm(e->r, n, parts, row_scale, false) <= ROUNDING * norm_A * norm_z;
        if (g->is_singular || step == PURIFYING_STEPS) return OUTCORE_OK;
        OC_TRY(oc_gesp_apply(g, false, e->r, 1));
        for (int64_t k = 0; k < length; k++)
            z[k] += e->r[k];
    }
}

outcore_status oc_gesp_probe(oc_gesp *g)
{
    int64_t length = oc_gesp_length(g);
    double *z;
    outcore_status status;

    if (g->was_probed || g->is_singular) return OUTCORE_OK;
    OC_TRY(OC_NEW(g->A->core, z, 2 * length + g->A->rows));
    status = probe(g, &(oc_equation){.gesp = g, .r = z + length, .size = z + 2 * length}, z);
    g->was_probed = !status;
    oc_free(g->A->core, z);
    return status;
}
