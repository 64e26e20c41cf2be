/* file.c: the factors as records: a header, the matching and the analysis, and then the blocks. The
 * header holds the sizes that fix the blocks, so the file does not depend on the budget or the
 * ranks, nor on the sizes that a later release prefers. */
#include <string.h>

#include "lib/direct/factors.h"
#include "lib/formats/hdf5/records.h"

#define KIND "gesp"
enum { FORMAT_VERSION = 1, ARRAYS = 7, FIRST_BLOCK = 1 + ARRAYS, BLOCKS_AHEAD = 4 };

typedef struct {
    int64_t rows, parts;
    uint64_t pattern_hash, value_hash;
    int64_t scaling, order, perturb, permutes;
    int64_t fronts, borders, entries, raised;
    oc_front_sizes sizes;
    double flops, growth;
} header;

_Static_assert(sizeof(header) == 136 && sizeof(oc_front) == 24, "these are the file's format");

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
    const array arrays[ARRAYS] = {
        ARRAY(m->column_of, a->rows),       ARRAY(m->row_exponent, a->rows),
        ARRAY(m->column_exponent, a->rows), ARRAY(a->position, a->rows),
        ARRAY(a->front, a->fronts),         ARRAY(a->row, a->borders),
        ARRAY(a->relative, a->borders)};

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
                .borders = a->borders,
                .entries = a->entries,
                .raised = M->raised,
                .sizes = M->fronts.sizes,
                .flops = a->flops,
                .growth = M->growth};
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

static outcore_status load(oc_factors *M, oc_record_reader *reader, const char *path)
{
    oc_core *core = M->A->core;
    header h;

    OC_TRY(oc_records_read(reader, 0, &h, sizeof h));
    OC_TRY(require_same_matrix(M->A, &h, path));
    M->settings =
        (oc_factor_settings){(oc_matching_kind)h.scaling, (oc_fill_order)h.order, h.perturb != 0};
    M->matching = (oc_matching){.core = core, .permutes = h.permutes != 0};
    M->analysis = (oc_analysis){core,
                                M->settings.order,
                                (int32_t)h.rows,
                                (int32_t)h.fronts,
                                .borders = h.borders,
                                .entries = h.entries,
                                .flops = h.flops};
    oc_budget_suggest(core, 64 * OC_MIB * h.parts + 160 * h.rows * h.parts + 8 * h.borders +
                                128 * h.fronts);
    for (int k = 0; k < ARRAYS; k++) {
        array a = array_of(M, k);
        OC_TRY(oc_alloc(core, a.address, a.count, a.size));
        OC_TRY(oc_records_read(reader, 1 + k, data_of(a), bytes_of(a)));
    }
    OC_TRY(oc_fronts_init(&M->fronts, &M->analysis, oc_arithmetic_of(M->A), h.sizes));
    for (int64_t k = 0; k < M->fronts.blocks; k++)
        if (M->fronts.rank[k] == oc_rank(core))
            OC_TRY(load_block(reader, FIRST_BLOCK + k, M->fronts.block[k]));
    M->raised = h.raised;
    M->growth = h.growth;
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
