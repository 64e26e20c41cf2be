/* save.c: the file of factors. With P taking row permutation[i] to row i, L U is the ILU0 of
 * P D_r A D_c P', where the scales D are in the user's order and are absent if they are 1. */
#include "lib/formats/formats.h"
#include "lib/solver/solver.h"

enum { FORMAT_VERSION = 1 };

typedef struct {
    const outcore_solver *solver;
    oc_matrix *L, *U;
    oc_archive *archive;
    int64_t *index;      /* one for each row */
    int64_t *home_start; /* the number of each home's first row, in the order of elimination */
} saving;

static outcore_status save_indices(const saving *s, bool of_parts)
{
    const oc_tiling *homes = &s->solver->layout->homes;
    for (oc_stretch rows = {.left = {0, s->solver->A->rows}}; oc_length(rows.left);) {
        OC_TRY(oc_next_stretch(s->solver, OC_UNSCALED, &rows));
        for (int64_t k = 0; k < rows.count; k++) {
            oc_key key = oc_tiling_key(homes, (int64_t)rows.position[k]);
            if (of_parts)
                s->index[rows.first + k] = homes->range[oc_key_tile(key)].part;
            else
                s->index[s->home_start[oc_key_tile(key)] + oc_key_offset(key)] = rows.first + k;
        }
    }
    return oc_archive_indices(s->archive, of_parts ? "part" : "permutation", s->solver->A->rows,
                              s->index);
}

static outcore_status save_groups(saving *s)
{
    const oc_tiling *homes = &s->solver->layout->homes;

    OC_TRY(oc_archive_matrix(s->archive, "L", s->L));
    OC_TRY(oc_archive_matrix(s->archive, "U", s->U));
    OC_TRY(OC_NEW(homes->core, s->index, s->solver->A->rows));
    OC_TRY(OC_NEW(homes->core, s->home_start, homes->count + 1));
    for (int64_t h = 0; h < homes->count; h++)
        s->home_start[h + 1] = s->home_start[h] + homes->range[h].rows;
    OC_TRY(save_indices(s, false));
    OC_TRY(save_indices(s, true));
    return s->solver->scales ? oc_archive_dense(s->archive, "scales", s->solver->scales)
                             : OUTCORE_OK;
}

outcore_status oc_iterative_save(const outcore_solver *solver, const char *path)
{
    oc_core *core = solver->ctx->core;
    saving s = {.solver = solver};
    outcore_status status = OUTCORE_OK;

    if (!oc_layout_is_factored(solver->layout))
        return oc_fail(core, OUTCORE_EINVAL,
                       "without a preconditioner there are no factors to save");
    OC_TRY(oc_layout_unpack(solver->layout, &s.L, &s.U));
    if (oc_rank(core) == 0) {
        status = oc_archive_create(core, path, "ca-ilu0", FORMAT_VERSION, &s.archive);
        if (!status) status = save_groups(&s);
        if (!status) status = oc_archive_commit(&s.archive);
    }
    if (!status) status = oc_ranks_meet(core);
    oc_matrix_destroy(&s.L);
    oc_matrix_destroy(&s.U);
    oc_archive_destroy(&s.archive);
    oc_free(core, s.home_start);
    oc_free(core, s.index);
    return status;
}
