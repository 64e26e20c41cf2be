/* rescue.c: where refinement stalls, its corrections come from flexible GMRES on the factors. That
 * takes about one step for each pivot that was raised, or that grew too much.
 *
 * Rows are weighted by 1 / (|A| |x| + |b|), so that the norm that falls is the backward error's.
 * Unlike lib/krylov this holds whole vectors, may be complex, and takes its products in extra
 * precision.
 */
#include <float.h>
#include <math.h>
#include <string.h>

#include "lib/direct/gesp.h"

enum { MOST_STEPS = 60, MOST_ROUNDS = 8 };

typedef struct {
    oc_equation e;
    const oc_arithmetic *math;
    int64_t n, length, most_steps;
    double *size; /* whose inverses are the weights */
    double *V, *Z, *trial;

    double complex H[MOST_STEPS][MOST_STEPS + 1]; /* by columns, after the rotations */
    double complex cosine[MOST_STEPS], g[MOST_STEPS + 1];
    double sine[MOST_STEPS];
} rescue;

/* y = factor x / size */
static void weigh(const rescue *w, double factor, const double *x, double *y)
{
    for (int64_t i = 0; i < w->length; i++)
        y[i] = factor * (x[i] / w->size[i / w->math->parts]);
}

static void unweigh(const rescue *w, const double *x, double *y)
{
    for (int64_t i = 0; i < w->length; i++)
        y[i] = x[i] * w->size[i / w->math->parts];
}

static double normalize(const rescue *w, double *v)
{
    double norm = sqrt(creal(w->math->dot(w->n, v, v)));

    for (int64_t i = 0; norm > 0 && i < w->length; i++)
        v[i] /= norm;
    return norm;
}

static void rotate(const rescue *w, int64_t k, double complex *x)
{
    double complex first = conj(w->cosine[k]) * x[k] + w->sine[k] * x[k + 1];

    x[k + 1] = w->cosine[k] * x[k + 1] - w->sine[k] * x[k];
    x[k] = first;
}

/* One step of Arnoldi's process, by Gram-Schmidt twice. `taken` is false at a breakdown. */
static outcore_status extend(rescue *w, int64_t k, bool *taken)
{
    oc_equation product = w->e;
    double *v = w->V + (k + 1) * w->length, *z = w->Z + k * w->length, below, diagonal;
    double complex *h = w->H[k];

    product.b = NULL;
    unweigh(w, v - w->length, z);
    OC_TRY(oc_gesp_apply(w->e.gesp, w->e.transposed, z, 1));
    OC_TRY(oc_equation_check(&product, z, NULL));
    weigh(w, -1, product.r, v);
    memset(h, 0, sizeof w->H[k]);
    for (int64_t i = 0; i < 2 * (k + 1); i++) {
        const double *earlier = w->V + i % (k + 1) * w->length;
        double complex along = w->math->dot(w->n, earlier, v);
        w->math->add_multiple(w->n, -along, earlier, v);
        h[i % (k + 1)] += along;
    }
    below = normalize(w, v);
    for (int64_t i = 0; i < k; i++)
        rotate(w, i, h);
    diagonal = hypot(cabs(h[k]), below);
    if (!(*taken = isnormal(diagonal))) return OUTCORE_OK;
    w->cosine[k] = h[k] / diagonal;
    w->sine[k] = below / diagonal;
    h[k] = diagonal;
    w->g[k + 1] = 0;
    rotate(w, k, w->g);
    return OUTCORE_OK;
}

/* trial = x + a correction, given the residual and the size at x. */
static outcore_status correct(rescue *w, const double *x, int64_t *steps)
{
    double largest = 0, start;
    int64_t k = 0;

    for (int64_t i = 0; i < w->n; i++)
        largest = fmax(largest, w->e.size[i]);
    for (int64_t i = 0; i < w->n; i++)
        w->size[i] = w->e.size[i] > 0 ? w->e.size[i] : DBL_EPSILON * largest;
    weigh(w, 1, w->e.r, w->V);
    w->g[0] = start = normalize(w, w->V);
    for (bool taken = true;
         taken && k < w->most_steps && cabs(w->g[k]) > fmax(1e-10 * start, DBL_EPSILON / 4);
         k += taken)
        OC_TRY(extend(w, k, &taken));
    *steps += k;
    memcpy(w->trial, x, (size_t)w->length * sizeof *x);
    while (k-- > 0) {
        double complex y = w->g[k] / w->H[k][k];
        for (int64_t i = 0; i < k; i++)
            w->g[i] -= y * w->H[k][i];
        w->math->add_multiple(w->n, y, w->Z + k * w->length, w->trial);
    }
    return OUTCORE_OK;
}

static outcore_status run_rounds(rescue *w, double *x, oc_accuracy *best)
{
    OC_TRY(oc_equation_check(&w->e, x, NULL));
    for (int round = 0; round < MOST_ROUNDS && best->backward_error > 4 * DBL_EPSILON; round++) {
        oc_accuracy now, before;

        OC_TRY(correct(w, x, &best->steps));
        now = before = *best;
        OC_TRY(oc_equation_check(&w->e, w->trial, &now));
        if (!oc_is_better(&now, &before)) break;
        memcpy(x, w->trial, (size_t)w->length * sizeof *x);
        *best = now;
        if (now.backward_error > before.backward_error / 2) break;
    }
    return OUTCORE_OK;
}

outcore_status oc_gesp_rescue(oc_gesp *g, bool transposed, const double *b, double *x,
                              oc_accuracy *accuracy)
{
    oc_core *core = g->A->core;
    int64_t length = oc_gesp_length(g), room;
    rescue *w;
    outcore_status status;

    if (!isfinite(accuracy->backward_error)) return OUTCORE_OK;
    OC_TRY(oc_ranks_room(core, &room));
    OC_TRY(OC_NEW(core, w, 1));
    w->e = (oc_equation){g, transposed, .b = b};
    w->math = oc_arithmetic_of(g->A);
    w->n = g->A->rows;
    w->length = length;
    w->most_steps = oc_min(oc_max(room / 32 / length - 3, 1), oc_min(MOST_STEPS, w->n));
    if (!(status = OC_NEW(core, w->V, (2 * w->most_steps + 3) * length + 2 * w->n))) {
        w->Z = w->V + (w->most_steps + 1) * length;
        w->trial = w->Z + w->most_steps * length;
        w->e.r = w->trial + length;
        w->e.size = w->e.r + length;
        w->size = w->e.size + w->n;
        status = run_rounds(w, x, accuracy);
    }
    oc_free(core, w->V);
    oc_free(core, w);
    return status;
}
