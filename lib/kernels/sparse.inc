/* sparse.inc: the product and the two substitutions on one tile (sell.h). */

enum { PARTS = OC_LANES / WIDTH }; /* the registers that a slice takes */
enum { AHEAD = 768 };              /* the cells by which prefetching leads */

/* A place in a strip, at the start of a slice. */
typedef struct {
    const oc_run *run;
    const void *index;
    int64_t at;
    const double *value;
} place;

OC_INLINE place strip_start(const oc_sell *A, int strip, const double *value)
{
    return (place){A->strip[strip].run, A->strip[strip].index, 0,
                   value + (strip == OC_UPPER ? A->strip[OC_LOWER].cells : 0)};
}

/* Moves over one slice, forwards (1) or backwards (-1). */
OC_INLINE void pass(place *p, oc_slice slice, int strip, int64_t direction)
{
    int64_t runs = direction * slice.runs[strip], gathers = direction * slice.gathers[strip];

    p->run += runs;
    p->at += gathers * slice.height;
    p->value += (runs + gathers) * slice.height;
}

OC_INLINE void add_run(vector sum[PARTS], const double *value, oc_run run, const double *x,
                       int64_t direction)
{
    __builtin_prefetch(value + direction * AHEAD);
    UNROLLED
    for (int l = 0; l < OC_LANES; l += WIDTH)
        sum[l / WIDTH] = multiply_add(load(value + l),
                                      load_where(x + oc_run_start(run) + l, oc_run_lanes(run) >> l),
                                      sum[l / WIDTH]);
}

/* sum += the slice's entries in one strip, times x. Runs go into two sums in turn, since each step
 * of one waits for the step before. */
OC_INLINE void add_slice(vector sum[PARTS], place p, oc_slice slice, int strip, const double *x,
                         bool wide, int64_t direction)
{
    const oc_run *end = p.run + slice.runs[strip];
    vector other[PARTS] = {{0}};

    for (; p.run + 1 < end; p.run += 2, p.value += 2 * (int64_t)slice.height) {
        add_run(sum, p.value, p.run[0], x, direction);
        add_run(other, p.value + slice.height, p.run[1], x, direction);
    }
    if (p.run < end) {
        add_run(sum, p.value, *p.run, x, direction);
        p.value += slice.height;
    }
    for (uint32_t c = 0; c < slice.gathers[strip]; c++) {
        __builtin_prefetch(p.value + direction * AHEAD);
        UNROLLED
        for (int l = 0; l < OC_LANES; l += WIDTH)
            other[l / WIDTH] = multiply_add(load(p.value + l), gather(x, p.index, p.at + l, wide),
                                            other[l / WIDTH]);
        p.value += slice.height;
        p.at += slice.height;
    }
    UNROLLED
    for (int k = 0; k < PARTS; k++)
        sum[k] += other[k];
}

/* The same for a slice of one row, which has no runs. Chains of dependent rows come this way. */
OC_INLINE double row_times(place p, oc_slice slice, int strip, const double *x, bool wide)
{
    double sum = 0;

    for (uint32_t c = 0; c < slice.gathers[strip]; c++)
        sum += p.value[c] * x[oc_index_at(p.index, p.at + c, wide)];
    return sum;
}

OC_INLINE unsigned lanes_of(oc_slice slice)
{
    return (1U << slice.height) - 1;
}

OC_INLINE void multiply_as(const oc_sell *A, const double *value, const double *x, double *y,
                           bool wide)
{
    place lower = strip_start(A, OC_LOWER, value), upper = strip_start(A, OC_UPPER, value);
    const double *diagonal = value + oc_sell_diagonal(A);
    int64_t i = 0;

    for (const oc_slice *next = A->slice, *end = next + A->slices; next < end; next++) {
        oc_slice slice = *next;
        vector sum[PARTS] = {{0}};

        if (slice.height == 1) {
            y[i] = row_times(lower, slice, OC_LOWER, x, wide) + diagonal[i] * x[i] +
                   row_times(upper, slice, OC_UPPER, x, wide);
        } else {
            add_slice(sum, lower, slice, OC_LOWER, x, wide, 1);
            add_slice(sum, upper, slice, OC_UPPER, x, wide, 1);
            UNROLLED
            for (int l = 0; l < OC_LANES; l += WIDTH)
                store_where(y + i + l, lanes_of(slice) >> l,
                            multiply_add(load(diagonal + i + l), load(x + i + l), sum[l / WIDTH]));
        }
        pass(&lower, slice, OC_LOWER, 1);
        pass(&upper, slice, OC_UPPER, 1);
        i += slice.height;
    }
}

/* x_i = b_i - sum_(j < i) l_ij x_j */
OC_INLINE void solve_lower_as(const oc_sell *A, const double *value, const double *b, double *x,
                              bool wide)
{
    place lower = strip_start(A, OC_LOWER, value);
    int64_t i = 0;

    for (const oc_slice *next = A->slice, *end = next + A->slices; next < end; next++) {
        oc_slice slice = *next;
        vector sum[PARTS] = {{0}};

        if (slice.height == 1) {
            x[i] = b[i] - row_times(lower, slice, OC_LOWER, x, wide);
        } else {
            add_slice(sum, lower, slice, OC_LOWER, x, wide, 1);
            UNROLLED
            for (int l = 0; l < OC_LANES; l += WIDTH)
                store_where(x + i + l, lanes_of(slice) >> l,
                            load_where(b + i + l, lanes_of(slice) >> l) - sum[l / WIDTH]);
        }
        pass(&lower, slice, OC_LOWER, 1);
        i += slice.height;
    }
}

/* x_i = (b_i - sum_(j > i) u_ij x_j) / u_ii */
OC_INLINE void solve_upper_as(const oc_sell *A, const double *value, const double *b, double *x,
                              bool wide)
{
    const oc_strip *strip = &A->strip[OC_UPPER];
    const double *reciprocal = value + oc_sell_diagonal(A);
    place upper = {strip->run + strip->runs, strip->index, strip->indices, reciprocal};
    int64_t i = A->rows;

    for (const oc_slice *first = A->slice, *next = first + A->slices; next > first;) {
        oc_slice slice = *--next;
        vector sum[PARTS] = {{0}};

        pass(&upper, slice, OC_UPPER, -1);
        i -= slice.height;
        if (slice.height == 1) {
            x[i] = (b[i] - row_times(upper, slice, OC_UPPER, x, wide)) * reciprocal[i];
        } else {
            add_slice(sum, upper, slice, OC_UPPER, x, wide, -1);
            UNROLLED
            for (int l = 0; l < OC_LANES; l += WIDTH)
                store_where(x + i + l, lanes_of(slice) >> l,
                            (load_where(b + i + l, lanes_of(slice) >> l) - sum[l / WIDTH]) *
                                load(reciprocal + i + l));
        }
    }
}

#define FOR_EITHER_WIDTH(kernel)                                                                   \
    static void kernel(const oc_sell *A, const double *value, const double *in, double *out)       \
    {                                                                                              \
        if (A->wide)                                                                               \
            kernel##_as(A, value, in, out, true);                                                  \
        else                                                                                       \
            kernel##_as(A, value, in, out, false);                                                 \
    }

FOR_EITHER_WIDTH(multiply)
FOR_EITHER_WIDTH(solve_lower)
FOR_EITHER_WIDTH(solve_upper)
