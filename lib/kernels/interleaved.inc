/* interleaved.inc: the steps of blocked.inc for several vectors, which then fill the lanes. Each
 * sum takes its terms in the same order as for one. */

/* Twelve sums leave a processor with sixteen registers just enough for the operands. */
enum { MOST_SUMS = 12 };

/* The sums that are formed together: of so many nodes, rows of each, and registers of vectors. */
typedef struct {
    int32_t nodes;
    int64_t block, registers;
    bsell_form form;
} register_block;

OC_INLINE int64_t count_sums(register_block s)
{
    const int64_t sums = s.nodes * s.block * s.registers;

    return sums < MOST_SUMS ? sums : MOST_SUMS;
}

#define FOR_EACH_SUM(k, s) _Pragma("GCC unroll 12") for (int64_t k = 0; k < count_sums(s); k++)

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

/* Entries that are more than their leading halves are put together once for all vectors. */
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

/* The vectors at the node that column c reads for `node`. */
OC_INLINE const double *neighbour(const oc_bsell *A, const oc_interleaved *v, node_work w,
                                  int32_t node, int64_t c)
{
    const int lane = node % OC_LANES;

    if (c == 0) return v->x[A->own + node] + w.at;
    if (!A->slice[w.node / OC_LANES].gathers)
        return v->x[A->run[w.place.run + c - 1] + lane] + w.at;
    return v->x[oc_index_at(A->index, w.place.index + (c - 1) * OC_LANES + lane, A->wide)] + w.at;
}

/* The entry so many places into the slice, in every lane. */
OC_INLINE vector entry_at(const int32_t *leading, const double *unpacked, bsell_form form,
                          int64_t at)
{
    typedef int32_t halves __attribute__((vector_size(sizeof(vector))));

    return form == BY_LEADING_HALVES ? (vector)((words)(leading[at] - (halves){0}) << 32)
                                     : broadcast(unpacked[at]);
}

OC_INLINE void multiply_nodes(const oc_bsell *A, register_block s, const oc_interleaved *v,
                              node_work w, vector *sum)
{
    const int64_t b = s.block, lane = w.node % OC_LANES,
                  columns = A->slice[w.node / OC_LANES].columns;
    const bool by_differences = s.form == BY_DIFFERENCES;
    const int32_t *leading = A->leading + w.place.column * OC_LANES * b * b;
    const int32_t *ahead = leading + (columns + 1) * (OC_LANES + lane) * b * b;
    const double *own = neighbour(A, v, w, w.node, 0);
    int64_t at = lane + (by_differences ? OC_LANES : 0);

    OC_UNROLLED
    for (int64_t g = 0; g < s.registers; g++)
        if (by_differences) sum[g] = oc_join_halves(A->row_sum[w.node], 0) * load(own + g * WIDTH);
    for (int64_t c = by_differences; c <= columns; c++, ahead += s.nodes * b * b) {
        const double *x[] = {neighbour(A, v, w, w.node, c),
                             neighbour(A, v, w, w.node + s.nodes - 1, c)};

        /* The next slice comes in meanwhile, a lane's share at a time. */
        __builtin_prefetch(ahead);
        if (s.nodes * b > 3) __builtin_prefetch(ahead + 16);
        for (int64_t j = 0; j < b * v->width; j += v->width, at += b * OC_LANES) {
            FOR_EACH_SUM (k, s) {
                /* The operands of which there are fewer stay in registers. */
                const int64_t n = k / (b * s.registers),
                              i = b > s.registers ? k / s.registers % b : k % b,
                              g = b > s.registers ? k % s.registers : k / b % s.registers;
                vector xj = load(x[n] + j + g * WIDTH), *to = &sum[(n * b + i) * s.registers + g];

                if (by_differences) xj -= load(own + g * WIDTH);
                *to = multiply_add(entry_at(leading, v->entries, s.form, at + i * OC_LANES + n), xj,
                                   *to);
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

/* The copies tell the compiler that no store to y changes them. */
static void finish_slice(const oc_bsell *tile, oc_relaxation step, oc_interleaved v, int32_t end)
{
    const oc_bsell A = *tile;

    for (int32_t node = (end - 1) / OC_LANES * OC_LANES; node < end; node++)
        if (A.skew)
            finish_rows(&A, 2, &step, &v, node);
        else
            finish_rows(&A, 1, &step, &v, node);
}

OC_INLINE void take_registers(const oc_bsell *A, register_block s, const oc_interleaved *v,
                              node_work *w)
{
    for (; w->at + s.registers * WIDTH <= v->width; w->at += s.registers * WIDTH) {
        double *y = v->y + w->node * s.block * v->width + w->at;
        vector sum[MOST_SUMS];

        FOR_EACH_SUM (k, s)
            sum[k] = broadcast(0);
        if (v->x) multiply_nodes(A, s, v, *w, sum);
        FOR_EACH_SUM (k, s)
            store(y + k / s.registers * v->width + k % s.registers * WIDTH, sum[k]);
    }
}

/* Returns how many nodes it took. Few vectors leave room for the
 * sums of two nodes, which then hide each other's latency. */
OC_INLINE int take_nodes(const oc_bsell *A, int b, int most, bsell_form form,
                         const oc_interleaved *v, node_work w)
{
    const bool in_pairs = most >= 4 && form == BY_LEADING_HALVES && v->width / WIDTH < 4 &&
                          w.node % 2 == 0 && w.node + 1 < A->nodes;

    if (in_pairs) {
        take_registers(A, (register_block){2, b, 2, form}, v, &w);
        take_registers(A, (register_block){2, b, 1, form}, v, &w);
        return 2;
    }
    if (most >= 4) take_registers(A, (register_block){1, b, 4, form}, v, &w);
    if (most >= 2) take_registers(A, (register_block){1, b, 2, form}, v, &w);
    take_registers(A, (register_block){1, b, 1, form}, v, &w);
    return 1;
}

OC_INLINE void relax_nodes(const oc_bsell *tile, int b, int most, bsell_form form,
                           const oc_relaxation *step, oc_interleaved v)
{
    const oc_bsell A = *tile;

    for (node_work w = {0}; w.node < A.nodes;) {
        if (v.x && form != BY_LEADING_HALVES && w.node % OC_LANES == 0)
            unpack_slice(&A, form_of(&A, step), w.node, w.place, v.entries);
        w.node += take_nodes(&A, b, most, form, &v, w);
        if (w.node % OC_LANES && w.node < A.nodes) continue;
        if (step) finish_slice(&A, *step, v, w.node);
        pass_over(A.slice[(w.node - 1) / OC_LANES], &w.place);
    }
}

/* In one function, they would be too many loops for the compiler to keep the sums in registers. */
#define RELAX_APART(name, b, most, form)                                                           \
    __attribute__((noinline)) static void name(const oc_bsell *A, const oc_relaxation *step,       \
                                               oc_interleaved v)                                   \
    {                                                                                              \
        relax_nodes(A, b, most, form, step, v);                                                    \
    }

RELAX_APART(relax_differences, 1, 4, BY_DIFFERENCES)
RELAX_APART(relax_ones, 1, 4, BY_LEADING_HALVES)
RELAX_APART(relax_twos, 2, 4, BY_LEADING_HALVES)
RELAX_APART(relax_threes, 3, 4, BY_LEADING_HALVES)
RELAX_APART(relax_sixes, 6, 2, BY_LEADING_HALVES)
RELAX_APART(relax_any, A->block, 1, BY_LEADING_HALVES)
RELAX_APART(multiply_ones, 1, 4, BY_BOTH_HALVES)
RELAX_APART(multiply_twos, 2, 4, BY_BOTH_HALVES)
RELAX_APART(multiply_threes, 3, 4, BY_BOTH_HALVES)
RELAX_APART(multiply_sixes, 6, 2, BY_BOTH_HALVES)
RELAX_APART(multiply_any, A->block, 1, BY_BOTH_HALVES)

static void relax_interleaved(const oc_bsell *A, const oc_relaxation *step, oc_interleaved v)
{
    const bool is_exact = form_of(A, step) == BY_BOTH_HALVES;

    if (form_of(A, step) >= BY_DIFFERENCES)
        relax_differences(A, step, v);
    else if (A->block == 1)
        (is_exact ? multiply_ones : relax_ones)(A, step, v);
    else if (A->block == 2)
        (is_exact ? multiply_twos : relax_twos)(A, step, v);
    else if (A->block == 3)
        (is_exact ? multiply_threes : relax_threes)(A, step, v);
    else if (A->block == 6)
        (is_exact ? multiply_sixes : relax_sixes)(A, step, v);
    else
        (is_exact ? multiply_any : relax_any)(A, step, v);
}
