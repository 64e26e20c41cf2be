/* npz_sparse.c: SciPy's sparse formats. Each has the arrays `format`, `shape` and `data`, and
 *
 *   csr, csc   indptr, indices
 *   bsr        indptr, indices, which count blocks; data[k] is block k
 *   coo        row, col; or coords, with a row for each dimension
 *   dia        offsets; data[k, j] lies in column j of the diagonal offsets[k]
 */
#include <inttypes.h>
#include <string.h>

#include "lib/formats/binary/npz.h"
#include "lib/formats/binary/packed_pour.h"

enum { ANY_LENGTH = -1 };

typedef struct {
    oc_zip *archive;
    const oc_variable *matrix;
    oc_sink *sink;
    oc_npz_array data, lines, places;
    oc_dense *corners; /* a row and a column for each block or diagonal: where it begins */
} reader;

static outcore_status open_numbers(oc_npz_array *array, oc_zip *archive, const char *name)
{
    int64_t index = oc_npz_find(archive, name);

    if (index < 0)
        return oc_refuse(&archive->origin, "the sparse matrix lacks the array '%s'", name);
    OC_TRY(oc_npz_array_open(array, archive, index, name));
    if (!array->header.fault) return OUTCORE_OK;
    return oc_refuse(&array->member.source.origin, "%s", array->header.fault);
}

static outcore_status check_dimensions(const oc_npz_array *array, int dimensions)
{
    if (array->header.dimensions == dimensions) return OUTCORE_OK;
    return oc_refuse(&array->member.source.origin, "has %d dimensions instead of %d",
                     array->header.dimensions, dimensions);
}

/* `length` is that of the last dimension. */
static outcore_status open_indices(oc_npz_array *array, oc_zip *archive, const char *name,
                                   int dimensions, int64_t length)
{
    const oc_origin *origin = &array->member.source.origin;
    const oc_npy_header *header = &array->header;

    OC_TRY(open_numbers(array, archive, name));
    OC_TRY(check_dimensions(array, dimensions));
    if (header->type.kind == OC_IEEE_FLOAT) return oc_refuse(origin, "must hold integers");
    if (length == ANY_LENGTH || header->shape[dimensions - 1] == length) return OUTCORE_OK;
    return oc_refuse(origin, "has %" PRId64 " elements where the other arrays imply %" PRId64,
                     header->shape[dimensions - 1], length);
}

/* ---- A value for each place ---- */

/* Without the arrays that give the lines. */
static oc_packed_pattern pattern_of(reader *r)
{
    const oc_file_layout *layout = &r->matrix->layout;

    return (oc_packed_pattern){.places = &r->places.elements,
                               .line_count = layout->by_columns ? layout->columns : layout->rows,
                               .line_length = layout->by_columns ? layout->rows : layout->columns,
                               .entries = r->data.header.shape[0]};
}

static outcore_status open_compressed(reader *r, oc_packed_pattern *pattern)
{
    pattern->pointers = &r->lines.elements;
    OC_TRY(open_indices(&r->lines, r->archive, "indptr", 1, pattern->line_count + 1));
    return open_indices(&r->places, r->archive, "indices", 1, pattern->entries);
}

/* The two rows are read side by side, so the array is opened twice. */
static outcore_status open_coords(reader *r, oc_packed_pattern *pattern)
{
    const oc_npy_header *header = &r->places.header;
    int dimensions = r->matrix->layout.by_columns ? 1 : 2;

    OC_TRY(open_indices(&r->places, r->archive, "coords", 2, pattern->entries));
    if (header->shape[0] != dimensions || header->is_fortran_order)
        return oc_refuse(&r->places.member.source.origin,
                         "must have a row for each dimension of the matrix, and be in C order");
    if (dimensions == 1) return OUTCORE_OK;
    pattern->lines = &r->lines.elements;
    OC_TRY(open_indices(&r->lines, r->archive, "coords", 2, pattern->entries));
    return oc_packed_skip_to(&r->places.elements, pattern->entries);
}

static outcore_status open_coordinates(reader *r, oc_packed_pattern *pattern)
{
    if (oc_npz_find(r->archive, "coords") >= 0) return open_coords(r, pattern);
    pattern->lines = &r->lines.elements;
    OC_TRY(open_indices(&r->lines, r->archive, "row", 1, pattern->entries));
    return open_indices(&r->places, r->archive, "col", 1, pattern->entries);
}

static outcore_status pour_entries(reader *r, outcore_status (*open)(reader *, oc_packed_pattern *))
{
    oc_packed_pattern pattern = pattern_of(r);

    OC_TRY(open(r, &pattern));
    OC_TRY(oc_variable_begin(r->matrix, r->sink));
    return oc_pour_sparse(&pattern, &r->data.elements, r->sink);
}

static outcore_status pour_compressed(reader *r)
{
    return pour_entries(r, open_compressed);
}

static outcore_status pour_coordinates(reader *r)
{
    return pour_entries(r, open_coordinates);
}

/* ---- Blocks and diagonals. In Fortran order their values come in turns, so the corners wait in
 * the core's blocks. ---- */

static outcore_status create_corners(reader *r)
{
    return oc_dense_create(r->archive->origin.core, 2, r->data.header.shape[0], &r->corners);
}

/* Steps to the indices of the array's next element. */
static void advance(const oc_npy_header *header, int64_t *index)
{
    for (int k = 0; k < header->dimensions; k++) {
        int d = header->is_fortran_order ? k : header->dimensions - 1 - k;

        if (++index[d] < header->shape[d]) return;
        index[d] = 0;
    }
}

/* As in SciPy, a diagonal's zeros are no entries, and what lies outside the matrix is ignored. */
static outcore_status pour_element(const reader *r, const double *corner, const int64_t *index,
                                   int64_t element, const double *value)
{
    const oc_file_layout *layout = &r->matrix->layout;
    bool is_diagonal = r->data.header.dimensions == 2;
    int64_t i = (int64_t)corner[0] + index[1], j = (int64_t)corner[1] + index[is_diagonal ? 1 : 2];
    double last = value[layout->is_complex];

    if (is_diagonal &&
        (i < 0 || i >= layout->rows || j >= layout->columns || (*value == 0 && last == 0)))
        return OUTCORE_OK;
    if (!isfinite(*value) || !isfinite(last))
        return oc_packed_refuse_infinite(&r->data.elements, element);
    return oc_sink_entry(r->sink, i, j, value);
}

static outcore_status pour_from_corners(reader *r)
{
    oc_packed *data = &r->data.elements;
    int64_t index[OC_NPY_MOST_DIMENSIONS] = {0}, held = -1;
    double value[2 * OC_PACKED_BATCH], corner[2] = {0};

    OC_TRY(oc_variable_begin(r->matrix, r->sink));
    while (data->taken < data->length) {
        int64_t first = data->taken, count = oc_min(OC_PACKED_BATCH, data->length - first);

        OC_TRY(oc_packed_numbers(data, count, value));
        for (int64_t k = 0; k < count; k++, advance(&r->data.header, index)) {
            if (held != index[0]) OC_TRY(oc_dense_get(r->corners, held = index[0], 0, 2, corner));
            OC_TRY(pour_element(r, corner, index, first + k,
                                value + k * oc_parts(data->type.is_complex)));
        }
    }
    return OUTCORE_OK;
}

static outcore_status pour_blocks(reader *r)
{
    int64_t height = r->data.header.shape[1], width = r->data.header.shape[2];
    int64_t row[OC_PACKED_BATCH], column[OC_PACKED_BATCH];
    double corner[OC_PACKED_BATCH][2];
    oc_packed_pattern pattern = pattern_of(r);

    if (!height || !width || pattern.line_count % height || pattern.line_length % width)
        return oc_refuse(&r->archive->origin,
                         "blocks of %" PRId64 " by %" PRId64 " do not tile the matrix", height,
                         width);
    pattern.line_count /= height;
    pattern.line_length /= width;
    OC_TRY(open_compressed(r, &pattern));
    OC_TRY(create_corners(r));
    while (pattern.given < pattern.entries) {
        int64_t first = pattern.given, count = oc_min(OC_PACKED_BATCH, pattern.entries - first);

        OC_TRY(oc_packed_pattern_next(&pattern, count, row, column));
        for (int64_t k = 0; k < count; k++) {
            corner[k][0] = (double)(row[k] * height);
            corner[k][1] = (double)(column[k] * width);
        }
        OC_TRY(oc_dense_set(r->corners, first, 0, 2 * count, *corner));
    }
    OC_TRY(oc_packed_pattern_finish(&pattern));
    return pour_from_corners(r);
}

static outcore_status pour_diagonals(reader *r)
{
    int64_t diagonals = r->data.header.shape[0], offset;

    OC_TRY(open_indices(&r->places, r->archive, "offsets", 1, diagonals));
    OC_TRY(create_corners(r));
    for (int64_t k = 0; k < diagonals; k++) {
        OC_TRY(oc_packed_integers(&r->places.elements, 1, -OC_MOST_ROWS, OC_MOST_ROWS, &offset));
        OC_TRY(oc_dense_set(r->corners, k, 0, 1, &(double){(double)-offset}));
    }
    return pour_from_corners(r);
}

/* ---- Any format ---- */

static const struct {
    const char *name, *description;
    int data_dimensions;
    bool by_columns, may_be_vector;
    outcore_status (*pour)(reader *r);
} formats[] = {{"csr", "SciPy CSR in .npz", 1, false, true, pour_compressed},
               {"csc", "SciPy CSC in .npz", 1, true, false, pour_compressed},
               {"coo", "SciPy COO in .npz", 1, false, true, pour_coordinates},
               {"bsr", "SciPy BSR in .npz", 3, false, false, pour_blocks},
               {"dia", "SciPy DIA in .npz", 2, false, false, pour_diagonals}};

bool oc_npz_has_sparse(const oc_zip *archive)
{
    return oc_npz_find(archive, "data") >= 0 &&
           (oc_npz_find(archive, "indptr") >= 0 ||
            (oc_npz_find(archive, "format") >= 0 && oc_npz_find(archive, "shape") >= 0));
}

bool oc_npz_is_sparse_part(const char *name)
{
    static const char *const parts[] = {"format", "shape", "data",   "indptr",  "indices",
                                        "row",    "col",   "coords", "offsets", "_is_array"};

    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++)
        if (!strcmp(name, parts[k])) return true;
    return false;
}

/* Its letters are bytes or UTF-32, so all but the zeros are kept. The arrays of a square matrix do
 * not tell it from its transpose, so nothing is guessed. */
static outcore_status read_format(oc_npz_array *array, oc_zip *archive, int64_t *format)
{
    int64_t index = oc_npz_find(archive, "format");
    char stored[32] = "", name[sizeof stored + 1] = "";

    if (index < 0)
        return oc_refuse(&archive->origin,
                         "the file does not say whether indptr runs over rows or columns; save "
                         "the matrix with scipy.sparse.save_npz");
    OC_TRY(oc_npz_array_open(array, archive, index, "format"));
    OC_TRY(array->member.source.read(&array->member.source, stored,
                                     oc_min(array->member.left, sizeof stored)));
    for (size_t k = 0, length = 0; k < sizeof stored; k++)
        if (stored[k]) name[length++] = stored[k];
    for (*format = 0; *format < (int64_t)(sizeof formats / sizeof *formats); ++*format)
        if (!strcmp(name, formats[*format].name)) return oc_zip_member_finish(&array->member);
    return oc_refuse(&archive->origin,
                     "the sparse format '%s' is not one of csr, csc, coo, bsr and dia", name);
}

/* SciPy stores a vector as one row, which becomes one column here. */
static outcore_status read_shape(oc_npz_array *array, oc_zip *archive, oc_variable *out)
{
    int64_t shape[] = {0, 1};

    OC_TRY(open_indices(array, archive, "shape", 1, ANY_LENGTH));

    int64_t dimensions = array->header.elements;
    if (dimensions != 2 && (dimensions != 1 || !formats[out->place].may_be_vector))
        return oc_refuse(&archive->origin, "the sparse array has %" PRId64 " dimensions, not 2",
                         dimensions);
    OC_TRY(oc_packed_integers(&array->elements, dimensions, 0, OC_MOST_ROWS + 1, shape));
    out->layout = (oc_file_layout){.rows = shape[0],
                                   .columns = shape[1],
                                   .by_columns = formats[out->place].by_columns || dimensions == 1};
    return oc_zip_member_finish(&array->member);
}

/* The variable's place is its format's in the table. */
outcore_status oc_npz_describe_sparse(oc_zip *archive, oc_variable *out)
{
    oc_npz_array format = {0}, shape = {0}, data = {0};
    outcore_status status = read_format(&format, archive, &out->place);

    if (!status) status = read_shape(&shape, archive, out);
    if (!status) status = open_numbers(&data, archive, "data");
    if (!status) out->format = formats[out->place].description;
    out->layout.is_complex = data.header.type.is_complex;
    oc_zip_member_close(&format.member);
    oc_zip_member_close(&shape.member);
    oc_zip_member_close(&data.member);
    return status;
}

outcore_status oc_npz_pour_sparse(oc_zip *archive, const oc_variable *variable, oc_sink *sink)
{
    reader r = {.archive = archive, .matrix = variable, .sink = sink};
    oc_zip_member *member[] = {&r.data.member, &r.lines.member, &r.places.member};
    outcore_status status = open_numbers(&r.data, archive, "data");

    if (!status) status = check_dimensions(&r.data, formats[variable->place].data_dimensions);
    if (!status) status = formats[variable->place].pour(&r);
    for (int k = 0; k < 3; k++) {
        if (!status && member[k]->file) status = oc_zip_member_finish(member[k]);
        oc_zip_member_close(member[k]);
    }
    oc_dense_destroy(&r.corners);
    return status;
}
