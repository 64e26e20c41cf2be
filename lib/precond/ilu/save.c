/* save.c: writing incomplete factors, in the order of elimination. */
#include <math.h>

#include "lib/powers/unpack.h"
#include "lib/precond/ilu/ilu_file.h"

/* Each scale goes with its row, whichever of the two columns it is in. */
outcore_status oc_scales_checksum(const oc_dense *scales, int64_t *checksum)
{
    double scale[OC_STRETCH];
    uint64_t sum = 0;

    for (int column = 0; column < 2; column++)
        for (int64_t first = 0, count; (count = oc_min(OC_STRETCH, scales->rows - first));
             first += count) {
            OC_TRY(oc_dense_get(scales, column, first, count, scale));
            for (int64_t k = 0; k < count; k++)
                sum += oc_scramble(oc_scramble((uint64_t)(first + k)) + (uint64_t)ilogb(scale[k]));
        }
    *checksum = (int64_t)(sum >> 12);
    return OUTCORE_OK;
}

typedef struct {
    const oc_transform *transform;
    const oc_tiling *tiling;
    oc_archive *archive;
    int64_t *index;      /* one for each row */
    int64_t *tile_start; /* the number of each tile's first row, in the order of elimination */
} saving;

typedef enum { ROW_BY_PLACE, PART_BY_ROW } listing;

static outcore_status save_indices(const saving *s, const char *group, oc_space space, listing what)
{
    for (oc_stretch rows = {.left = {0, s->transform->rows}}; oc_length(rows.left);) {
        OC_TRY(oc_next_stretch(s->transform, space, &rows));
        for (int64_t k = 0; k < rows.count; k++) {
            oc_key key = oc_tiling_key(s->tiling, (int64_t)rows.position[k]);
            if (what == PART_BY_ROW)
                s->index[rows.first + k] = s->tiling->range[oc_key_tile(key)].part;
            else
                s->index[s->tile_start[oc_key_tile(key)] + oc_key_offset(key)] = rows.first + k;
        }
    }
    return oc_archive_indices(s->archive, group, s->transform->rows, s->index);
}

static outcore_status save_order_and_scales(saving *s)
{
    const oc_transform *T = s->transform;
    const oc_tiling *tiling = s->tiling;

    OC_TRY(OC_NEW(T->core, s->index, T->rows));
    OC_TRY(OC_NEW(T->core, s->tile_start, tiling->count + 1));
    for (int64_t t = 0; t < tiling->count; t++) {
        s->index[t] = tiling->range[t].rows;
        s->tile_start[t + 1] = s->tile_start[t] + tiling->range[t].rows;
    }
    OC_TRY(oc_archive_indices(s->archive, "tiles", tiling->count, s->index));
    OC_TRY(save_indices(s, "permutation", OC_EQUATIONS, ROW_BY_PLACE));
    OC_TRY(save_indices(s, "part", OC_EQUATIONS, PART_BY_ROW));
    if (T->position && T->position->columns > 1)
        OC_TRY(save_indices(s, "column_permutation", OC_UNKNOWNS, ROW_BY_PLACE));
    return T->scales ? oc_archive_dense(s->archive, "scales", T->scales) : OUTCORE_OK;
}

static outcore_status write_more(const oc_precond *M, oc_archive *archive)
{
    saving s = {.transform = M->transform, .tiling = &M->layout->map.tiling, .archive = archive};
    outcore_status status = save_order_and_scales(&s);

    oc_free(M->core, s.tile_start);
    oc_free(M->core, s.index);
    return status;
}

outcore_status oc_ilu_save(const oc_precond *M, const char *path)
{
    oc_saved_contents contents = {.group = {"L", "U"}, .write_more = write_more};
    outcore_status status =
        oc_layout_unpack(M->layout, OC_BY_L, OC_AS_ELIMINATED, &contents.factor[0]);

    if (!status)
        status = oc_layout_unpack(M->layout, OC_BY_U, OC_AS_ELIMINATED, &contents.factor[1]);
    if (!status && M->transform->scales)
        status = oc_scales_checksum(M->transform->scales, &contents.scales_checksum);
    return oc_save_contents(M, path, status, &contents);
}
