/* small.inc: the steps of least-squares problems so small that a call of LAPACK would cost more. */

static void sum_rows(int32_t count, const double *const *row, const double *weight, int32_t begin,
                     int32_t end, double *y)
{
    for (int32_t i = begin; i < end; i += OC_LANES) {
        vector even[OC_LANES / WIDTH] = {{0}}, odd[OC_LANES / WIDTH] = {{0}};
        int32_t k = 0;

        for (; k + 1 < count; k += 2) {
            OC_UNROLLED
            for (int l = 0; l < OC_LANES / WIDTH; l++) {
                even[l] = multiply_add(broadcast(weight[k]),
                                       load(row[k] + i + (ptrdiff_t)l * WIDTH), even[l]);
                odd[l] = multiply_add(broadcast(weight[k + 1]),
                                      load(row[k + 1] + i + (ptrdiff_t)l * WIDTH), odd[l]);
            }
        }
        OC_UNROLLED
        for (int l = 0; l < OC_LANES; l += WIDTH) {
            vector sum = even[l / WIDTH] + odd[l / WIDTH];
            if (k < count) sum = multiply_add(broadcast(weight[k]), load(row[k] + i + l), sum);
            store(y + i + l, sum);
        }
    }
}

static void reflect(int32_t length, const double *v, double *w)
{
    vector sum = {0};

    for (int32_t i = 0; i < length; i += WIDTH)
        sum = multiply_add(load(v + i), load(w + i), sum);
    sum = broadcast(-total(sum));
    for (int32_t i = 0; i < length; i += WIDTH)
        store(w + i, multiply_add(sum, load(v + i), load(w + i)));
}
