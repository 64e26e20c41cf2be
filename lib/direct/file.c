/* file.c: the factors as records: a header, the matching and the tree, and then the blocks. The
 * header holds the sizes that fix the blocks, so the file does not depend on the budget or the
 * ranks, nor on the sizes that a later release prefers. The borders follow from A and the tree.
 *
 * Version 1 has only LU in double precision and a shorter header. Its scales are doubles, and two
 * records with the borders come before the blocks. */
#include <string.h>

#include "lib/direct/factors.h"
#include "lib/formats/hdf5/records.h"

#define KIND "gesp"
enum { FORMAT_VERSION = 2, BLOCKS_AHEAD = 4 };
enum { COLUMN_OF, ROW_SCALES, COLUMN_SCALES, POSITION, FRONTS, ARRAYS, FIRST_BLOCK = 1 + ARRAYS };

typedef struct {
    int64_t rows, parts;
    uint64_t pattern_hash, value_hash;
    int64_t scaling, order, perturb, permutes;
    int64_t fronts, unused, entries, raised;
    oc_front_sizes sizes;
    double flops, growth;

    /* Since version 2. */
    int64_t kind, is_single, is_hermitian, sign;
    int64_t was_probed, inverts, is_singular, probe_steps;
    double multiplier;
} header;

_Static_assert(offsetof(header, kind) == 136 && sizeof(header) == 208 && sizeof(oc_front) == 24,
               "these are the file's format");

typedef struct {
    void *address; /* of the pointer */
    int64_t count;
    size_t size;
} array;

#define ARRAY(pointer, count) ((array){(void *)&(pointer), count, sizeof *(pointer)})

static array array_of(const oc_factors *M, int k)
{
    const oc_matching *m = &M->matching;
    const oc_analysis *a = &M->analysis;
    const array arrays[ARRAYS] = {[COLUMN_OF] = ARRAY(m->column_of, a->is_symmetric ? 0 : a->rows),
                                  [ROW_SCALES] = ARRAY(m->row_exponent, a->rows),
                                  [COLUMN_SCALES] = ARRAY(m->column_exponent, a->rows),
                                  [POSITION] = ARRAY(a->position, a->rows),
                                  [FRONTS] = ARRAY(a->front, a->fronts)};

    return arrays[k];
}

static void *data_of(array a)
{
    void *data;

    memcpy(&data, a.address, sizeof data);
    return data;
}

static int64_t bytes_of(array a)
{
    return a.count * (int64_t)a.size;
}

/* ---- Saving. Rank 0 writes, and the others send it their blocks one at a time. ---- */

static outcore_status begin_file(const oc_factors *M, const char *path, const header *h,
                                 oc_record_writer **writer)
{
    int64_t bytes = sizeof *h;

    for (int k = 0; k < ARRAYS; k++)
        bytes += bytes_of(array_of(M, k));
    for (int64_t k = 0; k < M->fronts.blocks; k++)
        bytes += oc_block_bytes(M->fronts.block[k]);
    OC_TRY(oc_records_create(M->A->core, path, KIND, FORMAT_VERSION, FIRST_BLOCK + M->fronts.blocks,
                             bytes, writer));
    OC_TRY(oc_records_append(*writer, h, sizeof *h));
    for (int k = 0; k < ARRAYS; k++)
        OC_TRY(oc_records_append(*writer, data_of(array_of(M, k)), bytes_of(array_of(M, k))));
    return OUTCORE_OK;
}

static outcore_status append_block(oc_record_writer *writer, oc_block *block)
{
    void *data;
    outcore_status status;

    OC_TRY(oc_block_fetch(block, OC_READ, &data));
    status = oc_records_append(writer, data, oc_block_bytes(block));
    oc_block_release(block, OC_LATER);
    return status;
}

static outcore_status save_block(const oc_fronts *F, int64_t k, oc_record_writer *writer)
{
    oc_block *copy = NULL;
    oc_plan *plan;
    outcore_status status;

    if (k + BLOCKS_AHEAD < F->blocks) oc_block_prefetch(F->block[k + BLOCKS_AHEAD]);
    if (F->rank[k] == 0) return writer ? append_block(writer, F->block[k]) : OUTCORE_OK;
    if (writer)
        OC_TRY(oc_block_create(F->core, oc_block_bytes(F->block[k]), OC_PRECONDITIONER, &copy));
    if (!(status = oc_plan_create(F->core, &plan))) {
        oc_plan_move(plan, writer ? copy : F->block[k], F->rank[k], 0);
        status = oc_plan_finish(&plan);
    }
    if (!status && writer) status = append_block(writer, copy);
    oc_block_destroy(&copy);
    return status;
}

outcore_status oc_factors_save(const oc_factors *M, const char *path)
{
    const oc_analysis *a = &M->analysis;
    header h = {.rows = a->rows,
                .parts = oc_parts_of(M->A),
                .scaling = M->settings.scaling,
                .order = a->order,
                .perturb = M->settings.perturb,
                .permutes = M->matching.permutes,
                .fronts = a->fronts,
                .entries = a->entries,
                .raised = M->raised,
                .sizes = M->fronts.sizes,
                .flops = a->flops,
                .growth = M->growth,
                .kind = M->settings.kind,
                .is_single = M->settings.is_single,
                .is_hermitian = M->symmetry.is_hermitian,
                .sign = M->symmetry.sign,
                .was_probed = M->was_probed,
                .inverts = M->inverts,
                .is_singular = M->is_singular || *M->matching.defect,
                .probe_steps = M->probe_steps,
                .multiplier = M->multiplier};
    oc_record_writer *writer = NULL;
    outcore_status status = oc_matrix_fingerprint(M->A, &h.pattern_hash, &h.value_hash);

    if (!status) status = OC_ON_ROOT(a->core, begin_file(M, path, &h, &writer));
    for (int64_t k = 0; !status && k < M->fronts.blocks; k++)
        status = save_block(&M->fronts, k, writer);
    if (!status && writer) status = oc_records_commit(&writer);
    oc_records_abandon(&writer);
    return status;
}

/* ---- Loading. Each rank reads its own blocks. ---- */

static outcore_status require_same_matrix(const oc_matrix *A, const header *h, const char *path)
{
    uint64_t pattern_hash, value_hash;
    bool same_pattern;

    OC_TRY(oc_matrix_fingerprint(A, &pattern_hash, &value_hash));
    same_pattern =
        h->rows == A->rows && h->parts == oc_parts_of(A) && h->pattern_hash == pattern_hash;
    if (same_pattern && h->value_hash == value_hash) return OUTCORE_OK;
    return oc_fail(A->core, OUTCORE_EINPUT, "%s holds the factors of another matrix, with %s", path,
                   same_pattern ? "other values" : "another pattern");
}

static outcore_status load_block(oc_record_reader *reader, int64_t record, oc_block *block)
{
    void *data;
    outcore_status status;

    OC_TRY(oc_block_fetch(block, OC_WRITE, &data));
    status = oc_records_read(reader, record, data, oc_block_bytes(block));
    oc_block_release(block, OC_LATER);
    return status;
}

static outcore_status load_scales(oc_core *core, oc_record_reader *reader, int64_t record, array a)
{
    int16_t *exponent = data_of(a);
    double *scale;
    outcore_status status;

    OC_TRY(OC_NEW(core, scale, a.count));
    status = oc_records_read(reader, record, scale, a.count * (int64_t)sizeof *scale);
    for (int64_t i = 0; !status && i < a.count; i++)
        exponent[i] = (int16_t)ilogb(scale[i]);
    oc_free(core, scale);
    return status;
}

static outcore_status load_arrays(const oc_factors *M, oc_record_reader *reader)
{
    for (int k = 0; k < ARRAYS; k++) {
        array a = array_of(M, k);

        if (a.count == 0) continue;
        OC_TRY(oc_alloc(M->A->core, a.address, a.count, a.size));
        if (oc_records_version(reader) == 1 && (k == ROW_SCALES || k == COLUMN_SCALES))
            OC_TRY(load_scales(M->A->core, reader, 1 + k, a));
        else
            OC_TRY(oc_records_read(reader, 1 + k, data_of(a), bytes_of(a)));
    }
    return OUTCORE_OK;
}

static void take_header(oc_factors *M, const header *h)
{
    M->settings =
        (oc_factor_settings){(oc_matching_kind)h->scaling, (oc_fill_order)h->order, h->perturb != 0,
                             (oc_factorization)h->kind, .is_single = h->is_single != 0};
    M->symmetry = (oc_symmetry){h->kind != OC_LU, h->is_hermitian != 0, (int)h->sign};
    M->matching = (oc_matching){.core = M->A->core, .permutes = h->permutes != 0};
    M->analysis = (oc_analysis){M->A->core, M->settings.order, (int32_t)h->rows, (int32_t)h->fronts,
                                .is_symmetric = h->kind != OC_LU};
    M->raised = h->raised;
    M->growth = h->growth;
    M->multiplier = h->multiplier;
    M->was_probed = h->was_probed;
    M->inverts = h->inverts;
    M->probe_steps = h->probe_steps;
    M->is_singular = h->is_singular;
}

static outcore_status load(oc_factors *M, oc_record_reader *reader, const char *path)
{
    oc_core *core = M->A->core;
    bool is_first_version = oc_records_version(reader) == 1;
    int64_t first_block = FIRST_BLOCK + (is_first_version ? 2 : 0);
    header h = {0};
    oc_pivot_tally tally;

    OC_TRY(oc_records_read(reader, 0, &h, is_first_version ? offsetof(header, kind) : sizeof h));
    OC_TRY(require_same_matrix(M->A, &h, path));
    take_header(M, &h);
    oc_budget_suggest(core, (64 * OC_MIB + 32 * h.rows) * h.parts + 128 * h.fronts);
    OC_TRY(load_arrays(M, reader));
    OC_TRY(oc_find_borders(M->A, M->matching.column_of, &M->analysis));
    OC_TRY(oc_factors_lay_out(M, h.sizes));
    for (int64_t k = 0; k < M->fronts.blocks; k++)
        if (M->fronts.rank[k] == oc_rank(core))
            OC_TRY(load_block(reader, first_block + k, M->fronts.block[k]));
    OC_TRY(oc_tally_pivots(&M->fronts, &tally));
    OC_TRY(oc_factors_take_tally(M, tally));
    M->factored = true;
    return OUTCORE_OK;
}

outcore_status oc_factors_load(oc_factors *M, const char *path)
{
    oc_record_reader *reader;
    outcore_status status;

    OC_TRY(oc_records_open(M->A->core, path, KIND, FORMAT_VERSION, &reader));
    status = load(M, reader, path);
    oc_records_close(&reader);
    return status;
}
