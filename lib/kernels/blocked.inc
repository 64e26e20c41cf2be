/* blocked.inc: products and smoothing steps with a tile in the form of bsell.h. */

enum { REGISTERS = OC_LANES / WIDTH }; /* to a slice */

typedef enum {
    BY_BOTH_HALVES,
    BY_LEADING_HALVES,
    BY_DIFFERENCES,
    BY_STRONG_DIFFERENCES
} bsell_form;

typedef struct {
    int64_t column, run, index; /* the next of each */
} bsell_place;

typedef struct {
    bsell_place next;
    vector sum[OC_LARGEST_BLOCK][REGISTERS];
} bsell_state;

OC_INLINE vector leading_halves(const int32_t *p)
{
    return (vector)(widen(p) << 32);
}

OC_INLINE words lanes_of(unsigned mask, int g)
{
    words bit;

    OC_UNROLLED
    for (int l = 0; l < WIDTH; l++)
        bit[l] = 1U << (g * WIDTH + l);
    return (words)((bit & mask) == bit);
}

/* Entry (i, j) of a column's blocks, in the lanes of register g. */
OC_INLINE vector entries_of(const oc_bsell *A, int b, bsell_form form, int64_t column, int i, int j,
                            int g)
{
    int64_t at = ((column * b + j) * b + i) * OC_LANES + (int64_t)g * WIDTH;
    words a = widen(A->leading + at) << 32;

    if (form == BY_BOTH_HALVES) a += widen(A->trailing + at);
    if (form == BY_STRONG_DIFFERENCES) a &= lanes_of(A->strong[column], g);
    return (vector)a;
}

OC_INLINE void pass_over(oc_bslice slice, bsell_place *p)
{
    p->column += slice.columns + 1;
    p->run += slice.gathers ? 0 : slice.columns;
    p->index += slice.gathers ? slice.columns * OC_LANES : 0;
}

/* Adds a column. It is a gather from `x`, or else a run that starts there. */
OC_INLINE void add_column(const oc_bsell *A, int b, bsell_form form, bool gathers, const double *x,
                          const double *own, bsell_state *s)
{
    OC_UNROLLED
    for (int j = 0; j < b; j++, x += A->length) {
        OC_UNROLLED
        for (int g = 0; g < REGISTERS; g++) {
            int lane = g * WIDTH;
            vector xj = gathers ? (vector)gather(x, A->index, s->next.index + lane, A->wide)
                                : load(x + lane);

            if (form >= BY_DIFFERENCES) xj -= load(own + lane);
            OC_UNROLLED
            for (int i = 0; i < b; i++)
                s->sum[i][g] =
                    multiply_add(entries_of(A, b, form, s->next.column, i, j, g), xj, s->sum[i][g]);
        }
    }
    s->next.column++;
}

OC_INLINE void multiply_bslice(const oc_bsell *A, int b, bsell_form form, int32_t first,
                               const double *x, bsell_state *s)
{
    const oc_bslice slice = A->slice[first / OC_LANES];
    const double *own = x + A->own + first;

    OC_UNROLLED
    for (int i = 0; i < b; i++) {
        OC_UNROLLED
        for (int g = 0, l = 0; g < REGISTERS; g++, l += WIDTH)
            s->sum[i][g] = form >= BY_DIFFERENCES
                               ? leading_halves(A->row_sum + first + l) * load(own + l)
                               : broadcast(0);
    }
    if (form >= BY_DIFFERENCES)
        s->next.column++;
    else
        add_column(A, b, form, false, own, own, s);
    if (slice.gathers)
        for (uint32_t c = 0; c < slice.columns; c++, s->next.index += OC_LANES)
            add_column(A, b, form, true, x, own, s);
    else
        for (uint32_t c = 0; c < slice.columns; c++)
            add_column(A, b, form, false, x + A->run[s->next.run++], own, s);
}

/* Unknown i of the nodes from `first` on, in a vector whose unknowns are interleaved. */
OC_INLINE vector load_unknown(const oc_bsell *A, int b, const double *v, int32_t first, int i)
{
    vector x = {0};

    if (b == 1) return load(v + first);
    for (int l = 0; l < WIDTH && first + l < A->nodes; l++)
        x[l] = v[(first + l) * b + i];
    return x;
}

OC_INLINE void store_unknown(const oc_bsell *A, int b, double *v, int32_t first, int i, vector x)
{
    if (b == 1) store(v + first, x);
    for (int l = 0; b > 1 && l < WIDTH && first + l < A->nodes; l++)
        v[(first + l) * b + i] = x[l];
}

OC_INLINE vector defect_of(const oc_bsell *A, int b, const oc_relaxation *step, int32_t first,
                           int i, vector product)
{
    return (step->r ? load_unknown(A, b, step->r, first, i) : broadcast(0)) - product;
}

/* `other` is the product in the other unknown of a pair. */
OC_INLINE vector relaxed(const oc_bsell *A, int b, const oc_relaxation *step, const double *x,
                         int32_t first, int i, vector product, vector other)
{
    vector y = defect_of(A, b, step, first, i, product);

    y *= step->weight * leading_halves(A->inverse + oc_bsell_place(b, first, i));
    if (b % 2 == 0 && A->skew)
        y += defect_of(A, b, step, first, i ^ 1, other) *
             (step->weight * leading_halves(A->skew + oc_bsell_place(b, first, i)));
    if (x)
        y = multiply_add(broadcast(step->keep), load(x + (int64_t)i * A->length + A->own + first),
                         y);
    return step->plus ? y + load_unknown(A, b, step->plus, first, i) : y;
}

/* The copies tell the compiler that no store to y changes them. */
OC_INLINE void relax_as(const oc_bsell *tile, int b, bsell_form form, const oc_relaxation *how,
                        const double *x, double *y)
{
    const oc_bsell A = *tile;
    const oc_relaxation step = how ? *how : (oc_relaxation){0};
    bsell_state s = {.next = {0}};

    for (int32_t first = 0; first < A.nodes; first += OC_LANES) {
        if (x) multiply_bslice(&A, b, form, first, x, &s);
        OC_UNROLLED
        for (int i = 0; i < b; i++) {
            OC_UNROLLED
            for (int g = 0, node = first; g < REGISTERS; g++, node += WIDTH)
                store_unknown(&A, b, y, node, i,
                              how ? relaxed(&A, b, &step, x, node, i, s.sum[i][g],
                                            s.sum[b % 2 ? i : i ^ 1][g])
                                  : s.sum[i][g]);
        }
    }
    for (int32_t r = A.nodes * b; r % OC_LANES; r++)
        y[r] = 0;
}

OC_INLINE void relax_blocks(const oc_bsell *A, int b, const oc_relaxation *step, const double *x,
                            double *y)
{
    if (A->trailing)
        relax_as(A, b, BY_BOTH_HALVES, NULL, x, y);
    else
        relax_as(A, b, BY_LEADING_HALVES, step, x, y);
}

/* Smoothers take the rounded entries. */
OC_INLINE bsell_form form_of(const oc_bsell *A, bool is_rounded)
{
    if (is_rounded && A->strong) return BY_STRONG_DIFFERENCES;
    if (is_rounded && A->row_sum) return BY_DIFFERENCES;
    return A->trailing ? BY_BOTH_HALVES : BY_LEADING_HALVES;
}

static void relax(const oc_bsell *A, const oc_relaxation *step, const double *x, double *y)
{
    if (form_of(A, step) == BY_STRONG_DIFFERENCES)
        relax_as(A, 1, BY_STRONG_DIFFERENCES, step, x, y);
    else if (form_of(A, step) == BY_DIFFERENCES)
        relax_as(A, 1, BY_DIFFERENCES, step, x, y);
    else if (A->block == 1)
        relax_blocks(A, 1, step, x, y);
    else if (A->block == 2)
        relax_blocks(A, 2, step, x, y);
    else if (A->block == 3)
        relax_blocks(A, 3, step, x, y);
    else if (A->block == 6)
        relax_blocks(A, 6, step, x, y);
    else
        relax_blocks(A, A->block, step, x, y);
}
