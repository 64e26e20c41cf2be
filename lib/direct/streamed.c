#include "lib/direct/streamed.h"

outcore_status oc_streamed_create(const oc_matrix *A, oc_dense **x)
{
    outcore_status status;

    OC_TRY(oc_dense_create_numbers(A->core, A->rows, 1, A->is_complex, x));
    if ((status = oc_dense_require_blocks(*x))) oc_dense_destroy(x);
    return status;
}

outcore_status oc_streamed_create_many(const oc_matrix *A, int64_t count, oc_dense ***x)
{
    outcore_status status = oc_alloc(A->core, x, count, sizeof(oc_dense *));

    for (int64_t j = 0; !status && j < count; j++)
        status = oc_streamed_create(A, &(*x)[j]);
    if (!status) return OUTCORE_OK;
    oc_streamed_destroy_many(A->core, count, *x);
    *x = NULL;
    return status;
}

void oc_streamed_destroy_many(oc_core *core, int64_t count, oc_dense **x)
{
    for (int64_t j = 0; x && j < count; j++)
        oc_dense_destroy(&x[j]);
    oc_free(core, x);
}

/* ---- Traversals ---- */

outcore_status oc_submit(oc_plan *plan, oc_task_function *function, void *context, int64_t item,
                         const oc_operand operand[OC_OPERANDS])
{
    void *data[OC_OPERANDS] = {0};
    outcore_status status = OUTCORE_OK;

    if (plan) {
        oc_plan_task(plan, function, context, item);
        for (int k = 0; k < OC_OPERANDS; k++)
            oc_plan_use(plan, operand[k].block, operand[k].access);
        return OUTCORE_OK;
    }
    for (int k = 0; !status && k < OC_OPERANDS; k++)
        if (operand[k].block)
            status = oc_block_fetch(operand[k].block, operand[k].access, &data[k]);
    if (!status) status = function(&(oc_task){.context = context, .item = item, .data = data});
    for (int k = 0; k < OC_OPERANDS; k++)
        if (data[k]) oc_block_release(operand[k].block, OC_SOON);
    return status;
}

typedef struct {
    const oc_traversal *traversal;
    const oc_dense *shape; /* any of the vectors */
    oc_tally *of_piece;
} traversing;

static outcore_status visit_piece(const oc_task *task)
{
    const traversing *w = task->context;
    int64_t before = task->item * OC_DENSE_PIECE;
    int parts = oc_parts(w->shape->is_complex);
    oc_piece piece = {.context = w->traversal->context,
                      .first = before / parts,
                      .length = oc_min(OC_DENSE_PIECE, w->shape->rows - before),
                      .parts = parts};

    for (int k = 0; k < OC_MOST_INPUTS; k++)
        piece.in[k] = task->data[k];
    for (int k = 0; k < OC_MOST_OUTPUTS; k++)
        piece.out[k] = task->data[OC_MOST_INPUTS + k];
    w->traversal->visit(&piece);
    if (w->of_piece) w->of_piece[task->item] = piece.tally;
    return OUTCORE_OK;
}

/* The inputs come first, so that a block that is also an output is read in. */
static outcore_status submit_piece(traversing *w, oc_plan *plan, int64_t piece)
{
    oc_operand operand[OC_OPERANDS];

    for (int k = 0; k < OC_OPERANDS; k++) {
        bool is_input = k < OC_MOST_INPUTS;
        const oc_dense *x = is_input ? w->traversal->in[k] : w->traversal->out[k - OC_MOST_INPUTS];

        operand[k] = (oc_operand){x ? x->block[piece] : NULL, is_input ? OC_READ : OC_WRITE};
    }
    return oc_submit(plan, visit_piece, w, piece, operand);
}

static outcore_status visit_pieces(traversing *w)
{
    oc_plan *plan;

    OC_TRY(oc_plan_create(w->shape->core, &plan));
    for (int64_t piece = 0; piece < w->shape->blocks; piece++)
        (void)submit_piece(w, plan, piece);
    return oc_plan_finish(&plan);
}

static void add_tally(oc_tally *total, const oc_tally *next)
{
    for (int k = 0; k < OC_MOST_INPUTS; k++)
        total->norm[k] = hypot(total->norm[k], next->norm[k]);
    total->sum += next->sum;
    if (next->largest <= total->largest) return;
    total->largest = next->largest;
    total->row_of_largest = next->row_of_largest;
}

outcore_status oc_traverse(const oc_traversal *t)
{
    traversing w = {t, t->out[0] ? t->out[0] : t->in[0], t->total};
    outcore_status status;

    if (w.shape->blocks == 1) return submit_piece(&w, NULL, 0);
    if (!t->total) return visit_pieces(&w);
    *t->total = (oc_tally){0};
    OC_TRY(OC_NEW(w.shape->core, w.of_piece, w.shape->blocks));
    status = visit_pieces(&w);
    for (int64_t piece = 0; piece < w.shape->blocks; piece++)
        add_tally(t->total, &w.of_piece[piece]);
    oc_free(w.shape->core, w.of_piece);
    return status;
}

/* ---- Common ones ---- */

static void fill(oc_piece *p)
{
    for (int64_t k = 0; k < p->length; k++)
        p->out[0][k] = k % p->parts ? 0 : *(const double *)p->context;
}

outcore_status oc_streamed_fill(oc_dense *x, double value)
{
    return oc_traverse(&(oc_traversal){fill, &value, .out = {x}});
}

static void scale(oc_piece *p)
{
    for (int64_t k = 0; k < p->length; k += p->parts)
        for (int part = 0; part < p->parts; part++)
            p->out[0][k + part] = p->in[0][k + part] * p->in[1][k];
}

outcore_status oc_streamed_scale(oc_dense *x, const oc_dense *f)
{
    return oc_traverse(&(oc_traversal){scale, .in = {x, f}, .out = {x}});
}

void oc_tally_magnitudes(oc_piece *p)
{
    oc_tally tally = {0};

    for (int64_t k = 0, i = p->first; k < p->length; k += p->parts, i++) {
        double size = oc_modulus(p->in[0] + k, p->parts);

        tally.sum += size;
        if (!(size > tally.largest)) continue;
        tally.largest = size;
        tally.row_of_largest = i;
    }
    p->tally = tally;
}

outcore_status oc_streamed_largest(const oc_dense *x, double *largest)
{
    oc_tally tally;

    OC_TRY(oc_traverse(&(oc_traversal){oc_tally_magnitudes, .in = {x}, .total = &tally}));
    *largest = tally.largest;
    return OUTCORE_OK;
}

outcore_status oc_streamed_complete(oc_dense *x, oc_interval own, double *whole)
{
    int parts = oc_parts(x->is_complex);

    if (oc_ranks(x->core) == 1) return OUTCORE_OK;
    own = (oc_interval){own.first * parts, own.end * parts};
    OC_TRY(oc_dense_get(x, 0, own.first, oc_length(own), whole + own.first));
    OC_TRY(oc_ranks_complete(x->core, whole, x->rows, own));
    return oc_dense_set(x, 0, 0, x->rows, whole);
}
