/* norm_estimate.c: Hager's method, after Higham, "FORTRAN Codes for Estimating the One-Norm of a
 * Real or Complex Matrix, with Applications to Condition Estimation" (1988).
 *
 * |B x|_1 is convex, so among the x of norm 1 it is largest at some unit vector e_j. Its gradient
 * is z = B^H sign(B x), and the largest entry of z names the next j to try.
 */
#include "lib/direct/norm_estimate.h"

#include <float.h>

enum { MOST_COLUMNS = 4 };

typedef struct {
    oc_streamed_product *multiply;
    const void *context;
    int64_t n;
    oc_dense *x, *signs;
    double norm; /* the best bound so far */
} estimator;

/* Tallies |x|_1, and has a `largest` of 1 if any sign is new. */
static void take_signs(oc_piece *p)
{
    const double *x = p->in[0], *former = p->in[1];

    for (int64_t k = 0; k < p->length;) {
        double size = oc_modulus(x + k, p->parts);

        p->tally.sum += size;
        for (int part = 0; part < p->parts; part++, k++) {
            double sign = size > DBL_MIN ? x[k] / size : part == 0;

            if (sign != former[k]) p->tally.largest = 1;
            p->out[0][k] = p->out[1][k] = sign;
        }
    }
}

/* Raises the bound to |B x|_1 for an x of norm 1, and leaves sign(B x) in x. Says whether it rose
 * with new signs. */
static outcore_status try_vector(estimator *w, bool *climbs)
{
    oc_tally tally;

    OC_TRY(w->multiply(w->context, false, w->x));
    OC_TRY(oc_traverse(&(oc_traversal){take_signs, .in = {w->x, w->signs}, .out = {w->x, w->signs},
                                       .total = &tally}));
    *climbs = tally.sum > w->norm && tally.largest > 0;
    w->norm = isnan(tally.sum) ? INFINITY : fmax(w->norm, tally.sum);
    return OUTCORE_OK;
}

/* Moves j to the largest entry of the gradient, unless it is there already. */
static outcore_status choose_column(const estimator *w, int64_t *j, bool *moves)
{
    int parts = oc_parts(w->x->is_complex);
    double z_j[2] = {0};
    oc_tally tally;

    OC_TRY(w->multiply(w->context, true, w->x));
    OC_TRY(oc_traverse(&(oc_traversal){oc_tally_magnitudes, .in = {w->x}, .total = &tally}));
    if (*j >= 0) OC_TRY(oc_dense_get(w->x, 0, *j * parts, parts, z_j));
    *moves = *j < 0 || oc_modulus(z_j, parts) < tally.largest;
    *j = tally.row_of_largest;
    return OUTCORE_OK;
}

static outcore_status climb(estimator *w)
{
    bool goes_on = true;

    for (int64_t tried = 0, j = -1; goes_on && tried < MOST_COLUMNS; tried++) {
        OC_TRY(choose_column(w, &j, &goes_on));
        if (!goes_on) break;
        OC_TRY(oc_streamed_fill(w->x, 0));
        OC_TRY(oc_dense_set(w->x, 0, j * oc_parts(w->x->is_complex), 1, &(double){1}));
        OC_TRY(try_vector(w, &goes_on));
    }
    return OUTCORE_OK;
}

/* Entries that alternate in sign and grow steadily catch the matrices that mislead the climb. */
static void alternate(oc_piece *p)
{
    double n = (double)*(const int64_t *)p->context;

    for (int64_t k = 0; k < p->length; k++) {
        int64_t i = p->first + k / p->parts;
        double size = (1 + (double)i / (n - 1)) / (1.5 * n);

        p->out[0][k] = k % p->parts ? 0 : i % 2 ? -size : size;
    }
}

static outcore_status estimate(estimator *w)
{
    OC_TRY(oc_streamed_fill(w->x, 1 / (double)w->n));
    OC_TRY(try_vector(w, &(bool){false}));
    if (w->n == 1) return OUTCORE_OK;
    OC_TRY(climb(w));
    OC_TRY(oc_traverse(&(oc_traversal){alternate, &w->n, .out = {w->x}}));
    return try_vector(w, &(bool){false});
}

outcore_status oc_estimate_norm(const oc_matrix *like, oc_streamed_product *multiply,
                                const void *context, double *norm)
{
    estimator w = {.multiply = multiply, .context = context, .n = like->rows};
    outcore_status status = oc_streamed_create(like, &w.x);

    if (!status) status = oc_streamed_create(like, &w.signs);
    if (!status) status = estimate(&w);
    *norm = w.norm;
    oc_dense_destroy(&w.signs);
    oc_dense_destroy(&w.x);
    return status;
}
