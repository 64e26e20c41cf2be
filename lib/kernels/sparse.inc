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
    const char *index, *value;
} place;

/* What is the same for a whole kernel. Except in a wide tile, which is rare, the first four are
 * known when it is compiled. */
typedef struct {
    bool wide, is_complex, is_single;
    int64_t direction;
    int64_t imaginary;     /* as in the oc_sell */
    bool gathers_in_place; /* likewise, but known to be false in a full slice */
    bool is_full;
} manner;

/* ---- Arithmetic in either field. In the real one, the compiler drops the imaginary parts ---- */

typedef struct {
    vector real, imaginary;
} numbers;

/* a x + sum */
OC_INLINE numbers add_product(numbers a, numbers x, numbers sum, manner m)
{
    sum.real = multiply_add(a.real, x.real, sum.real);
    if (!m.is_complex) return sum;
    return (numbers){
        multiply_add(-a.imaginary, x.imaginary, sum.real),
        multiply_add(a.imaginary, x.real, multiply_add(a.real, x.imaginary, sum.imaginary))};
}

OC_INLINE numbers times(numbers a, numbers x, manner m)
{
    return m.is_complex ? add_product(a, x, (numbers){{0}, {0}}, m)
                        : (numbers){.real = a.real * x.real};
}

OC_INLINE numbers plus(numbers a, numbers b)
{
    return (numbers){a.real + b.real, a.imaginary + b.imaginary};
}

OC_INLINE numbers minus(numbers a, numbers b)
{
    return (numbers){a.real - b.real, a.imaginary - b.imaginary};
}

OC_INLINE real *element(oc_split x, int64_t i)
{
    return (real *)x.real + i;
}

OC_INLINE numbers load_numbers(const real *p, int64_t imaginary, manner m)
{
    return (numbers){load(p), m.is_complex ? load(p + imaginary) : broadcast(0)};
}

OC_INLINE numbers load_numbers_where(const real *p, int64_t imaginary, unsigned lanes, manner m)
{
    return (numbers){load_where(p, lanes),
                     m.is_complex ? load_where(p + imaginary, lanes) : broadcast(0)};
}

OC_INLINE double complex number_at(const real *p, int64_t imaginary, manner m)
{
    return __builtin_complex((double)*p, m.is_complex ? p[imaginary] : 0.0);
}

/* The same two for the values of the matrix. */
OC_INLINE numbers load_values(const char *p, int l, manner m)
{
    const float *single = (const float *)(const void *)p + l;

    if (!m.is_single) return load_numbers((const real *)(const void *)p + l, m.imaginary, m);
    return (numbers){load_singles(single),
                     m.is_complex ? load_singles(single + m.imaginary) : broadcast(0)};
}

OC_INLINE double complex value_at(const char *p, manner m)
{
    return __builtin_complex(oc_real_at(p, 0, m.is_single),
                             m.is_complex ? oc_real_at(p, m.imaginary, m.is_single) : 0);
}

OC_INLINE const char *values_on(const char *p, int64_t count, manner m)
{
    return p + count * oc_real_bytes(m.is_single);
}

OC_INLINE void set_number(oc_split x, int64_t i, double complex z, manner m)
{
    *element(x, i) = (real)creal(z);
    if (m.is_complex) *element(x, x.imaginary + i) = (real)cimag(z);
}

/* ---- Slices ---- */

OC_INLINE int64_t index_bytes(manner m)
{
    return m.wide || m.gathers_in_place ? sizeof(uint32_t) : sizeof(uint16_t);
}

OC_INLINE place strip_start(const oc_sell *A, int strip, const char *value)
{
    const int64_t before = strip == OC_UPPER ? A->strip[OC_LOWER].cells : 0;

    return (place){A->strip[strip].run, A->strip[strip].index,
                   value + before * oc_real_bytes(A->is_single)};
}

OC_INLINE void prefetch_values(const char *p, int64_t ahead, manner m)
{
    p += m.direction * ahead * (int64_t)sizeof(double);
    __builtin_prefetch(p);
    if (m.is_complex) __builtin_prefetch(values_on(p, m.imaginary, m));
}

/* These three move over the next column, and return its start. */
OC_INLINE const char *next_values(place *p, int64_t height, manner m)
{
    p->value = values_on(p->value, m.direction * height, m);
    prefetch_values(p->value, CELLS_AHEAD, m);
    return m.direction == FORWARDS ? values_on(p->value, -height, m) : p->value;
}

OC_INLINE const char *next_indices(place *p, int64_t height, manner m)
{
    p->index += m.direction * height * index_bytes(m);
    __builtin_prefetch(p->index + m.direction * CELLS_AHEAD * index_bytes(m));
    return m.direction == FORWARDS ? p->index - height * index_bytes(m) : p->index;
}

OC_INLINE const oc_run *next_run(place *p, manner m)
{
    return m.direction == FORWARDS ? p->run++ : --p->run;
}

OC_INLINE void add_run(numbers sum[PARTS], place *p, int64_t height, const oc_split *piece,
                       manner m)
{
    const char *value = next_values(p, height, m);
    const oc_run *run = next_run(p, m);
    const real *x = element(piece[run->piece], run->start);
    const int64_t imaginary = piece[run->piece].imaginary;

    OC_UNROLLED
    for (int l = 0; l < OC_LANES; l += WIDTH)
        sum[l / WIDTH] = add_product(
            load_values(value, l, m),
            m.is_full ? load_numbers(x + l, imaginary, m)
                      : load_numbers_where(x + l, imaginary, (unsigned)run->lanes >> l, m),
            sum[l / WIDTH], m);
}

/* Runs go into two sums in turn, since each step of one waits for the step before. */
OC_INLINE void add_runs(numbers sum[2][PARTS], place *p, int64_t runs, int64_t height,
                        const oc_split *piece, manner m)
{
    __builtin_prefetch(p->run + m.direction * (CELLS_AHEAD / OC_LANES));
    for (; runs > 1; runs -= 2) {
        add_run(sum[0], p, height, piece, m);
        add_run(sum[1], p, height, piece, m);
    }
    if (runs) add_run(sum[0], p, height, piece, m);
}

/* What a kernel works on. Its own rows of x are `in` for a product, and `out` for a solve. */
typedef struct {
    place strip[OC_STRIPS];
    const char *diagonal;
    oc_split in, out, local;
    const oc_split *piece;
} operands;

OC_INLINE double complex number_in_place(const oc_split *piece, const void *index, int64_t at,
                                         manner m)
{
    const oc_run cell = ((const oc_run *)index)[at];
    const oc_split x = piece[cell.piece];

    return cell.lanes ? number_at(element(x, cell.start), x.imaginary, m) : 0;
}

OC_INLINE numbers gather_in_place(const oc_split *piece, const void *index, int l, manner m)
{
    real parts[2 * WIDTH];

    for (int k = 0; k < WIDTH; k++)
        set_number((oc_split){parts, WIDTH}, k, number_in_place(piece, index, l + k, m), m);
    return load_numbers(parts, WIDTH, m);
}

OC_INLINE numbers gather_numbers(const operands *o, const void *index, int l, manner m)
{
    numbers x = {{0}, {0}};

    if (m.gathers_in_place) return gather_in_place(o->piece, index, l, m);
    x.real = gather(o->local.real, index, l, m.wide);
    if (m.is_complex) x.imaginary = gather(element(o->local, o->local.imaginary), index, l, m.wide);
    return x;
}

OC_INLINE void add_gathers(numbers sum[PARTS], const operands *o, place *p, int64_t gathers,
                           int64_t height, manner m)
{
    for (; gathers > 0; gathers--) {
        const char *value = next_values(p, height, m);
        const char *index = next_indices(p, height, m);

        OC_UNROLLED
        for (int l = 0; l < OC_LANES; l += WIDTH)
            sum[l / WIDTH] = add_product(load_values(value, l, m), gather_numbers(o, index, l, m),
                                         sum[l / WIDTH], m);
    }
}

/* sum += the slice's entries in one strip, times x. */
OC_INLINE void add_slice(numbers sum[2][PARTS], operands *o, const oc_slice *slice, int strip,
                         int64_t height, manner m)
{
    place *p = &o->strip[strip];

    if (m.direction == FORWARDS) add_runs(sum, p, slice->runs[strip], height, o->piece, m);
    add_gathers(sum[1], o, p, slice->gathers[strip], height, m);
    if (m.direction == BACKWARDS) add_runs(sum, p, slice->runs[strip], height, o->piece, m);
}

/* The same for a slice of one row, which has no runs. Chains of dependent rows come this way. */
OC_INLINE double complex row_times(operands *o, const oc_slice *slice, int strip, manner m)
{
    const oc_split x = o->local;
    place *p = &o->strip[strip];
    double complex sum = 0;

    for (uint32_t c = 0; c < slice->gathers[strip]; c++) {
        const char *index = next_indices(p, 1, m);
        const double complex xj =
            m.gathers_in_place
                ? number_in_place(o->piece, index, 0, m)
                : number_at(element(x, oc_index_at(index, 0, m.wide)), x.imaginary, m);

        sum += oc_times(value_at(next_values(p, 1, m), m), xj, m.is_complex);
    }
    return sum;
}

OC_INLINE numbers load_rows(oc_split x, int64_t i, int64_t height, int l, manner m)
{
    const real *p = element(x, i);

    if (l == 0) __builtin_prefetch(p + m.direction * ROWS_AHEAD);
    if (l == 0 && m.is_complex) __builtin_prefetch(p + x.imaginary + m.direction * ROWS_AHEAD);
    return m.is_full ? load_numbers(p + l, x.imaginary, m)
                     : load_numbers_where(p + l, x.imaginary, ((1U << height) - 1) >> l, m);
}

OC_INLINE void store_part(real *p, int64_t height, int l, vector v)
{
    if (height == OC_LANES)
        store(p + l, v);
    else
        store_where(p + l, ((1U << height) - 1) >> l, v);
}

OC_INLINE void store_rows(oc_split x, int64_t i, int64_t height, int l, numbers v, manner m)
{
    store_part(element(x, i), height, l, v.real);
    if (m.is_complex) store_part(element(x, x.imaginary + i), height, l, v.imaginary);
}

OC_INLINE numbers load_diagonal(const operands *o, int64_t i, int l, manner m)
{
    if (l == 0) prefetch_values(values_on(o->diagonal, i, m), ROWS_AHEAD, m);
    return load_values(values_on(o->diagonal, i, m), l, m);
}

/* y_i = sum_j a_ij x_j */
OC_INLINE void multiply_slice(operands *o, const oc_slice *slice, int64_t i, int64_t height,
                              int strips, manner m)
{
    numbers sum[2][PARTS] = {{{{0}, {0}}}};

    if (height == 1) {
        double complex y = row_times(o, slice, OC_LOWER, m);

        y += oc_times(value_at(values_on(o->diagonal, i, m), m),
                      number_at(element(o->in, i), o->in.imaginary, m), m.is_complex);
        set_number(o->out, i, y + row_times(o, slice, OC_UPPER, m), m);
        return;
    }
    add_slice(sum, o, slice, OC_LOWER, height, m);
    if (strips > 1) add_slice(sum, o, slice, OC_UPPER, height, m);
    OC_UNROLLED
    for (int l = 0; l < OC_LANES; l += WIDTH)
        store_rows(o->out, i, height, l,
                   add_product(load_diagonal(o, i, l, m), load_rows(o->in, i, height, l, m),
                               plus(sum[0][l / WIDTH], sum[1][l / WIDTH]), m),
                   m);
}

/* x_i = b_i - sum_(j < i) l_ij x_j, or x_i = (b_i - sum_(j > i) u_ij x_j) / u_ii */
OC_INLINE void substitute_slice(operands *o, const oc_slice *slice, int64_t i, int64_t height,
                                manner m)
{
    int strip = m.direction == FORWARDS ? OC_LOWER : OC_UPPER;
    numbers sum[2][PARTS] = {{{{0}, {0}}}};

    if (height == 1) {
        double complex x =
            number_at(element(o->in, i), o->in.imaginary, m) - row_times(o, slice, strip, m);

        if (strip == OC_UPPER)
            x = oc_times(value_at(values_on(o->diagonal, i, m), m), x, m.is_complex);
        set_number(o->out, i, x, m);
        return;
    }
    add_slice(sum, o, slice, strip, height, m);
    OC_UNROLLED
    for (int l = 0; l < OC_LANES; l += WIDTH) {
        numbers x =
            minus(load_rows(o->in, i, height, l, m), plus(sum[0][l / WIDTH], sum[1][l / WIDTH]));

        if (strip == OC_UPPER) x = times(load_diagonal(o, i, l, m), x, m);
        store_rows(o->out, i, height, l, x, m);
    }
}

/* ---- Tiles ---- */

/* Most slices are full, and take a path without masks. */
OC_INLINE manner in_full(manner m)
{
    m.is_full = true;
    m.gathers_in_place = false;
    return m;
}

OC_INLINE void multiply_strips(const oc_sell *A, operands o, int strips, manner m)
{
    int64_t i = 0;

    for (const oc_slice *slice = A->slice, *end = slice + A->slices; slice < end; slice++) {
        int64_t height = slice->height;

        __builtin_prefetch(slice + ROWS_AHEAD / OC_LANES);
        if (slice->is_full)
            multiply_slice(&o, slice, i, OC_LANES, strips, in_full(m));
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
        if (next->is_full)
            substitute_slice(&o, next, i, OC_LANES, in_full(m));
        else
            substitute_slice(&o, next, i, height, m);
        left -= height;
    }
}

OC_INLINE operands from_start(const oc_sell *A, const char *value, const oc_pieces *x, oc_split in,
                              oc_split out)
{
    return (operands){{strip_start(A, OC_LOWER, value), strip_start(A, OC_UPPER, value)},
                      value + oc_sell_diagonal(A) * oc_real_bytes(A->is_single),
                      in,
                      out,
                      x->local,
                      x->piece};
}

OC_INLINE void run_as(const oc_sell *A, operands o, bool is_product, manner m)
{
    if (!is_product)
        substitute(A, o, m);
    else if (m.wide || m.is_complex || A->strip[OC_UPPER].cells)
        multiply_strips(A, o, OC_STRIPS, m);
    else
        multiply_strips(A, o, 1, m);
}

OC_INLINE manner known_as(manner m, bool is_complex, bool is_single)
{
    m.wide = false;
    m.is_complex = is_complex;
    m.is_single = is_single;
    return m;
}

OC_INLINE void run_tile(const oc_sell *A, operands o, bool is_product, int64_t direction)
{
    const manner m = {.wide = true,
                      .is_complex = A->imaginary != 0,
                      .is_single = sizeof(real) == sizeof(float) || A->is_single,
                      .direction = direction,
                      .imaginary = A->imaginary,
                      .gathers_in_place = !A->wide && A->gathers_in_place};

    if (A->wide)
        run_as(A, o, is_product, m);
    else if (m.is_complex && m.is_single)
        run_as(A, o, is_product, known_as(m, true, true));
    else if (m.is_complex)
        run_as(A, o, is_product, known_as(m, true, false));
    else if (m.is_single)
        run_as(A, o, is_product, known_as(m, false, true));
    else
        run_as(A, o, is_product, known_as(m, false, false));
}

static void multiply(const oc_sell *A, const void *value, const oc_pieces *x, oc_split y)
{
    run_tile(A, from_start(A, value, x, x->piece[0], y), true, FORWARDS);
}

static void solve_lower(const oc_sell *A, const void *value, oc_split b, const oc_pieces *x)
{
    run_tile(A, from_start(A, value, x, b, x->piece[0]), false, FORWARDS);
}

static void solve_upper(const oc_sell *A, const void *value, oc_split b, const oc_pieces *x)
{
    operands o = from_start(A, value, x, b, x->piece[0]);
    place *end = &o.strip[OC_UPPER];

    end->run += A->strip[OC_UPPER].runs;
    end->index += A->strip[OC_UPPER].indices *
                  index_bytes((manner){.wide = A->wide, .gathers_in_place = A->gathers_in_place});
    end->value = o.diagonal;
    run_tile(A, o, false, BACKWARDS);
}
