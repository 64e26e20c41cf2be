/* inverse.c: gives each kind of inverse the matrices that its lines are read from. */
#include <math.h>

#include "lib/matrix/shares.h"
#include "lib/precond/inverse/lines.h"

typedef struct {
    oc_line_job job;
    oc_rowwise rows;
    oc_matrix *transpose, *graph;
} making;

static outcore_status find_lines(making *m, const oc_matrix *A)
{
    const oc_inverse_settings *s = &m->job.settings;
    oc_traits traits = {0};

    if (s->kind == OC_FACTORED) OC_TRY(oc_matrix_traits(A, &traits));
    m->rows.transposed = !s->left && s->kind != OC_FACTORED;
    m->job.has_crossing = s->kind == OC_ADAPTIVE ||
                          (s->kind == OC_FACTORED && !traits.is_symmetric && !traits.is_hermitian);
    m->job.is_hermitian = traits.is_hermitian;
    if (m->rows.transposed || m->job.has_crossing) OC_TRY(oc_matrix_transpose(A, &m->transpose));
    m->rows.input[OC_LINES] = m->rows.transposed ? m->transpose : A;
    if (m->job.has_crossing) m->rows.input[OC_CROSSING] = m->rows.transposed ? A : m->transpose;
    return OUTCORE_OK;
}

static outcore_status find_graph(making *m)
{
    const oc_inverse_settings *s = &m->job.settings;
    bool sparsifies = s->threshold > 0 || s->keep || m->job.has_crossing;
    oc_rowwise sparse = {{m->rows.input[OC_LINES], m->rows.input[OC_CROSSING]},
                         oc_sparsify_line,
                         &m->job,
                         .workspace = oc_sparsify_workspace()};

    if (s->pattern && m->rows.transposed) OC_TRY(oc_matrix_transpose(s->pattern, &m->graph));
    if (!s->pattern && sparsifies && s->kind != OC_ADAPTIVE)
        OC_TRY(oc_rowwise_run(&sparse, &m->graph));
    m->rows.input[OC_GRAPH] = m->graph ? m->graph : s->pattern;
    m->job.has_graph = m->rows.input[OC_GRAPH] != NULL;
    return OUTCORE_OK;
}

static outcore_status make_whole(making *m, oc_inverse *out)
{
    OC_TRY(oc_rowwise_run(&m->rows, &out->factor[0]));
    out->distance = sqrt(m->rows.cost);
    return OUTCORE_OK;
}

static outcore_status add_adjoint(void *assembly, const oc_rows *rows)
{
    for (int64_t r = 0, i = rows->first; r < rows->count; r++, i++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            double complex g = oc_get_number(rows->value, p, rows->is_complex);
            OC_TRY(oc_assembly_add(assembly, rows->column[p], 1, &i,
                                   (const double[]){creal(g), -cimag(g)}));
        }
    return OUTCORE_OK;
}

static outcore_status adjoint(const oc_matrix *G, oc_matrix **out)
{
    oc_assembly *assembly = NULL;
    outcore_status status = oc_assembly_create(G->core, G->rows, G->rows, G->is_complex, &assembly);

    if (!status)
        status = oc_matrix_scan_rows(G, G->own, OC_PATTERN_AND_VALUES, add_adjoint, assembly);
    return oc_assembly_pool(&assembly, status, out);
}

static outcore_status make_factors(making *m, oc_inverse *out)
{
    m->rows.input[OC_CROSSING] = NULL;
    oc_matrix_destroy(&m->transpose);
    OC_TRY(oc_rowwise_run(&m->rows, &out->factor[0]));
    if (m->job.is_hermitian && m->rows.cost == 0) return adjoint(out->factor[0], &out->factor[1]);
    m->job.makes_H = m->rows.transposed = true;
    return oc_rowwise_run(&m->rows, &out->factor[1]);
}

outcore_status oc_inverse_make(const oc_matrix *A, const oc_inverse_settings *settings,
                               oc_inverse *out)
{
    oc_line_maker maker =
        (A->is_complex ? oc_line_makers_complex : oc_line_makers_real)[settings->kind];
    making m = {.job = {.settings = *settings},
                .rows = {.make = maker.make,
                         .context = &m.job,
                         .workspace = maker.workspace(settings),
                         .is_complex = A->is_complex}};
    outcore_status status = find_lines(&m, A);

    *out = (oc_inverse){.distance = NAN};
    if (!status) status = find_graph(&m);
    if (!status) status = (settings->kind == OC_FACTORED ? make_factors : make_whole)(&m, out);
    out->missed = m.rows.marked;
    oc_matrix_destroy(&m.graph);
    oc_matrix_destroy(&m.transpose);
    return status;
}
