/* interleaved.inc: the steps of blocked.inc for several vectors, which then fill the lanes. A slice
 * is unpacked once for all of them, and each sum takes its terms in the same order as for one. */

enum { MOST_REGISTERS = 4 };

/* One node of a slice, and some registers of the vectors from `at` on. */
typedef struct {
    int32_t node;
    bsell_place place;
    int64_t at;
} node_work;

OC_INLINE void unpack_as(const oc_bsell *A, bsell_form form, int64_t first, int64_t end,
                         double *entry)
{
    for (int64_t cells = first; cells < end; cells++, entry += OC_LANES) {
        OC_UNROLLED
        for (int g = 0; g < REGISTERS; g++)
            store(entry + (int64_t)g * WIDTH, entries_of(A, 1, form, cells, 0, 0, g));
    }
}

static void unpack_slice(const oc_bsell *A, bsell_form form, int32_t node, bsell_place p,
                         double *entry)
{
    const int64_t size = (int64_t)A->block * A->block, first = p.column * size;
    const int64_t end = first + (A->slice[node / OC_LANES].columns + 1) * size;

    if (form == BY_STRONG_DIFFERENCES)
        unpack_as(A, BY_STRONG_DIFFERENCES, first, end, entry);
    else if (form == BY_BOTH_HALVES)
        unpack_as(A, BY_BOTH_HALVES, first, end, entry);
    else
        unpack_as(A, BY_LEADING_HALVES, first, end, entry);
}

/* The vectors at the node that column c reads. */
OC_INLINE const double *neighbour(const oc_bsell *A, const oc_interleaved *v, node_work w,
                                  bool gathers, int64_t c)
{
    const int lane = w.node % OC_LANES;

    if (c == 0) return v->x[A->own + w.node] + w.at;
    return w.at + v->x[gathers ? (int32_t)oc_index_at(
                                     A->index, w.place.index + (c - 1) * OC_LANES + lane, A->wide)
                               : A->run[w.place.run + c - 1] + lane];
}

OC_INLINE void multiply_node(const oc_bsell *A, int b, int registers, bool by_differences,
                             const oc_interleaved *v, node_work w, vector sum[][MOST_REGISTERS])
{
    const oc_bslice slice = A->slice[w.node / OC_LANES];
    const int32_t *ahead =
        A->leading + (w.place.column * OC_LANES +
                      (int64_t)(slice.columns + 1) * (OC_LANES + w.node % OC_LANES)) *
                         b * b;
    const double *own = neighbour(A, v, w, false, 0);
    const double *entry = v->entries + w.node % OC_LANES + (by_differences ? OC_LANES : 0);

    OC_UNROLLED
    for (int64_t g = 0; g < registers; g++)
        if (by_differences)
            sum[0][g] = oc_join_halves(A->row_sum[w.node], 0) * load(own + g * WIDTH);
    for (int64_t c = by_differences; c <= slice.columns; c++) {
        const double *x = neighbour(A, v, w, slice.gathers, c);

        /* The next slice comes in meanwhile, a lane's share at a time. */
        __builtin_prefetch(ahead + c * b * b);
        if (b > 3) __builtin_prefetch(ahead + c * b * b + 16);
        for (int j = 0; j < b; j++, x += v->width, entry += (int64_t)b * OC_LANES) {
            _Pragma("GCC unroll 12") for (int64_t s = 0; s < (int64_t)b * registers; s++)
            {
                /* The operands of which there are fewer stay in registers. */
                const int64_t i = b > registers ? s / registers : s % b,
                              g = b > registers ? s % registers : s / b;
                vector xj = by_differences ? load(x + g * WIDTH) - load(own + g * WIDTH)
                                           : load(x + g * WIDTH);

                sum[i][g] = multiply_add(broadcast(entry[i * OC_LANES]), xj, sum[i][g]);
            }
        }
    }
}

/* Takes a node's y from A x to the result of the step, so many rows at a time as D couples. */
OC_INLINE void finish_rows(const oc_bsell *A, int rows, const oc_relaxation *step,
                           const oc_interleaved *v, int32_t node)
{
    const double *x = v->x ? v->x[A->own + node] : NULL;
    const int64_t first = (int64_t)node * A->block * v->width, width = v->width;
    const double *r = step->r ? step->r + first : NULL,
                 *plus = step->plus ? step->plus + first : NULL;
    const vector keep = broadcast(step->keep);
    double *y = v->y + first;

    for (int i = 0; i < A->block; i += rows) {
        const double complex inverse = step->weight * oc_bsell_inverse_row(A, node, i);

        for (int64_t at = i * width; at < (i + 1) * width; at += WIDTH) {
            vector defect[2] = {{0}};

            for (int k = 0; k < rows; k++)
                defect[k] =
                    (r ? load(r + at + k * width) : broadcast(0)) - load(y + at + k * width);
            for (int k = 0; k < rows; k++) {
                vector next = defect[k] * creal(inverse);

                if (rows > 1) next += defect[1 - k] * (k ? -cimag(inverse) : cimag(inverse));
                if (x) next = multiply_add(keep, load(x + at + k * width), next);
                store(y + at + k * width, plus ? next + load(plus + at + k * width) : next);
            }
        }
    }
}

static void finish_node(const oc_bsell *A, const oc_relaxation *step, const oc_interleaved *v,
                        int32_t node)
{
    if (A->skew)
        finish_rows(A, 2, step, v, node);
    else
        finish_rows(A, 1, step, v, node);
}

OC_INLINE void take_registers(const oc_bsell *A, int b, int registers, bool by_differences,
                              const oc_interleaved *v, node_work *w)
{
    for (; w->at + (int64_t)registers * WIDTH <= v->width; w->at += (int64_t)registers * WIDTH) {
        double *y = v->y + (int64_t)w->node * b * v->width + w->at;
        vector sum[OC_LARGEST_BLOCK][MOST_REGISTERS];

        OC_UNROLLED
        for (int i = 0; i < b; i++) {
            OC_UNROLLED
            for (int g = 0; g < registers; g++)
                sum[i][g] = broadcast(0);
        }
        if (v->x) multiply_node(A, b, registers, by_differences, v, *w, sum);
        OC_UNROLLED
        for (int i = 0; i < b; i++) {
            OC_UNROLLED
            for (int64_t g = 0; g < registers; g++)
                store(y + i * v->width + g * WIDTH, sum[i][g]);
        }
    }
}

/* Twelve sums leave a processor with sixteen registers just enough for the operands. */
OC_INLINE void take_node(const oc_bsell *A, int b, int most, bool by_differences,
                         const oc_interleaved *v, node_work w)
{
    if (most >= 4) take_registers(A, b, 4, by_differences, v, &w);
    if (most >= 2) take_registers(A, b, 2, by_differences, v, &w);
    take_registers(A, b, 1, by_differences, v, &w);
}

static void relax_interleaved(const oc_bsell *tile, const oc_relaxation *step, oc_interleaved v)
{
    const oc_bsell A = *tile;
    const bsell_form form = form_of(&A, step);

    for (node_work w = {0}; w.node < A.nodes; w.node++) {
        if (v.x && w.node % OC_LANES == 0) unpack_slice(&A, form, w.node, w.place, v.entries);
        if (form >= BY_DIFFERENCES)
            take_node(&A, 1, 4, true, &v, w);
        else if (A.block == 1)
            take_node(&A, 1, 4, false, &v, w);
        else if (A.block == 2)
            take_node(&A, 2, 4, false, &v, w);
        else if (A.block == 3)
            take_node(&A, 3, 4, false, &v, w);
        else if (A.block == 6)
            take_node(&A, 6, 2, false, &v, w);
        else
            take_node(&A, A.block, 1, false, &v, w);
        if (step) finish_node(&A, step, &v, w.node);
        if (w.node % OC_LANES == OC_LANES - 1) pass_over(A.slice[w.node / OC_LANES], &w.place);
    }
}
