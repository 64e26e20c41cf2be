/* petsc_read.c: PETSc's binary files, which are big-endian objects one after another.
 *
 *   matrix  its class, rows, columns, entries, the rows' lengths, column indices, values
 *           or, if dense: its class, rows, columns, -1, values by rows
 *   vector  its class, length, values
 *
 * Nothing records the type of the values. They end where the file does or another object begins,
 * so they are spooled until that shows their size. Ranks that divide a file look there first, and
 * read only their own rows.
 */
#include <inttypes.h>
#include <math.h>

#include "lib/formats/pool.h"
#include "lib/formats/spooled.h"
#include "lib/formats/streamed.h"

enum { FIRST_CLASS = 1211211, VECTOR = 1211214, MATRIX = 1211216, LAST_CLASS = 1211230 };
enum { DENSE = -1, WORD = 8, HALF_WORD = 4 };

#define SAVE_AS_DOUBLE "; save it from a PETSc built with double precision"

typedef struct {
    oc_input *input;
    const oc_origin *origin;
    oc_sink *sink;
    bool is_divided;
    int integer_bytes;
    oc_spooled_pattern pattern;
    oc_spool values;

    /* Whether the values, read as pairs of floats, look like complex numbers. */
    bool rules_out_floats;
    int64_t signs_of_floats;
    uint32_t last_low;
} reader;

/* ---- Integers ---- */

static int64_t decode(const char *bytes, int count)
{
    uint64_t bits = 0;

    for (int k = 0; k < count; k++)
        bits = bits << 8 | (unsigned char)bytes[k];
    return count == HALF_WORD ? (int32_t)bits : (int64_t)bits;
}

static int64_t bytes_ahead(const oc_input *input)
{
    return input->end - input->next;
}

/* The class of an object that begins `offset` bytes ahead, or 0. */
static int64_t class_at(const oc_input *input, int64_t offset, int integer_bytes)
{
    if (bytes_ahead(input) < offset + integer_bytes) return 0;
    int64_t found = decode(input->next + offset, integer_bytes);
    return found >= FIRST_CLASS && found <= LAST_CLASS ? found : 0;
}

bool oc_petsc_recognise(const oc_input *input)
{
    return class_at(input, 0, HALF_WORD) || class_at(input, 0, WORD);
}

static outcore_status take(reader *r, int bytes, const char *what, int64_t *out)
{
    if (bytes_ahead(r->input) < bytes) OC_TRY(oc_input_look_ahead(r->input));
    if (bytes_ahead(r->input) < bytes) return oc_refuse(r->origin, "the file ends before %s", what);
    *out = decode(r->input->next, bytes);
    r->input->next += bytes;
    return OUTCORE_OK;
}

static outcore_status take_within(reader *r, const char *what, int64_t least, int64_t most,
                                  int64_t *out)
{
    OC_TRY(take(r, r->integer_bytes, what, out));
    if (*out >= least && *out <= most) return OUTCORE_OK;
    return oc_refuse(r->origin, "expected %s from %" PRId64 " to %" PRId64 ", found %" PRId64, what,
                     least, most, *out);
}

/* ---- Values ---- */

/* A complex number in single precision is as long as a real one in double. But the low half of a
 * double is zero or as good as random, while an imaginary part is a float of moderate size. One
 * that is also a round number is proof enough; otherwise it takes several that differ. */
enum { SIGNS_ENOUGH = 16 };

static void weigh_as_floats(reader *r, uint32_t low)
{
    enum {
        FRACTION_BITS = 23,
        BIAS = 127,
        MODERATE = 40,
        ROUND = 0xFFFF,
        BEYOND_FLOAT = 0x1FFFFFFF
    };
    int exponent = (int)(low >> FRACTION_BITS & 0xFF) - BIAS;

    if (!(low << 1)) return;
    if (exponent < -MODERATE || exponent > MODERATE) r->rules_out_floats = true;
    if (!(low & BEYOND_FLOAT) || r->rules_out_floats) return; /* as in a float that was widened */
    r->signs_of_floats += low & ROUND ? (low ^ r->last_low) << 1 != 0 : SIGNS_ENOUGH;
    r->last_low = low;
}

static outcore_status spool_reals(reader *r, int64_t count, bool *all_finite)
{
    oc_word word;

    for (int64_t k = 0; k < count; k++) {
        OC_TRY(take(r, WORD, "the last of its values", &word.integer));
        *all_finite &= isfinite(word.real) != 0;
        weigh_as_floats(r, (uint32_t)word.integer);
        OC_TRY(oc_spool_put(&r->values, word));
    }
    return OUTCORE_OK;
}

static outcore_status object_ends(reader *r, int64_t offset, bool *ends)
{
    if (bytes_ahead(r->input) < 2 * (int64_t)WORD) OC_TRY(oc_input_look_ahead(r->input));
    *ends = bytes_ahead(r->input) == offset || class_at(r->input, offset, r->integer_bytes);
    return OUTCORE_OK;
}

static outcore_status spool_all_values(reader *r, int64_t count, bool *is_complex)
{
    bool ends = false, all_finite = true;

    OC_TRY(spool_reals(r, count / 2, &all_finite));
    OC_TRY(object_ends(r, count % 2 * HALF_WORD, &ends));
    if (ends && count)
        return oc_refuse(r->origin, "the file is cut short, or in single precision" SAVE_AS_DOUBLE);
    OC_TRY(spool_reals(r, count - count / 2, &all_finite));
    OC_TRY(object_ends(r, 0, &ends));
    *is_complex = !ends;
    if (*is_complex) {
        OC_TRY(spool_reals(r, count, &all_finite));
        OC_TRY(object_ends(r, 0, &ends));
    } else if (!r->rules_out_floats && r->signs_of_floats >= SIGNS_ENOUGH) {
        return oc_refuse(r->origin, "the values look complex in single precision" SAVE_AS_DOUBLE);
    }
    if (!ends)
        return oc_refuse(r->origin, "what follows the values fits neither real nor complex ones in "
                                    "double precision");
    return all_finite ? OUTCORE_OK : oc_refuse(r->origin, "a value is not a finite number");
}

static outcore_status object_ends_at(reader *r, int64_t offset, bool *ends)
{
    OC_TRY(oc_pool_require(r->sink, offset <= r->input->most_bytes));
    OC_TRY(oc_input_seek(r->input, offset));
    return object_ends(r, 0, ends);
}

static outcore_status rule_out_floats(reader *r)
{
    int64_t sum[] = {r->rules_out_floats, r->signs_of_floats};

    OC_TRY(oc_pool_confer(r->sink, OUTCORE_OK));
    OC_TRY(oc_ranks_sum(r->origin->core, sum, 2));
    return oc_pool_require(r->sink, sum[0] || sum[1] < SIGNS_ENOUGH);
}

static outcore_status spool_own_values(reader *r, int64_t count, oc_interval own, bool *is_complex)
{
    int64_t start = oc_input_offset(r->input);
    bool ends = false, all_finite = true;

    OC_TRY(object_ends_at(r, start + HALF_WORD * count, &ends));
    OC_TRY(oc_pool_require(r->sink, !ends || !count));
    OC_TRY(object_ends_at(r, start + WORD * count, &ends));
    *is_complex = !ends;

    int64_t parts = oc_parts(*is_complex);
    OC_TRY(oc_input_seek(r->input, start + WORD * parts * own.first));
    OC_TRY(spool_reals(r, parts * oc_length(own), &all_finite));
    OC_TRY(object_ends_at(r, start + WORD * parts * count, &ends));
    OC_TRY(oc_pool_require(r->sink, ends && all_finite));
    return *is_complex ? OUTCORE_OK : rule_out_floats(r);
}

static outcore_status spool_values(reader *r, int64_t count, oc_interval own, bool *is_complex)
{
    return r->is_divided ? spool_own_values(r, count, own, is_complex)
                         : spool_all_values(r, count, is_complex);
}

static outcore_status pour_values(reader *r)
{
    if (r->sink->ignores) return OUTCORE_OK;
    return (r->is_divided ? oc_spool_pour_runs : oc_spool_pour)(&r->values, r->sink);
}

/* ---- Objects ---- */

/* With values in single precision, so that those get their own message. */
static outcore_status check_promise(const reader *r, int64_t integers, int64_t values)
{
    if (integers * r->integer_bytes + values * HALF_WORD <= r->input->most_bytes) return OUTCORE_OK;
    return oc_refuse(r->origin, "more rows or entries are promised than the file can hold");
}

/* *left, the entries that they may have, loses those that they do. */
static outcore_status spool_lengths(reader *r, int64_t rows, int64_t *left)
{
    oc_word word;

    for (int64_t i = 0; i < rows; i++, *left -= word.integer) {
        OC_TRY(take_within(r, "a row's length", 0, *left, &word.integer));
        OC_TRY(oc_spool_put(&r->pattern.lengths, word));
    }
    return OUTCORE_OK;
}

static outcore_status spool_columns(reader *r, const oc_file_layout *layout, int64_t entries)
{
    oc_word word;

    for (int64_t k = 0; k < entries; k++) {
        OC_TRY(take_within(r, "a column index", 0, layout->columns - 1, &word.integer));
        OC_TRY(oc_spool_put(&r->pattern.places, word));
    }
    return OUTCORE_OK;
}

static outcore_status spool_pattern(reader *r, const oc_file_layout *layout, int64_t entries)
{
    int64_t left = entries;

    OC_TRY(spool_lengths(r, layout->rows, &left));
    if (!left) return spool_columns(r, layout, entries);
    return oc_refuse(r->origin, "the rows hold %" PRId64 " of the %" PRId64 " entries promised",
                     entries - left, entries);
}

/* Places this rank's `count` entries after those of the ranks before it. */
static outcore_status locate_entries(reader *r, int64_t count, int64_t entries, oc_interval *own)
{
    int64_t total;

    OC_TRY(oc_pool_confer(r->sink, OUTCORE_OK));
    OC_TRY(oc_ranks_place(r->origin->core, count, own, &total));
    return oc_pool_require(r->sink, total == entries);
}

static outcore_status spool_own_pattern(reader *r, const oc_file_layout *layout, int64_t entries,
                                        oc_interval *own)
{
    oc_interval rows = oc_share(r->origin->core, layout->rows);
    int64_t start = oc_input_offset(r->input), left = entries;

    r->pattern.first_line = rows.first;
    OC_TRY(oc_input_seek(r->input, start + r->integer_bytes * rows.first));
    OC_TRY(spool_lengths(r, oc_length(rows), &left));
    OC_TRY(locate_entries(r, entries - left, entries, own));
    OC_TRY(oc_input_seek(r->input, start + r->integer_bytes * (layout->rows + own->first)));
    OC_TRY(spool_columns(r, layout, oc_length(*own)));
    return oc_input_seek(r->input, start + r->integer_bytes * (layout->rows + entries));
}

static outcore_status pour_entries(reader *r, bool is_complex)
{
    oc_word re, im = {.real = 0};

    while (r->values.taken < r->values.put) {
        OC_TRY(oc_spool_take(&r->values, &re));
        if (is_complex) OC_TRY(oc_spool_take(&r->values, &im));
        OC_TRY(oc_spooled_pattern_fill(&r->pattern, (double[]){re.real, im.real}, r->sink));
    }
    return OUTCORE_OK;
}

static bool vector_follows(const reader *r)
{
    return class_at(r->input, 0, r->integer_bytes) == VECTOR;
}

static outcore_status read_matrix(reader *r)
{
    oc_file_layout layout = {0};
    int64_t entries = 0;

    r->input->next += r->integer_bytes;
    OC_TRY(take_within(r, "the number of rows", 0, OC_MOST_ROWS, &layout.rows));
    OC_TRY(take_within(r, "the number of columns", 0, OC_MOST_ROWS, &layout.columns));
    OC_TRY(take_within(r, "the number of entries", DENSE, OC_MOST_ROWS, &entries));
    layout.dense = entries == DENSE;
    OC_TRY(oc_file_layout_check(r->origin, &layout));
    if (layout.dense) entries = oc_file_layout_values(&layout);
    OC_TRY(check_promise(r, layout.dense ? 0 : layout.rows + entries, entries));

    oc_interval own = oc_share(r->origin->core, layout.rows);
    if (layout.dense)
        own = (oc_interval){own.first * layout.columns, own.end * layout.columns};
    else if (r->is_divided)
        OC_TRY(spool_own_pattern(r, &layout, entries, &own));
    else
        OC_TRY(spool_pattern(r, &layout, entries));
    OC_TRY(spool_values(r, entries, own, &layout.is_complex));
    layout.rhs_may_follow = vector_follows(r);
    OC_TRY(oc_sink_begin(r->sink, &layout));
    return layout.dense ? pour_values(r) : pour_entries(r, layout.is_complex);
}

/* Adds a column to the spool and the layout. */
static outcore_status spool_vector(reader *r, oc_file_layout *layout)
{
    int64_t length = 0;
    bool is_complex = false;

    r->input->next += r->integer_bytes;
    OC_TRY(take_within(r, "a vector's length", 0, OC_MOST_ROWS, &length));
    OC_TRY(check_promise(r, 0, length));
    OC_TRY(spool_values(r, length, oc_share(r->origin->core, length), &is_complex));
    if (layout->columns++ && (length != layout->rows || is_complex != layout->is_complex))
        return oc_refuse(r->origin, "the vectors differ in length or type; save them apart");
    layout->rows = length;
    layout->is_complex = is_complex;
    return OUTCORE_OK;
}

static outcore_status read_vectors(reader *r)
{
    oc_file_layout layout = {.dense = true, .by_columns = true};

    while (vector_follows(r))
        OC_TRY(spool_vector(r, &layout));
    OC_TRY(oc_sink_begin(r->sink, &layout));
    return pour_values(r);
}

/* By PETSc's custom the first vector after a matrix is b, and a second is a guess. */
static outcore_status read_system(reader *r)
{
    oc_file_layout layout = {.dense = true, .by_columns = true};

    OC_TRY(read_matrix(r));
    if (!vector_follows(r)) return OUTCORE_OK;
    oc_spool_close(&r->values);
    OC_TRY(spool_vector(r, &layout));
    if (layout.rows != r->sink->layout.rows) {
        oc_sink_note_misfit(r->sink, &layout);
        return OUTCORE_OK;
    }
    if (r->sink->layout.is_complex && !layout.is_complex && layout.rows)
        return oc_refuse(r->origin, "the vector after the complex matrix is cut short");
    OC_TRY(oc_sink_begin_rhs(r->sink, &layout));
    return pour_values(r);
}

outcore_status oc_petsc_read(oc_input *input, oc_sink *sink)
{
    oc_core *core = input->origin->core;
    reader r = {.input = input,
                .origin = input->origin,
                .sink = sink,
                .is_divided = oc_may_divide(sink, input),
                .integer_bytes = class_at(input, 0, HALF_WORD) ? HALF_WORD : WORD,
                .pattern = {.lengths.core = core, .places.core = core},
                .values.core = core};
    int64_t first = class_at(input, 0, r.integer_bytes);

    if (first != MATRIX && first != VECTOR)
        return oc_refuse(r.origin, "this PETSc file begins with neither a matrix nor a vector");
    oc_sink_describe(sink, "PETSc binary", NULL);
    outcore_status status = first == MATRIX ? read_system(&r) : read_vectors(&r);
    oc_spooled_pattern_close(&r.pattern);
    oc_spool_close(&r.values);
    return status || r.is_divided ? status : oc_input_drain(input);
}
