/* mat5_read.c: pours a variable of a MAT file of version 5, 6 or 7.
 *
 * One cursor passes through the variable, and leaves a copy at each array but the last.
 */
#include <inttypes.h>
#include <string.h>

#include "lib/formats/binary/mat5_element.h"
#include "lib/formats/binary/packed_pour.h"

enum { INDICES, POINTERS, REAL, IMAGINARY, ARRAYS };

typedef struct {
    oc_mat_walk walk;
    oc_mat_head head;
    oc_mat_cursor copy[ARRAYS];
    oc_packed array[ARRAYS];
} reader;

static bool recognise(const oc_input *input)
{
    return !strncmp(input->next, "MATLAB 5.0", strlen("MATLAB 5.0")) ||
           (*input->next && oc_mat_byte_order(input, &(bool){false}));
}

static outcore_status next_array(reader *r, int which, const char *name)
{
    OC_TRY(oc_mat_next_numbers(&r->walk, r->head.end, name, &r->array[which]));
    if (which == (r->head.is_complex ? IMAGINARY : REAL)) return OUTCORE_OK;
    r->array[which].source = &r->copy[which].source;
    return oc_mat_cursor_copy(&r->copy[which], &r->walk.cursor);
}

/* A sparse matrix may have room for more entries. */
static outcore_status check_length(const reader *r, int which, int64_t length)
{
    const oc_packed *array = &r->array[which];

    if (array->length == length || (array->length > length && r->head.class == OC_MX_SPARSE))
        return OUTCORE_OK;
    return oc_refuse(&array->source->origin,
                     "%s have %" PRId64 " elements where the matrix needs %" PRId64, array->name,
                     array->length, length);
}

static outcore_status open_values(reader *r, int64_t count)
{
    oc_packed *real = &r->array[REAL];

    OC_TRY(next_array(r, REAL, "the values"));
    /* MATLAB calls the values of a sparse logical matrix doubles, but gives each one byte. */
    if (r->head.is_logical && r->head.class == OC_MX_SPARSE && real->length < count) {
        real->length = r->walk.next - r->walk.cursor.at;
        real->type = (oc_number_type){.kind = OC_BOOLEAN, .bytes = 1};
    }
    OC_TRY(check_length(r, REAL, count));
    if (!r->head.is_complex) return OUTCORE_OK;
    real->imaginary = &r->array[IMAGINARY];
    OC_TRY(next_array(r, IMAGINARY, "the imaginary parts"));
    return check_length(r, IMAGINARY, count);
}

static outcore_status pour_dense(reader *r, const oc_variable *variable, oc_sink *sink)
{
    OC_TRY(open_values(r, oc_file_layout_values(&variable->layout)));
    OC_TRY(oc_variable_begin(variable, sink));
    return oc_pour_dense(&r->array[REAL], sink);
}

/* The last pointer, which the cursor passes anyway. */
static outcore_status count_entries(reader *r, int64_t *entries)
{
    oc_packed pointers = r->array[POINTERS];

    pointers.source = &r->walk.cursor.source;
    OC_TRY(oc_packed_skip_to(&pointers, r->head.columns));
    return oc_packed_integers(&pointers, 1, 0, r->array[INDICES].length + 1, entries);
}

static outcore_status pour_sparse(reader *r, const oc_variable *variable, oc_sink *sink)
{
    oc_packed_pattern pattern = {.pointers = &r->array[POINTERS],
                                 .places = &r->array[INDICES],
                                 .line_count = r->head.columns,
                                 .line_length = r->head.rows};

    OC_TRY(next_array(r, INDICES, "the row indices"));
    OC_TRY(next_array(r, POINTERS, "the column pointers"));
    OC_TRY(check_length(r, POINTERS, pattern.line_count + 1));
    OC_TRY(count_entries(r, &pattern.entries));
    OC_TRY(open_values(r, pattern.entries));
    OC_TRY(oc_variable_begin(variable, sink));
    return oc_pour_sparse(&pattern, &r->array[REAL], sink);
}

static outcore_status pour_variable(reader *r, const oc_variable *variable, oc_sink *sink)
{
    oc_mat_tag outermost = {0};

    r->walk.cursor.source.origin.variable = variable->name;
    if (variable->within) {
        OC_TRY(oc_mat_next_tag(&r->walk, r->walk.cursor.most, &outermost));
        r->walk.next = variable->within;
    }
    OC_TRY(oc_mat_next_head(&r->walk, r->walk.cursor.most, &r->head));
    OC_TRY((variable->layout.dense ? pour_dense : pour_sparse)(r, variable, sink));

    int64_t size = oc_max(outermost.end, r->head.end);
    return oc_mat_cursor_finish(&r->walk.cursor, oc_round_up(size, OC_MAT_TAG_BYTES));
}

static outcore_status pour(const oc_input *input, const oc_variable *variable, oc_sink *sink)
{
    reader r = {0};
    outcore_status status = oc_mat_walk_open(&r.walk, input, variable->place);

    if (!status) status = pour_variable(&r, variable, sink);
    for (int k = 0; k < ARRAYS; k++)
        oc_mat_cursor_close(&r.copy[k]);
    oc_mat_cursor_close(&r.walk.cursor);
    return status;
}

const oc_container oc_mat5_container = {.noun = "a MAT file",
                                        .saves_vectors_as_rows = true,
                                        .recognise = recognise,
                                        .list = oc_mat5_list,
                                        .pour = pour};
