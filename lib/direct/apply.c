/* apply.c: solves with the factors, on vectors in the user's order and scale. */
#include "lib/direct/refine.h"
#include "ooc/watch.h"

/* Between the user's order and scale and those of the factors, for the rows or for the columns. */
typedef struct {
    const oc_factors *M;
    bool of_rows;
    double *inner;
} translation;

static inline double *inner_entry(translation t, int64_t i, int parts)
{
    int64_t place = oc_row_position(&t.M->analysis, t.of_rows ? t.M->matching.column_of : NULL, i);

    return t.inner + place * parts;
}

static inline double scale_of(translation t, int64_t i)
{
    return t.of_rows ? oc_row_scale(&t.M->matching, i) : oc_column_scale(&t.M->matching, i);
}

static void translate_inwards(oc_piece *p)
{
    const translation t = *(const translation *)p->context;

    for (int64_t k = 0, i = p->first; k < p->length; i++) {
        double *y = inner_entry(t, i, p->parts), scale = scale_of(t, i);

        for (int part = 0; part < p->parts; part++, k++)
            y[part] = p->in[0][k] * scale;
    }
}

static void add_translated(oc_piece *p)
{
    const translation t = *(const translation *)p->context;
    const double *x = p->in[0];

    for (int64_t k = 0, i = p->first; k < p->length; i++) {
        const double *y = inner_entry(t, i, p->parts), scale = scale_of(t, i);

        for (int part = 0; part < p->parts; part++, k++)
            p->out[0][k] = x ? x[k] + y[part] * scale : y[part] * scale;
    }
}

outcore_status oc_equation_substitute(const oc_equation *e, int32_t columns, oc_dense *const *R)
{
    const oc_factors *M = e->factors;

    oc_watch_activity(M->A->core, "solving with the factors");
    for (int32_t j = 0; j < columns; j++) {
        translation t = {M, !e->transposed, e->whole + j * oc_factors_length(M)};

        OC_TRY(oc_traverse(&(oc_traversal){translate_inwards, &t, .in = {R[j]}}));
    }
    return oc_fronts_solve(&M->fronts, e->transposed, e->whole, columns);
}

outcore_status oc_equation_correct(const oc_equation *e, const oc_dense *x, oc_dense *sum)
{
    translation t = {e->factors, e->transposed, e->whole};

    return oc_traverse(&(oc_traversal){add_translated, &t, .in = {x}, .out = {sum}});
}

outcore_status oc_factors_apply(oc_factors *M, bool transposed, oc_dense *x)
{
    oc_equation e = {.factors = M, .transposed = transposed};
    outcore_status status;

    OC_TRY(OC_NEW(M->A->core, e.whole, oc_factors_length(M)));
    status = oc_equation_substitute(&e, 1, &x);
    if (!status) status = oc_equation_correct(&e, NULL, x);
    oc_free(M->A->core, e.whole);
    return status;
}
