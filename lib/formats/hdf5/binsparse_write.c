/* binsparse_write.c: CSR, DVEC and DMATC groups, as contiguous datasets filled front to back. */
#include <inttypes.h>
#include <stdio.h>

#include "lib/formats/hdf5/archive.h"
#include "lib/formats/hdf5/binsparse.h"

enum { SLAB = 16384, HEADER_CHARS = 512 };

typedef enum { INT32, INT64, REAL } element;

typedef struct {
    hid_t dataset;
    hid_t type; /* in memory */
    int64_t written;
} growing_array;

typedef struct {
    oc_archive *archive;
    hid_t group;
    growing_array array[OC_H5_PARTS];
    bool narrow; /* indices are int32 */
    int parts;   /* of a number */
    void *slab;  /* SLAB words */
} writer;

/* What an earlier matrix left in the group goes; anything else there stays. */
static outcore_status clear_group(writer *w)
{
    for (int k = 0; k < OC_H5_PARTS; k++) {
        const char *name = oc_binsparse_name((oc_h5_part)k);
        if (H5Lexists(w->group, name, H5P_DEFAULT) > 0)
            OC_TRY(oc_archive_check(w->archive, H5Ldelete(w->group, name, H5P_DEFAULT)));
    }
    return OUTCORE_OK;
}

/* Follow with end(), on failure too. */
static outcore_status begin(writer *w, oc_archive *archive, const char *group)
{
    *w = (writer){.archive = archive};
    OC_TRY(oc_alloc(archive->core, &w->slab, SLAB, sizeof(int64_t)));

    oc_h5_handler handler = oc_h5_enter();
    outcore_status status = oc_archive_group(archive, archive->root, group, &w->group);
    if (!status) status = clear_group(w);
    oc_h5_leave(handler);
    return status;
}

static outcore_status end(writer *w, outcore_status status)
{
    oc_h5_handler handler = oc_h5_enter();

    for (int k = 0; k < OC_H5_PARTS; k++)
        oc_h5_close(w->array[k].dataset);
    oc_h5_close(w->group);
    oc_h5_leave(handler);
    oc_free(w->archive->core, w->slab);
    return status;
}

static outcore_status describe(writer *w, const char *format, const int64_t *shape, int rank,
                               int64_t values, const char *types)
{
    char columns[32] = "", header[HEADER_CHARS];

    if (rank == 2) (void)snprintf(columns, sizeof columns, ", %" PRId64, shape[1]);
    (void)snprintf(header, sizeof header,
                   "{\"binsparse\": {\"version\": \"0.1\", \"format\": \"%s\", \"shape\": [%" PRId64
                   "%s], \"number_of_stored_values\": %" PRId64 ", \"data_types\": {%s}}}",
                   format, shape[0], columns, values, types);

    oc_h5_handler handler = oc_h5_enter();
    outcore_status status = oc_archive_label(w->archive, w->group, OC_BINSPARSE_ATTRIBUTE, header);
    oc_h5_leave(handler);
    return status;
}

static hid_t in_file(element kind)
{
    return kind == REAL ? H5T_IEEE_F64LE : kind == INT32 ? H5T_STD_I32LE : H5T_STD_I64LE;
}

static hid_t in_memory(element kind)
{
    return kind == REAL ? H5T_NATIVE_DOUBLE : kind == INT32 ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64;
}

/* Without times in them, equal content gives equal files. */
static outcore_status create_array(writer *w, oc_h5_part which, element kind, int64_t length)
{
    oc_h5_handler handler = oc_h5_enter();
    hid_t space = H5Screate_simple(1, &(hsize_t){(hsize_t)length}, NULL);
    hid_t creation = H5Pcreate(H5P_DATASET_CREATE);

    H5Pset_obj_track_times(creation, false);
    w->array[which].type = in_memory(kind);
    w->array[which].dataset = H5Dcreate2(w->group, oc_binsparse_name(which), in_file(kind), space,
                                         H5P_DEFAULT, creation, H5P_DEFAULT);
    outcore_status status = oc_archive_check(w->archive, w->array[which].dataset);
    oc_h5_close(creation);
    oc_h5_close(space);
    oc_h5_leave(handler);
    return status;
}

static outcore_status append(writer *w, oc_h5_part which, const void *data, int64_t count)
{
    if (!count) return OUTCORE_OK;

    oc_h5_handler handler = oc_h5_enter();
    growing_array *array = &w->array[which];
    oc_h5_range range = oc_h5_range_open(array->dataset, array->written, count);
    outcore_status status =
        oc_archive_check(w->archive, H5Dwrite(array->dataset, array->type, range.memory, range.file,
                                              H5P_DEFAULT, data));

    if (!status && w->archive->is_preconditioner)
        oc_count_written(w->archive->core, OC_PRECONDITIONER,
                         count * (int64_t)H5Tget_size(array->type));
    oc_h5_range_close(range);
    oc_h5_leave(handler);
    array->written += count;
    return status;
}

static const char *value_type(const writer *w)
{
    return w->parts == 2 ? "complex[float64]" : "float64";
}

/* ---- Sparse ---- */

static outcore_status append_row_ends(writer *w, const oc_rows *rows)
{
    int64_t *pointer = w->slab, before = w->array[OC_INDICES_1].written;

    for (int64_t done = 0; done < rows->count; done += SLAB) {
        int64_t count = oc_min(SLAB, rows->count - done);

        for (int64_t r = 0; r < count; r++)
            pointer[r] = before + rows->start[done + r + 1];
        OC_TRY(append(w, OC_POINTERS, pointer, count));
    }
    return OUTCORE_OK;
}

static outcore_status append_columns(writer *w, const int64_t *column, int64_t entries)
{
    int32_t *narrow = w->slab;
    int64_t *wide = w->slab;

    for (int64_t done = 0; done < entries; done += SLAB) {
        int64_t count = oc_min(SLAB, entries - done);

        for (int64_t p = 0; p < count; p++) {
            int64_t j = column[done + p];

            if (w->narrow)
                narrow[p] = (int32_t)j;
            else
                wide[p] = j;
        }
        OC_TRY(append(w, OC_INDICES_1, w->slab, count));
    }
    return OUTCORE_OK;
}

static outcore_status append_rows(void *context, const oc_rows *rows)
{
    writer *w = context;
    int64_t entries = rows->start[rows->count];

    OC_TRY(append_row_ends(w, rows));
    OC_TRY(append_columns(w, rows->column, entries));
    return append(w, OC_VALUES, rows->value, entries * w->parts);
}

static outcore_status write_csr(writer *w, const oc_matrix *A)
{
    int64_t columns = A->columns, entries = A->entries;
    char types[HEADER_CHARS / 4];

    w->parts = oc_parts_of(A);
    w->narrow = columns <= INT32_MAX;
    (void)snprintf(types, sizeof types,
                   "\"pointers_to_1\": \"int64\", \"indices_1\": \"%s\", \"values\": \"%s\"",
                   w->narrow ? "int32" : "int64", value_type(w));
    OC_TRY(describe(w, "CSR", (int64_t[]){A->rows, columns}, 2, entries, types));
    OC_TRY(create_array(w, OC_POINTERS, INT64, A->rows + 1));
    OC_TRY(create_array(w, OC_INDICES_1, w->narrow ? INT32 : INT64, entries));
    OC_TRY(create_array(w, OC_VALUES, REAL, entries * w->parts));
    OC_TRY(append(w, OC_POINTERS, &(int64_t){0}, 1));
    return oc_matrix_scan(A, OC_PATTERN_AND_VALUES, append_rows, w);
}

outcore_status oc_archive_matrix(oc_archive *archive, const char *group, const oc_matrix *A)
{
    writer w;
    outcore_status status = begin(&w, archive, group);

    return end(&w, status ? status : write_csr(&w, A));
}

/* ---- Dense ---- */

static outcore_status write_columns(writer *w, const oc_dense *X)
{
    int64_t cells = X->rows * X->columns;
    bool vector = X->columns == 1;
    char types[HEADER_CHARS / 4];

    w->parts = oc_parts(X->is_complex);
    (void)snprintf(types, sizeof types, "\"values\": \"%s\"", value_type(w));
    OC_TRY(describe(w, vector ? "DVEC" : "DMATC", (int64_t[]){X->rows / w->parts, X->columns},
                    vector ? 1 : 2, cells / w->parts, types));
    OC_TRY(create_array(w, OC_VALUES, REAL, cells));
    for (int64_t done = 0; done < cells; done += SLAB) {
        int64_t count = oc_min(SLAB, cells - done);

        OC_TRY(oc_dense_get(X, 0, done, count, w->slab));
        OC_TRY(append(w, OC_VALUES, w->slab, count));
    }
    return OUTCORE_OK;
}

outcore_status oc_archive_dense(oc_archive *archive, const char *group, const oc_dense *X)
{
    writer w;
    outcore_status status = begin(&w, archive, group);

    return end(&w, status ? status : write_columns(&w, X));
}

static outcore_status write_indices(writer *w, int64_t count, const int64_t *index)
{
    OC_TRY(describe(w, "DVEC", &count, 1, count, "\"values\": \"int64\""));
    OC_TRY(create_array(w, OC_VALUES, INT64, count));
    return append(w, OC_VALUES, index, count);
}

outcore_status oc_archive_indices(oc_archive *archive, const char *group, int64_t count,
                                  const int64_t *index)
{
    writer w;
    outcore_status status = begin(&w, archive, group);

    return end(&w, status ? status : write_indices(&w, count, index));
}
