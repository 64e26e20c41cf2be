/* blocked.inc: products and smoothing steps with a tile in the form of bsell.h. */

enum { REGISTERS = OC_LANES / WIDTH }; /* to a slice */

typedef enum {
    BY_BOTH_HALVES,
    BY_LEADING_HALVES,
    BY_DIFFERENCES,
    BY_STRONG_DIFFERENCES
} bsell_form;

enum { MOST_SUMS = 4 }; /* for each unknown */

/* What a loop has as constants. It keeps a sum for each unknown of a node, each of so many
 * vectors, and each of so many registers of lanes. */
typedef struct {
    int block;
    bsell_form form;
    int vectors, registers;
} blocking;

typedef struct {
    int64_t column, run, index; /* the next of each */
} bsell_place;

typedef vector bsell_sums[OC_LARGEST_BLOCK][MOST_SUMS];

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

/* Adds a column, from register g0 on. It is a gather from `x`, or else a run that starts there. */
OC_INLINE void add_column(const oc_bsell *A, blocking k, int g0, bool gathers, const double *x,
                          const double *own, bsell_place *p, bsell_sums sum)
{
    const int64_t apart = (int64_t)k.block * A->length;

    OC_UNROLLED
    for (int j = 0; j < k.block; j++, x += A->length) {
        OC_UNROLLED
        for (int g = 0; g < k.registers; g++) {
            const int lane = (g0 + g) * WIDTH;
            vector a[OC_LARGEST_BLOCK];

            OC_UNROLLED
            for (int i = 0; i < k.block; i++)
                a[i] = entries_of(A, k.block, k.form, p->column, i, j, g0 + g);
            OC_UNROLLED
            for (int v = 0; v < k.vectors; v++) {
                vector xj = gathers
                                ? (vector)gather(x + v * apart, A->index, p->index + lane, A->wide)
                                : load(x + v * apart + lane);

                if (k.form >= BY_DIFFERENCES) xj -= load(own + v * apart + lane);
                OC_UNROLLED
                for (int i = 0; i < k.block; i++)
                    sum[i][v * k.registers + g] =
                        multiply_add(a[i], xj, sum[i][v * k.registers + g]);
            }
        }
    }
    p->column++;
}

OC_INLINE void multiply_bslice(const oc_bsell *A, blocking k, int g0, int32_t first,
                               const double *x, bsell_place p, bsell_sums sum)
{
    const oc_bslice slice = A->slice[first / OC_LANES];
    const double *own = x + A->own + first;

    if (k.form >= BY_DIFFERENCES) {
        OC_UNROLLED
        for (int s = 0; s < k.vectors * k.registers; s++) {
            int lane = (g0 + s % k.registers) * WIDTH;

            sum[0][s] = leading_halves(A->row_sum + first + lane) *
                        load(own + (int64_t)(s / k.registers) * A->length + lane);
        }
        p.column++;
    } else {
        add_column(A, k, g0, false, own, own, &p, sum);
    }
    if (slice.gathers)
        for (uint32_t c = 0; c < slice.columns; c++, p.index += OC_LANES)
            add_column(A, k, g0, true, x, own, &p, sum);
    else
        for (uint32_t c = 0; c < slice.columns; c++)
            add_column(A, k, g0, false, x + A->run[p.run++], own, &p, sum);
}

OC_INLINE void pass_over(oc_bslice slice, bsell_place *p)
{
    p->column += slice.columns + 1;
    p->run += slice.gathers ? 0 : slice.columns;
    p->index += slice.gathers ? slice.columns * OC_LANES : 0;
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

/* Finishes one register of nodes, from `first` on, whose products are in sum[.][s]. */
OC_INLINE void relax_nodes(const oc_bsell *A, int b, const oc_relaxation *step, const double *x,
                           int64_t at, int32_t first, bsell_sums sum, int s, double *y)
{
    vector defect[OC_LARGEST_BLOCK];

    OC_UNROLLED
    for (int i = 0; i < b; i++)
        defect[i] =
            (step->r ? load_unknown(A, b, step->r + at, first, i) : broadcast(0)) - sum[i][s];
    OC_UNROLLED
    for (int i = 0; i < b; i++) {
        int64_t cell = oc_bsell_place(b, first, i);
        vector next = defect[i] * (step->weight * leading_halves(A->inverse + cell));

        if (b % 2 == 0 && A->skew)
            next += defect[i ^ 1] * (step->weight * leading_halves(A->skew + cell));
        if (x)
            next = multiply_add(broadcast(step->keep),
                                load(x + (int64_t)i * A->length + A->own + first), next);
        if (step->plus) next += load_unknown(A, b, step->plus + at, first, i);
        store_unknown(A, b, y + at, first, i, next);
    }
}

/* One slice, from register g0 on, and the vectors from v0 on. */
OC_INLINE void relax_bslice(const oc_bsell *A, blocking k, const oc_relaxation *step,
                            oc_bsell_vectors v, int64_t v0, int g0, int32_t first, bsell_place p)
{
    const int64_t apart = (int64_t)k.block * A->length;
    const double *x = v.x ? v.x + v0 * apart : NULL;
    bsell_sums sum;

    OC_UNROLLED
    for (int i = 0; i < k.block; i++) {
        OC_UNROLLED
        for (int s = 0; s < k.vectors * k.registers; s++)
            sum[i][s] = broadcast(0);
    }
    if (x) multiply_bslice(A, k, g0, first, x, p, sum);
    OC_UNROLLED
    for (int s = 0; s < k.vectors * k.registers; s++) {
        int64_t which = s / k.registers, at = (v0 + which) * v.stride;
        int32_t node = first + (g0 + s % k.registers) * WIDTH;

        if (step) {
            relax_nodes(A, k.block, step, x ? x + which * apart : NULL, at, node, sum, s, v.y);
            continue;
        }
        OC_UNROLLED
        for (int i = 0; i < k.block; i++)
            store_unknown(A, k.block, v.y + at, node, i, sum[i][s]);
    }
}

/* A slice serves all the vectors while it is in the nearest cache. The copies tell the compiler
 * that no store to y changes them. */
OC_INLINE void relax_as(const oc_bsell *tile, blocking k, const oc_relaxation *how,
                        oc_bsell_vectors v, int64_t begin, int64_t end)
{
    const oc_bsell A = *tile;
    const oc_relaxation step = how ? *how : (oc_relaxation){0};
    bsell_place p = {0};

    for (int32_t first = 0; first < A.nodes; first += OC_LANES) {
        for (int64_t v0 = begin; v0 < end; v0 += k.vectors)
            for (int g0 = 0; g0 < REGISTERS; g0 += k.registers)
                relax_bslice(&A, k, how ? &step : NULL, v, v0, g0, first, p);
        pass_over(A.slice[first / OC_LANES], &p);
    }
}

/* An entry is unpacked once for `together` vectors, whose sums should fill the registers. Each sum
 * takes its terms in the same order either way. */
OC_INLINE void relax_vectors(const oc_bsell *A, int b, bsell_form form, int together,
                             const oc_relaxation *step, oc_bsell_vectors v)
{
    int64_t grouped = together > 1 ? v.count - v.count % together : 0;

    if (grouped) relax_as(A, (blocking){b, form, together, 1}, step, v, 0, grouped);
    if (grouped < v.count)
        relax_as(A, (blocking){b, form, 1, REGISTERS}, step, v, grouped, v.count);
}

OC_INLINE void relax_blocks(const oc_bsell *A, int b, int together, const oc_relaxation *step,
                            oc_bsell_vectors v)
{
    if (A->trailing)
        relax_vectors(A, b, BY_BOTH_HALVES, together, NULL, v);
    else
        relax_vectors(A, b, BY_LEADING_HALVES, together, step, v);
}

static void relax(const oc_bsell *A, const oc_relaxation *step, oc_bsell_vectors v)
{
    if (step && A->strong)
        relax_vectors(A, 1, BY_STRONG_DIFFERENCES, 1, step, v);
    else if (step && A->row_sum)
        relax_vectors(A, 1, BY_DIFFERENCES, 1, step, v);
    else if (A->block == 1)
        relax_blocks(A, 1, 1, step, v);
    else if (A->block == 2)
        relax_blocks(A, 2, 4, step, v);
    else if (A->block == 3)
        relax_blocks(A, 3, 4, step, v);
    else if (A->block == 6)
        relax_blocks(A, 6, 2, step, v);
    else
        relax_blocks(A, A->block, 1, step, v);
    for (int64_t k = 0; k < v.count; k++)
        for (int32_t r = A->nodes * A->block; r % OC_LANES; r++)
            v.y[k * v.stride + r] = 0;
}

/* ---- The transpose ---- */

/* Adds to the nodes that column c of a slice reads, in the lanes of register g. */
OC_INLINE void add_to_nodes(const oc_bsell *A, int32_t first, bsell_place p, uint32_t c, int g,
                            vector sum, double *y)
{
    const int lane = g * WIDTH;

    if (c > 0 && A->slice[first / OC_LANES].gathers) {
        for (int l = 0; l < WIDTH; l++)
            y[oc_index_at(A->index, p.index + (int64_t)(c - 1) * OC_LANES + lane + l, A->wide)] +=
                sum[l];
        return;
    }
    y += (c > 0 ? A->run[p.run + c - 1] : A->own + first) + lane;
    store(y, load(y) + sum);
}

/* Taking differences amounts to a diagonal of the row's sum less its other entries. */
OC_INLINE void spread_nodes(const oc_bsell *A, int b, bsell_form form, int32_t first, int g,
                            bsell_place p, const double *x, double *y)
{
    const int32_t node = first + g * WIDTH;
    vector own[OC_LARGEST_BLOCK],
        diagonal = form >= BY_DIFFERENCES ? leading_halves(A->row_sum + node) : broadcast(0);

    for (int i = 0; i < b; i++)
        own[i] = load_unknown(A, b, x, node, i);
    for (uint32_t c = form >= BY_DIFFERENCES; c <= A->slice[first / OC_LANES].columns; c++)
        for (int j = 0; j < b; j++) {
            vector sum = {0};

            for (int i = 0; i < b; i++) {
                vector a = entries_of(A, b, form, p.column + c, i, j, g);

                sum = multiply_add(a, own[i], sum);
                if (form >= BY_DIFFERENCES) diagonal -= a;
            }
            add_to_nodes(A, first, p, c, g, sum, y + (int64_t)j * A->length);
        }
    if (form >= BY_DIFFERENCES) add_to_nodes(A, first, p, 0, g, diagonal * own[0], y);
}

OC_INLINE void spread_as(const oc_bsell *A, int b, bsell_form form, const double *x, double *y)
{
    bsell_place p = {0};

    for (int32_t first = 0; first < A->nodes; first += OC_LANES) {
        for (int g = 0; g < REGISTERS; g++)
            spread_nodes(A, b, form, first, g, p, x, y);
        pass_over(A->slice[first / OC_LANES], &p);
    }
}

static void spread(const oc_bsell *tile, bool is_rounded, const double *x, double *y)
{
    const oc_bsell A = *tile;

    memset(y, 0, (size_t)A.block * (size_t)A.length * sizeof *y);
    if (is_rounded && A.strong)
        spread_as(&A, 1, BY_STRONG_DIFFERENCES, x, y);
    else if (is_rounded && A.row_sum)
        spread_as(&A, 1, BY_DIFFERENCES, x, y);
    else if (A.trailing)
        spread_as(&A, A.block, BY_BOTH_HALVES, x, y);
    else
        spread_as(&A, A.block, BY_LEADING_HALVES, x, y);
}
