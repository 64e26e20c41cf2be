/* matching.c: the largest product on the diagonal, as an assignment with costs -log2 |a_ij|.
 *
 * Its duals give 2^u_i |a_ij| 2^v_j <= 1, with equality on the matched entries. Conversely, any
 * such u and v prove a matching optimal, and for a heavy diagonal they can be guessed.
 */
#include "lib/order/matching.h"

#include <stdio.h>

#include "lib/matrix/dense.h"
#include "lib/order/assignment.h"
#include "lib/order/magnitudes.h"
#include "ooc/watch.h"

enum {
    MODEST_EXPONENT = 64, /* beyond this, it pays to look for the smallest duals */
    MOST_EXPONENT = 1020  /* keeps the scales and their inverses normal */
};

void oc_matching_clear(oc_matching *matching)
{
    oc_free(matching->core, matching->column_of);
    oc_free(matching->core, matching->row_exponent);
    oc_free(matching->core, matching->column_exponent);
    *matching = (oc_matching){0};
}

/* ---- Scales from duals ---- */

/* Adds to u what it takes from v, so that the largest magnitude, which it returns, is least. */
static double balance(int64_t n, double *u, double *v)
{
    double low = INFINITY, high = -INFINITY, shift;

    for (int64_t k = 0; k < n; k++) {
        double lesser = u[k] < -v[k] ? u[k] : -v[k], greater = u[k] < -v[k] ? -v[k] : u[k];
        if (lesser < low) low = lesser;
        if (greater > high) high = greater;
    }
    shift = rint((low + high) / 2);
    for (int64_t k = 0; k < n; k++) {
        u[k] -= shift;
        v[k] += shift;
    }
    return fmax(high - shift, shift - low);
}

static void round_off(int64_t n, const double *x, int16_t *exponent)
{
    for (int64_t k = 0; k < n; k++)
        exponent[k] = (int16_t)oc_max(-MOST_EXPONENT, oc_min(llrint(x[k]), MOST_EXPONENT));
}

static outcore_status equilibrate(const oc_matrix *A, double *u, double *v)
{
    OC_TRY(oc_even_magnitudes(A, u, v));
    balance(A->rows, u, v);
    return OUTCORE_OK;
}

/* ---- A first look ---- */

typedef struct {
    const oc_matrix *A;
    oc_matching *matching;
    double *diagonal, *column_largest; /* in the place of u and v */
    bool diagonal_is_full;

    /* Whether every |a_ij| is at most |a_ii|, at most |a_jj|, and at most their geometric mean. */
    bool leads_rows, leads_columns, leads_pairs;
} survey;

static void note_empty(oc_matching *m, const char *line, int64_t k)
{
    if (!*m->defect)
        (void)snprintf(m->defect, sizeof m->defect, "%s %lld has no nonzero", line,
                       (long long)k + 1);
}

static outcore_status survey_rows(void *context, const oc_rows *rows)
{
    survey *s = context;

    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++) {
        double largest = 0;

        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int32_t j = oc_column_at(rows, p);
            double size = oc_magnitude(rows, p);

            if (!isfinite(size))
                return oc_fail(s->A->core, OUTCORE_EINVAL,
                               "the entry in row %lld and column %d is not finite",
                               (long long)i + 1, j + 1);
            if (j == i) s->diagonal[i] = size;
            if (size > largest) largest = size;
            if (size > s->column_largest[j]) s->column_largest[j] = size;
        }
        if (largest == 0) note_empty(s->matching, "row", i);
        s->leads_rows &= s->diagonal[i] == largest;
    }
    return OUTCORE_OK;
}

static outcore_status open_duals(survey *s)
{
    OC_TRY(OC_NEW(s->A->core, s->diagonal, 2 * s->A->rows));
    s->column_largest = s->diagonal + s->A->rows;
    return OUTCORE_OK;
}

static void close_duals(survey *s)
{
    oc_free(s->A->core, s->diagonal);
    s->diagonal = s->column_largest = NULL;
}

static outcore_status take_survey(const oc_matrix *A, oc_matching *m, survey *s)
{
    OC_TRY(open_duals(s));
    s->diagonal_is_full = s->leads_rows = s->leads_columns = true;
    OC_TRY(oc_matrix_scan(A, OC_PATTERN_AND_VALUES, survey_rows, s));
    for (int64_t j = 0; j < A->rows; j++) {
        if (s->column_largest[j] == 0) note_empty(m, "column", j);
        s->leads_columns &= s->diagonal[j] == s->column_largest[j];
        s->diagonal_is_full &= s->diagonal[j] > 0;
    }
    return OUTCORE_OK;
}

/* ---- A diagonal that is already the best ---- */

static outcore_status compare_pairs(void *context, const oc_rows *rows)
{
    survey *s = context;

    for (int64_t r = 0, i = rows->first; s->leads_pairs && r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            double size = oc_magnitude(rows, p);
            double other = s->diagonal[oc_column_at(rows, p)];

            s->leads_pairs &= size == 0 || size / s->diagonal[i] <= other / size;
        }
    return OUTCORE_OK;
}

/* Tries to charge the cost of the diagonal to the rows, to the columns, or half to each. */
static outcore_status guess_duals(survey *s, bool *found)
{
    double row_share = s->leads_rows ? 1 : s->leads_columns ? 0 : 0.5;

    *found = s->leads_rows || s->leads_columns;
    if (!*found && s->diagonal_is_full) {
        s->leads_pairs = true;
        OC_TRY(oc_matrix_scan(s->A, OC_PATTERN_AND_VALUES, compare_pairs, s));
        *found = s->leads_pairs;
    }
    if (!*found) return OUTCORE_OK;
    for (int64_t k = 0; k < s->A->rows; k++) {
        double cost = s->diagonal[k] > 0 ? -log2(s->diagonal[k]) : 0;
        s->diagonal[k] = row_share * cost;
        s->column_largest[k] = (1 - row_share) * cost;
    }
    *found = balance(s->A->rows, s->diagonal, s->column_largest) <= MODEST_EXPONENT;
    return OUTCORE_OK;
}

/* ---- The general case ---- */

static void note_crowd(const oc_assignment *a, oc_matching *m)
{
    if (!*m->defect)
        (void)snprintf(m->defect, sizeof m->defect,
                       "row %d is one of %d rows whose nonzeros lie in only %d column%s",
                       a->stranded_row + 1, a->crowd, a->crowd - 1, a->crowd == 2 ? "" : "s");
}

/* *largest receives their largest magnitude. */
static outcore_status adopt_duals(survey *s, oc_assignment *a, double *largest)
{
    OC_TRY(open_duals(s));
    for (int32_t k = 0; k < a->n; k++) {
        oc_offer_row row;

        OC_TRY(oc_offers_row(a->offers, k, &row));
        s->diagonal[k] = (double)oc_row_dual(a, row) / OC_COST_UNIT;
        s->column_largest[k] = (double)a->v[k] / OC_COST_UNIT;
    }
    oc_offers_release(a->offers);
    *largest = balance(a->n, s->diagonal, s->column_largest);
    return OUTCORE_OK;
}

/* *is_scaled tells whether the duals can serve as scales. */
static outcore_status assign(survey *s, oc_offers *offers, oc_assignment *a, bool *is_scaled)
{
    double largest = INFINITY;

    close_duals(s);
    OC_TRY(oc_offers_price(s->A, offers));
    OC_TRY(oc_assignment_begin(offers, a));
    OC_TRY(oc_assignment_complete(a));
    if (a->crowd) {
        note_crowd(a, s->matching);
        return open_duals(s);
    }
    OC_TRY(adopt_duals(s, a, &largest));
    if (largest > MODEST_EXPONENT) {
        close_duals(s);
        OC_TRY(oc_assignment_centre(s->A, a));
        OC_TRY(adopt_duals(s, a, &largest));
    }
    *is_scaled = largest <= MOST_EXPONENT;
    return OUTCORE_OK;
}

static outcore_status match(survey *s, oc_matching *m, bool *is_scaled)
{
    oc_offers offers = {0};
    oc_assignment a = {0};
    outcore_status status;

    OC_TRY(guess_duals(s, is_scaled));
    if (*is_scaled) return OUTCORE_OK;
    status = assign(s, &offers, &a, is_scaled);
    if (!status) status = OC_NEW(m->core, m->column_of, a.n);
    if (!status) oc_assignment_columns(&a, m->column_of);
    for (int32_t i = 0; !status && i < a.n; i++)
        m->permutes |= m->column_of[i] != i;
    oc_assignment_clear(&a);
    oc_offers_clear(&offers);
    return status;
}

/* ---- The driver. The results come last, when the work has left them room. ---- */

static outcore_status keep_order(int64_t n, oc_matching *m)
{
    OC_TRY(OC_NEW(m->core, m->column_of, n));
    for (int32_t i = 0; i < n; i++)
        m->column_of[i] = i;
    return OUTCORE_OK;
}

static outcore_status find(survey *s, oc_matching_kind kind, oc_matching *m)
{
    int64_t n = s->A->rows;
    bool is_scaled = kind == OC_KEEP_ALL;

    OC_TRY(take_survey(s->A, m, s));
    if (kind == OC_MATCH) OC_TRY(match(s, m, &is_scaled));
    if (!is_scaled) OC_TRY(equilibrate(s->A, s->diagonal, s->column_largest));
    if (!m->column_of) OC_TRY(keep_order(n, m));
    OC_TRY(OC_NEW(m->core, m->row_exponent, n));
    OC_TRY(OC_NEW(m->core, m->column_exponent, n));
    if (kind == OC_KEEP_ALL) return OUTCORE_OK;
    round_off(n, s->diagonal, m->row_exponent);
    round_off(n, s->column_largest, m->column_exponent);
    return OUTCORE_OK;
}

outcore_status oc_matching_from_root(oc_matching *m, int64_t n)
{
    bool flag[] = {m->column_of != NULL, m->permutes};

    OC_TRY(oc_copy_from_root(m->core, flag, sizeof flag));
    OC_TRY(oc_copy_from_root(m->core, m->defect, sizeof m->defect));
    m->permutes = flag[1];
    if (flag[0] && !m->column_of) OC_TRY(keep_order(n, m));
    if (!m->row_exponent) OC_TRY(OC_NEW(m->core, m->row_exponent, n));
    if (!m->column_exponent) OC_TRY(OC_NEW(m->core, m->column_exponent, n));
    if (m->permutes)
        OC_TRY(oc_copy_from_root(m->core, m->column_of, n * (int64_t)sizeof *m->column_of));
    OC_TRY(oc_copy_from_root(m->core, m->row_exponent, n * (int64_t)sizeof *m->row_exponent));
    return oc_copy_from_root(m->core, m->column_exponent, n * (int64_t)sizeof *m->column_exponent);
}

outcore_status oc_matching_find(const oc_matrix *A, oc_matching_kind kind, oc_matching *matching)
{
    survey s = {.A = A, .matching = matching};
    outcore_status status;

    *matching = (oc_matching){.core = A->core};
    if (A->rows > INT32_MAX)
        return oc_fail(
            A->core, OUTCORE_EINVAL,
            "the matrix has %lld rows, but matching and the direct solver take at most %d",
            (long long)A->rows, INT32_MAX);
    oc_budget_suggest(A->core, oc_max(oc_budget_floor(A->rows) + 16 * A->rows,
                                      oc_core_usage(A->core).held + oc_matching_bytes(A)));
    oc_watch_activity(A->core, kind == OC_MATCH ? "matching" : "scaling");
    status = OC_ON_SERVED_ROOT(A->core, find(&s, kind, matching));
    close_duals(&s);
    return status ? status : oc_matching_from_root(matching, A->rows);
}
