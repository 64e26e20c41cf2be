/* recur.inc: one step of a basis's recurrence. */

static void recur(int64_t length, const oc_recurrence *step, const void *w, const void *last,
                  const void *before, void *next, void *kept)
{
    vector scale = broadcast((real)step->scale), shift = broadcast((real)-step->shift);
    vector coupling = broadcast((real)step->coupling);

    for (int64_t i = 0; i < length; i += WIDTH) {
        vector v = load((const real *)w + i);
        if (last) v = multiply_add(shift, load((const real *)last + i), v);
        if (before) v = multiply_add(coupling, load((const real *)before + i), v);
        v *= scale;
        if (next) store((real *)next + i, v);
        if (kept) stream((real *)kept + i, v);
    }
    end_streams();
}
