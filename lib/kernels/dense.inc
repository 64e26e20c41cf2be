/* dense.inc: passes over the tall, thin blocks of a Krylov basis.
 *
 * The BLAS copies its operands into packed form, which doubles the traffic when they are this thin,
 * and it needs them in one array, whereas a basis is a list of blocks.
 */

enum { DEPTH = 4, BREADTH = 3 }; /* columns of W, and of V or Y, that share the registers */
enum { SINGLES_AHEAD = 256 };    /* by which prefetching leads */

static void to_double(int64_t length, const float *x, double *y)
{
    for (int64_t i = 0; i < length; i += WIDTH) {
        __builtin_prefetch(x + i + SINGLES_AHEAD);
        store(y + i, load_singles(x + i));
    }
}

static void to_single(int64_t length, const double *x, float *y)
{
    for (int64_t i = 0; i < length; i += WIDTH)
        stream_singles(y + i, load(x + i));
    end_streams();
}

OC_INLINE int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* DEPTH columns of W from `first` on; the last is repeated where W ends sooner. */
OC_INLINE void take_columns(const double *w[DEPTH], oc_columns W, int64_t first, int64_t row)
{
    OC_UNROLLED
    for (int d = 0; d < DEPTH; d++)
        w[d] = W.column[least(first + d, W.count - 1)] + row;
}

/* G(i + d, 0 : breadth) += w_d' V, over the rows from `row` up to `end`. */
OC_INLINE void gram_block(int64_t row, int64_t end, oc_columns W, int64_t i, double *const *V,
                          double *G, int breadth, const float *next)
{
    vector sum[DEPTH][BREADTH] = {{{0}}};
    const double *w[DEPTH], *soon[DEPTH];

    take_columns(w, W, i, 0);
    take_columns(soon, W, i + DEPTH < W.count ? i + DEPTH : 0, i + DEPTH < W.count ? 0 : end - row);
    for (int64_t r = row; r < end; r += WIDTH) {
        if (next) __builtin_prefetch(next + r, 0, 2);
        OC_UNROLLED
        for (int d = 0; d < DEPTH; d++) {
            if (!next) __builtin_prefetch(soon[d] + r, 0, 2);
            OC_UNROLLED
            for (int b = 0; b < breadth; b++)
                sum[d][b] = multiply_add(load(w[d] + r), load(V[b] + r), sum[d][b]);
        }
    }
    OC_UNROLLED
    for (int d = 0; d < DEPTH; d++) {
        OC_UNROLLED
        for (int b = 0; b < breadth; b++)
            if (i + d < W.count) G[b * W.count + i + d] += total(sum[d][b]);
    }
}

/* Each block fetches one column of `next`, which spreads them over the arithmetic. */
OC_INLINE void gram_as(int64_t length, oc_columns W, int64_t fresh, double *G,
                       const float *const *next)
{
    int64_t old = W.count - fresh;

    for (int64_t row = 0; row < length; row += OC_STRIDE) {
        int64_t end = least(row + OC_STRIDE, length), blocks = 0;
        for (int64_t i = 0; i < W.count; i += DEPTH)
            for (int64_t j = i > old ? i - old : 0; j < fresh; j += BREADTH) {
                double *const *V = W.column + old + j, *target = G + j * W.count;
                const float *ahead = next ? next[least(blocks++, W.count - 1)] : NULL;

                switch (fresh - j) {
                case 1: gram_block(row, end, W, i, V, target, 1, ahead); break;
                case 2: gram_block(row, end, W, i, V, target, 2, ahead); break;
                default: gram_block(row, end, W, i, V, target, BREADTH, ahead);
                }
            }
    }
}

static void gram(int64_t length, oc_columns W, int64_t fresh, double *G, const float *const *next)
{
    if (next)
        gram_as(length, W, fresh, G, next);
    else
        gram_as(length, W, fresh, G, NULL);
}

/* y_b += sum_d w_d C(i + d, b), over `rows` rows from `row` on. */
OC_INLINE void combine_block(int64_t row, int64_t rows, oc_columns W, int64_t i, const double *C,
                             double *y, int breadth)
{
    vector c[DEPTH][BREADTH];
    const double *w[DEPTH], *soon[DEPTH];
    bool used = false;

    take_columns(w, W, i, row);
    take_columns(soon, W, i + DEPTH < W.count ? i + DEPTH : 0,
                 row + (i + DEPTH < W.count ? 0 : rows));
    OC_UNROLLED
    for (int d = 0; d < DEPTH; d++) {
        OC_UNROLLED
        for (int b = 0; b < breadth; b++) {
            double coefficient = i + d < W.count ? C[b * W.count + i + d] : 0;
            used |= coefficient != 0;
            c[d][b] = broadcast(coefficient);
        }
    }
    for (int64_t r = 0; used && r < rows; r += WIDTH) {
        vector column[DEPTH];
        OC_UNROLLED
        for (int d = 0; d < DEPTH; d++) {
            __builtin_prefetch(soon[d] + r, 0, 2);
            column[d] = load(w[d] + r);
        }
        OC_UNROLLED
        for (int64_t b = 0; b < breadth; b++) {
            vector sum = load(y + b * OC_STRIDE + r);
            OC_UNROLLED
            for (int d = 0; d < DEPTH; d++)
                sum = multiply_add(column[d], c[d][b], sum);
            store(y + b * OC_STRIDE + r, sum);
        }
    }
}

static void combine(int64_t length, oc_columns W, const double *C, oc_columns Y, double *work)
{
    for (int64_t row = 0; row < length; row += OC_STRIDE) {
        int64_t rows = least(OC_STRIDE, length - row);
        memset(work, 0, (size_t)Y.count * OC_STRIDE * sizeof *work);
        for (int64_t i = 0; i < W.count; i += DEPTH)
            for (int64_t j = 0; j < Y.count; j += BREADTH) {
                const double *c = C + j * W.count;
                double *y = work + j * OC_STRIDE;
                switch (Y.count - j) {
                case 1: combine_block(row, rows, W, i, c, y, 1); break;
                case 2: combine_block(row, rows, W, i, c, y, 2); break;
                default: combine_block(row, rows, W, i, c, y, BREADTH);
                }
            }
        for (int64_t j = 0; j < Y.count; j++)
            memcpy(Y.column[j] + row, work + j * OC_STRIDE, (size_t)rows * sizeof *work);
    }
}
