/* transposed.inc: the product with the transpose of a tile in the form of bsell.h. */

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
    if (A.block == 1)
        spread_as(&A, 1, form_of(&A, is_rounded), x, y);
    else
        spread_as(&A, A.block, form_of(&A, is_rounded), x, y);
}
