/* sparse.inc: the product and the two substitutions on one tile (sell.h).
 *
 * A kernel reads up to eight short streams, too many and too short for the processor's own
 * prefetching, so it asks for each of them ahead.
 */

enum { PARTS = OC_LANES / WIDTH };            /* the registers that a slice takes */
enum { CELLS_AHEAD = 768, ROWS_AHEAD = 256 }; /* by which prefetching leads */
enum { FORWARDS = 1, BACKWARDS = -1 };

/* A place in a strip, between two columns of cells. */
typedef struct {
    const oc_run *run;
    const char *index;
    const double *value;
} place;

/* What is the same for a whole kernel, and known when it is compiled. */
typedef struct {
    bool wide;
    int64_t direction;
} manner;

OC_INLINE int64_t index_bytes(manner m)
{
    return m.wide ? sizeof(uint32_t) : sizeof(uint16_t);
}

OC_INLINE place strip_start(const oc_sell *A, int strip, const double *value)
{
    return (place){A->strip[strip].run, A->strip[strip].index,
                   value + (strip == OC_UPPER ? A->strip[OC_LOWER].cells : 0)};
}

/* These three move over the next column, and return its start. */
OC_INLINE const double *next_values(place *p, int64_t height, manner m)
{
    p->value += m.direction * height;
    __builtin_prefetch(p->value + m.direction * CELLS_AHEAD);
    return m.direction == FORWARDS ? p->value - height : p->value;
}

OC_INLINE const char *next_indices(place *p, int64_t height, manner m)
{
    p->index += m.direction * height * index_bytes(m);
    __builtin_prefetch(p->index + m.direction * CELLS_AHEAD * index_bytes(m));
    return m.direction == FORWARDS ? p->index - height * index_bytes(m) : p->index;
}

OC_INLINE oc_run next_run(place *p, manner m)
{
    return m.direction == FORWARDS ? *p->run++ : *--p->run;
}

OC_INLINE void add_run(vector sum[PARTS], place *p, int64_t height, const double *x, manner m)
{
    const double *value = next_values(p, height, m);
    oc_run run = next_run(p, m);

    OC_UNROLLED
    for (int l = 0; l < OC_LANES; l += WIDTH)
        sum[l / WIDTH] = multiply_add(load(value + l),
                                      load_where(x + oc_run_start(run) + l, oc_run_lanes(run) >> l),
                                      sum[l / WIDTH]);
}

/* Runs go into two sums in turn, since each step of one waits for the step before. */
OC_INLINE void add_runs(vector sum[2][PARTS], place *p, int64_t runs, int64_t height,
                        const double *x, manner m)
{
    __builtin_prefetch(p->run + m.direction * (CELLS_AHEAD / OC_LANES));
    for (; runs > 1; runs -= 2) {
        add_run(sum[0], p, height, x, m);
        add_run(sum[1], p, height, x, m);
    }
    if (runs) add_run(sum[0], p, height, x, m);
}

OC_INLINE void add_gathers(vector sum[PARTS], place *p, int64_t gathers, int64_t height,
                           const double *x, manner m)
{
    for (; gathers > 0; gathers--) {
        const double *value = next_values(p, height, m);
        const char *index = next_indices(p, height, m);

        OC_UNROLLED
        for (int l = 0; l < OC_LANES; l += WIDTH)
            sum[l / WIDTH] =
                multiply_add(load(value + l), gather(x, index, l, m.wide), sum[l / WIDTH]);
    }
}

/* sum += the slice's entries in one strip, times x. */
OC_INLINE void add_slice(vector sum[2][PARTS], place *p, const oc_slice *slice, int strip,
                         int64_t height, const double *x, manner m)
{
    if (m.direction == FORWARDS) add_runs(sum, p, slice->runs[strip], height, x, m);
    add_gathers(sum[1], p, slice->gathers[strip], height, x, m);
    if (m.direction == BACKWARDS) add_runs(sum, p, slice->runs[strip], height, x, m);
}

/* The same for a slice of one row, which has no runs. Chains of dependent rows come this way. */
OC_INLINE double row_times(place *p, const oc_slice *slice, int strip, const double *x, manner m)
{
    double sum = 0;

    for (uint32_t c = 0; c < slice->gathers[strip]; c++)
        sum += *next_values(p, 1, m) * x[oc_index_at(next_indices(p, 1, m), 0, m.wide)];
    return sum;
}

OC_INLINE vector load_rows(const double *p, int64_t height, int l, manner m)
{
    if (l == 0) __builtin_prefetch(p + m.direction * ROWS_AHEAD);
    return height == OC_LANES ? load(p + l) : load_where(p + l, ((1U << height) - 1) >> l);
}

OC_INLINE void store_rows(double *p, int64_t height, int l, vector v)
{
    if (height == OC_LANES)
        store(p + l, v);
    else
        store_where(p + l, ((1U << height) - 1) >> l, v);
}

/* One slice of a kernel, whose rows start at i. */
typedef struct {
    place strip[OC_STRIPS];
    const double *diagonal, *in;
    double *out;
} operands;

/* y_i = sum_j a_ij x_j */
OC_INLINE void multiply_slice(operands *o, const oc_slice *slice, int64_t i, int64_t height,
                              int strips, manner m)
{
    vector sum[2][PARTS] = {{{0}}};

    if (height == 1) {
        o->out[i] = row_times(&o->strip[OC_LOWER], slice, OC_LOWER, o->in, m) +
                    o->diagonal[i] * o->in[i] +
                    row_times(&o->strip[OC_UPPER], slice, OC_UPPER, o->in, m);
        return;
    }
    add_slice(sum, &o->strip[OC_LOWER], slice, OC_LOWER, height, o->in, m);
    if (strips > 1) add_slice(sum, &o->strip[OC_UPPER], slice, OC_UPPER, height, o->in, m);
    OC_UNROLLED
    for (int l = 0; l < OC_LANES; l += WIDTH)
        store_rows(o->out + i, height, l,
                   multiply_add(load_rows(o->diagonal + i, height, l, m), load(o->in + i + l),
                                sum[0][l / WIDTH] + sum[1][l / WIDTH]));
}

/* x_i = b_i - sum_(j < i) l_ij x_j, or x_i = (b_i - sum_(j > i) u_ij x_j) / u_ii */
OC_INLINE void substitute_slice(operands *o, const oc_slice *slice, int64_t i, int64_t height,
                                manner m)
{
    int strip = m.direction == FORWARDS ? OC_LOWER : OC_UPPER;
    vector sum[2][PARTS] = {{{0}}};

    if (height == 1) {
        double x = o->in[i] - row_times(&o->strip[strip], slice, strip, o->out, m);
        o->out[i] = strip == OC_LOWER ? x : x * o->diagonal[i];
        return;
    }
    add_slice(sum, &o->strip[strip], slice, strip, height, o->out, m);
    OC_UNROLLED
    for (int l = 0; l < OC_LANES; l += WIDTH) {
        vector x = load_rows(o->in + i, height, l, m) - (sum[0][l / WIDTH] + sum[1][l / WIDTH]);
        if (strip == OC_UPPER) x *= load_rows(o->diagonal + i, height, l, m);
        store_rows(o->out + i, height, l, x);
    }
}

/* Most slices are full, and take a path on which their height is a constant. */
OC_INLINE void multiply_strips(const oc_sell *A, operands o, int strips, manner m)
{
    int64_t i = 0;

    for (const oc_slice *slice = A->slice, *end = slice + A->slices; slice < end; slice++) {
        int64_t height = slice->height;

        __builtin_prefetch(slice + ROWS_AHEAD / OC_LANES);
        if (height == OC_LANES)
            multiply_slice(&o, slice, i, OC_LANES, strips, m);
        else
            multiply_slice(&o, slice, i, height, strips, m);
        i += height;
    }
}

OC_INLINE void substitute(const oc_sell *A, operands o, manner m)
{
    const oc_slice *slice = m.direction == FORWARDS ? A->slice : A->slice + A->slices;

    for (int64_t left = A->rows; left > 0;) {
        const oc_slice *next = m.direction == FORWARDS ? slice++ : --slice;
        int64_t height = next->height;
        int64_t i = m.direction == FORWARDS ? A->rows - left : left - height;

        __builtin_prefetch(next + m.direction * (ROWS_AHEAD / OC_LANES));
        if (height == OC_LANES)
            substitute_slice(&o, next, i, OC_LANES, m);
        else
            substitute_slice(&o, next, i, height, m);
        left -= height;
    }
}

OC_INLINE operands from_start(const oc_sell *A, const double *value, const double *in, double *out)
{
    return (operands){{strip_start(A, OC_LOWER, value), strip_start(A, OC_UPPER, value)},
                      value + oc_sell_diagonal(A),
                      in,
                      out};
}

static void multiply(const oc_sell *A, const double *value, const double *x, double *y)
{
    operands o = from_start(A, value, x, y);

    if (A->wide)
        multiply_strips(A, o, OC_STRIPS, (manner){true, FORWARDS});
    else if (A->strip[OC_UPPER].cells)
        multiply_strips(A, o, OC_STRIPS, (manner){false, FORWARDS});
    else
        multiply_strips(A, o, 1, (manner){false, FORWARDS});
}

static void solve_lower(const oc_sell *A, const double *value, const double *b, double *x)
{
    if (A->wide)
        substitute(A, from_start(A, value, b, x), (manner){true, FORWARDS});
    else
        substitute(A, from_start(A, value, b, x), (manner){false, FORWARDS});
}

static void solve_upper(const oc_sell *A, const double *value, const double *b, double *x)
{
    operands o = from_start(A, value, b, x);
    place *end = &o.strip[OC_UPPER];

    end->run += A->strip[OC_UPPER].runs;
    end->index += A->strip[OC_UPPER].indices * index_bytes((manner){.wide = A->wide});
    end->value = o.diagonal;
    if (A->wide)
        substitute(A, o, (manner){true, BACKWARDS});
    else
        substitute(A, o, (manner){false, BACKWARDS});
}
