/* mat5_write.c: a MAT file of one variable, not compressed, as MATLAB's save -v6 writes it. */
#include <inttypes.h>
#include <string.h>

#include "lib/formats/binary/mat5.h"
#include "lib/formats/binary/packer.h"
#include "lib/formats/writers.h"
#include "lib/matrix/assembly.h"

enum {
    MOST_ARRAYS = 4,
    HEAD_BYTES = 6 * OC_MAT_TAG_BYTES /* flags, dimensions and a name of one letter */
};

typedef struct {
    char name;
    oc_mat_class class;
    bool is_complex;
    int64_t rows, columns, entries;
    int arrays;
    oc_packer array[MOST_ARRAYS];
} variable;

static void add_array(variable *v, const oc_matrix *A, const oc_dense *X, oc_pack_content content)
{
    v->array[v->arrays++] = (oc_packer){.A = A, .X = X, .content = content};
}

static int64_t bytes_of(const variable *v)
{
    int64_t bytes = HEAD_BYTES;

    for (int k = 0; k < v->arrays; k++)
        bytes += OC_MAT_TAG_BYTES + oc_round_up(oc_packer_bytes(&v->array[k]), OC_MAT_TAG_BYTES);
    return bytes;
}

/* The tag has room for 4 GiB, but MATLAB stops at 2. */
static outcore_status check_size(const oc_output *output, const variable *v)
{
    if (bytes_of(v) <= INT32_MAX && oc_max(v->rows, v->columns) <= INT32_MAX) return OUTCORE_OK;
    return oc_fail(output->core, OUTCORE_EINVAL,
                   "%s: a MAT file holds less than 2 GiB and 2^31 rows in a variable, and this has "
                   "%" PRId64 " MiB and %" PRId64 " rows; end the name in .h5 or .npz",
                   output->path, bytes_of(v) / OC_MIB, v->rows);
}

static outcore_status put_header(oc_output *output)
{
    static const char title[] = "MATLAB 5.0 MAT-file, written by outcore";
    const uint16_t marks[] = {OC_MAT_VERSION, OC_MAT_BYTE_ORDER_MARK};
    char text[OC_MAT_VERSION_AT];

    memset(text, ' ', sizeof text);
    memcpy(text, title, sizeof title - 1);
    OC_TRY(oc_output_append(output, text, sizeof text));
    return oc_output_append(output, marks, sizeof marks);
}

static outcore_status put_tag(oc_output *output, oc_mat_type type, int64_t bytes)
{
    return oc_output_append(output, (const uint32_t[]){type, (uint32_t)bytes}, OC_MAT_TAG_BYTES);
}

static outcore_status pad(oc_output *output)
{
    return oc_output_append(output, (const char[OC_MAT_TAG_BYTES]){0},
                            oc_round_up(output->appended, OC_MAT_TAG_BYTES) - output->appended);
}

static outcore_status put_element(oc_output *output, oc_mat_type type, const void *data,
                                  int64_t bytes)
{
    OC_TRY(put_tag(output, type, bytes));
    OC_TRY(oc_output_append(output, data, bytes));
    return pad(output);
}

/* MATLAB wants room for an entry even in an empty sparse matrix. */
static outcore_status put_variable(oc_output *output, const variable *v)
{
    const uint32_t flags[] = {v->class | (v->is_complex ? OC_MAT_COMPLEX : 0U),
                              v->class == OC_MX_SPARSE ? (uint32_t)oc_max(v->entries, 1) : 0};
    const int32_t dimensions[] = {(int32_t)v->rows, (int32_t)v->columns};

    OC_TRY(put_header(output));
    OC_TRY(put_tag(output, OC_MI_MATRIX, bytes_of(v)));
    OC_TRY(put_element(output, OC_MI_UINT32, flags, sizeof flags));
    OC_TRY(put_element(output, OC_MI_INT32, dimensions, sizeof dimensions));
    OC_TRY(put_element(output, OC_MI_INT8, &v->name, 1));
    for (const oc_packer *array = v->array; array < v->array + v->arrays; array++) {
        OC_TRY(put_tag(output, array->content < OC_PACK_VALUES ? OC_MI_INT32 : OC_MI_DOUBLE,
                       oc_packer_bytes(array)));
        OC_TRY(oc_packer_write(*array, output));
        OC_TRY(pad(output));
    }
    return OUTCORE_OK;
}

static outcore_status write_columns(oc_output *output, const oc_dense *X)
{
    variable v = {.name = 'x',
                  .class = OC_MX_DOUBLE,
                  .is_complex = X->is_complex,
                  .rows = X->rows / oc_parts(X->is_complex),
                  .columns = X->columns};

    add_array(&v, NULL, X, OC_PACK_REAL_PARTS);
    if (v.is_complex) add_array(&v, NULL, X, OC_PACK_IMAGINARY_PARTS);
    OC_TRY(check_size(output, &v));
    return put_variable(output, &v);
}

/* The file goes by columns, so its arrays are those of the transpose. */
static variable sparse_variable(const oc_matrix *transpose)
{
    variable v = {.name = 'A',
                  .class = OC_MX_SPARSE,
                  .is_complex = transpose->is_complex,
                  .rows = transpose->columns,
                  .columns = transpose->rows,
                  .entries = transpose->entries};

    add_array(&v, transpose, NULL, OC_PACK_INDICES);
    add_array(&v, transpose, NULL, OC_PACK_POINTERS);
    add_array(&v, transpose, NULL, OC_PACK_REAL_PARTS);
    if (v.is_complex) add_array(&v, transpose, NULL, OC_PACK_IMAGINARY_PARTS);
    return v;
}

static outcore_status add_as_columns(void *assembly, const oc_rows *rows)
{
    for (int64_t i = rows->first; i < rows->first + rows->count; i++) {
        oc_row row = oc_rows_at(rows, i - rows->first);

        for (int64_t p = 0; p < row.length; p++)
            OC_TRY(oc_assembly_add(assembly, row.column[p], 1, &i, oc_row_piece(row, p, 1).value));
    }
    return OUTCORE_OK;
}

/* oc_matrix_transpose() is collective, and one rank writes. */
static outcore_status transpose_alone(const oc_matrix *A, oc_matrix **out)
{
    oc_assembly *assembly = NULL;

    OC_TRY(oc_assembly_create(A->core, A->columns, A->rows, A->is_complex, &assembly));
    outcore_status status = oc_matrix_scan(A, OC_PATTERN_AND_VALUES, add_as_columns, assembly);
    return oc_assembly_conclude(&assembly, status, out);
}

static outcore_status write_matrix(oc_output *output, const oc_matrix *A)
{
    const oc_matrix outline = {
        .rows = A->columns, .columns = A->rows, .entries = A->entries, .is_complex = A->is_complex};
    variable v = sparse_variable(&outline);
    oc_matrix *transpose = NULL;

    OC_TRY(check_size(output, &v));
    OC_TRY(transpose_alone(A, &transpose));
    v = sparse_variable(transpose);
    outcore_status status = put_variable(output, &v);
    oc_matrix_destroy(&transpose);
    return status;
}

outcore_status oc_mat5_write(oc_output *output, const oc_matrix *A, const oc_dense *X)
{
    return A ? write_matrix(output, A) : write_columns(output, X);
}
