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
#define UNSCALED_ROUNDING (256 * DBL_EPSILON)

/* The scales of the rows, or the inverses of those of the columns, take a vector to the terms of
 * the scaled matrix. */
typedef struct {
    const int16_t *exponent;
    bool divides;
} scaling;

static double scaled(const oc_piece *p, int64_t k, double entry)
{
    const scaling *s = p->context;
    double scale = oc_power_of_two(s->exponent[p->first + k / p->parts]);

    return s->divides ? entry / scale : entry * scale;
}

static void measure_scaled(oc_piece *p)
{
    long double squares = 0;

    for (int64_t k = 0; k < p->length; k++) {
        long double entry = scaled(p, k, p->in[0][k]);
        squares += entry * entry;
    }
    p->tally.norm[0] = (double)sqrtl(squares);
}

static outcore_status scaled_norm(const oc_dense *x, scaling s, double *norm)
{
    oc_tally tally;

    OC_TRY(oc_traverse(&(oc_traversal){measure_scaled, &s, .in = {x}, .total = &tally}));
    *norm = tally.norm[0];
    return OUTCORE_OK;
}

/* Entries that the scaling takes to [-1, 1]. */
static void draw_piece(oc_piece *p)
{
    for (int64_t k = 0; k < p->length; k++) {
        uint64_t bits = oc_scramble((uint64_t)(p->first * p->parts + k) + 1);

        p->out[0][k] = ((double)(bits >> 11) * 0x1p-52 - 1) / scaled(p, k, 1);
    }
}

typedef struct {
    oc_factors *M;
    oc_equation e; /* A z = 0 */
    oc_dense *z;
    scaling of_rows, of_columns;
    double norm_A;
} probe;

static probe probe_for(oc_equation e, oc_dense *z)
{
    const oc_matching *m = &e.factors->matching;

    return (probe){
        e.factors, e, z, {m->row_exponent, false}, .of_columns = {m->column_exponent, true}};
}

static outcore_status draw(const probe *p, scaling s)
{
    return oc_traverse(&(oc_traversal){draw_piece, &s, .out = {p->z}});
}

/* |A z| / (|A| |z|) without the scales, given the residual. It spoils that. */
static outcore_status unscaled_image(const probe *p, double *image)
{
    double largest_r, largest_z, norm_A;

    OC_TRY(oc_streamed_largest(p->e.r, &largest_r));
    OC_TRY(oc_streamed_largest(p->z, &largest_z));
    OC_TRY(oc_equation_norm(&p->e, &norm_A));
    *image = largest_r / largest_z / norm_A;
    return OUTCORE_OK;
}

/* Finds the residual. Only scales that were made for these values show a small A z for what it is.
 * Even those can make a regular matrix look singular, as they do [d B'; B -d] for a small d, so z
 * must be null without them too. One that is still shrinking is given the time to vanish. */
static outcore_status test_for_null(probe *p, double norm_z, bool is_shrinking)
{
    oc_factors *M = p->M;
    double norm_r, image;

    OC_TRY(oc_equation_check(&p->e, p->z, NULL));
    if (M->settings.scaling == OC_KEEP_ALL || M->has_old_scales) return OUTCORE_OK;
    if (p->norm_A == 0) {
        OC_TRY(scaled_norm(p->e.size, p->of_rows, &p->norm_A));
        p->norm_A /= norm_z;
    }
    if (is_shrinking) return OUTCORE_OK;
    OC_TRY(scaled_norm(p->e.r, p->of_rows, &norm_r));
    if (!(norm_r <= ROUNDING * p->norm_A * norm_z)) return OUTCORE_OK;
    OC_TRY(unscaled_image(p, &image));
    M->is_singular = !(image > UNSCALED_ROUNDING);
    return M->is_singular ? OUTCORE_OK : oc_equation_check(&p->e, p->z, NULL);
}

/* Refines z until it vanishes, proves to be a null vector, or fails twice to halve. */
static outcore_status refine(probe *p, bool is_random, bool *vanishes)
{
    oc_factors *M = p->M;
    double norm, least;

    OC_TRY(scaled_norm(p->z, p->of_columns, &norm));
    least = VANISHED * norm / sqrt((double)oc_factors_length(M));
    for (int step = 0, stalls = 0; isnormal(norm) && norm > least; step++) {
        double before = norm;

        OC_TRY(test_for_null(p, norm, is_random && !stalls && step < MOST_STEPS));
        if (M->is_singular || stalls == 2 || step == MOST_STEPS) break;
        OC_TRY(oc_equation_substitute(&p->e, 1, &p->e.r));
        OC_TRY(oc_equation_correct(&p->e, p->z, p->z));
        OC_TRY(scaled_norm(p->z, p->of_columns, &norm));
        stalls += norm > before / 2;
        M->probe_steps = step + 1;
    }
    *vanishes = norm <= least && isfinite(least);
    return OUTCORE_OK;
}

/* A step of inverse iteration finds the null vector where a tiny pivot was not raised. */
static outcore_status run(probe *p)
{
    oc_factors *M = p->M;

    OC_TRY(draw(p, p->of_columns));
    OC_TRY(refine(p, true, &M->inverts));
    if (M->inverts || M->is_singular) return OUTCORE_OK;
    OC_TRY(draw(p, p->of_rows));
    OC_TRY(oc_equation_substitute(&p->e, 1, &p->z));
    OC_TRY(oc_equation_correct(&p->e, NULL, p->z));
    return refine(p, false, &(bool){false});
}

outcore_status oc_factors_probe(oc_factors *M)
{
    probe p = probe_for((oc_equation){.factors = M}, NULL);
    outcore_status status;

    if (M->was_probed || oc_is_known_singular(M)) return OUTCORE_OK;
    status = oc_equation_init(&p.e);
    if (!status) status = oc_streamed_create(M->A, &p.z);
    if (!status) status = run(&p);
    M->was_probed = !status;
    oc_dense_destroy(&p.z);
    oc_equation_clear(&p.e);
    return status;
}

outcore_status oc_probe_begin(const oc_equation *e, oc_dense *z)
{
    probe p = probe_for(*e, z);

    OC_TRY(draw(&p, p.of_columns));
    return oc_equation_check(e, z, NULL);
}

/* The entries were drawn with a mean square of 1/3. */
outcore_status oc_probe_end(const oc_equation *e, oc_dense *z)
{
    probe p = probe_for(*e, z);
    double norm;

    OC_TRY(oc_equation_correct(e, z, z));
    OC_TRY(scaled_norm(z, p.of_columns, &norm));
    p.M->probe_steps = 1;
    p.M->was_probed = p.M->inverts = norm <= VANISHED / sqrt(3);
    return OUTCORE_OK;
}
