/* sink.c: from a file's layout to ours.
 *
 * Dense columns that do not arrive in column-major order are sorted like any sparse matrix: their
 * array is folded into rows of FOLD values, assembled, and unfolded in one sequential pass.
 */
#include "lib/formats/sink.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { FOLD = 1024 };

/* A sparse file that passes both limits is a matrix, given in the place of vectors by mistake. */
enum { MOST_VECTORS = 1024, MOST_CELLS = 1 << 27 };

static int parts_in(const oc_file_layout *layout)
{
    return oc_parts(layout->is_complex);
}

static bool has_more_cells(const oc_file_layout *layout, int64_t limit)
{
    return layout->columns && layout->rows > limit / layout->columns;
}

outcore_status oc_file_layout_check(const oc_origin *origin, const oc_file_layout *layout)
{
    if (oc_max(layout->rows, layout->columns) > OC_MOST_ROWS ||
        (layout->dense && has_more_cells(layout, OC_MOST_ROWS / parts_in(layout))))
        return oc_refuse(origin, "%" PRId64 " rows by %" PRId64 " columns are beyond the limits",
                         layout->rows, layout->columns);
    if (layout->symmetry != OC_GENERAL && layout->rows != layout->columns)
        return oc_refuse(origin,
                         "a matrix with a symmetry must be square, not %" PRId64 " by %" PRId64,
                         layout->rows, layout->columns);
    return OUTCORE_OK;
}

int64_t oc_file_layout_values(const oc_file_layout *layout)
{
    int64_t n = layout->rows;

    if (layout->symmetry == OC_GENERAL) return n * layout->columns;
    return layout->symmetry == OC_SKEW_SYMMETRIC ? n * (n - 1) / 2 : n * (n + 1) / 2;
}

/* ---- Beginning ---- */

static bool is_column_major(const oc_file_layout *layout)
{
    return layout->dense && layout->symmetry == OC_GENERAL &&
           (layout->by_columns || layout->rows == 1 || layout->columns == 1);
}

static bool can_be_vectors(const oc_file_layout *layout)
{
    if (has_more_cells(layout, OC_MOST_ROWS / parts_in(layout))) return false;
    return layout->dense || layout->columns <= MOST_VECTORS || !has_more_cells(layout, MOST_CELLS);
}

static outcore_status refuse_as_vectors(const oc_sink *sink)
{
    return oc_refuse(sink->origin,
                     "a sparse matrix of %" PRId64 " rows and %" PRId64
                     " columns is too large to serve as vectors",
                     sink->layout.rows, sink->layout.columns);
}

static outcore_status begin_dense(oc_sink *sink)
{
    const oc_file_layout *layout = &sink->layout;
    oc_core *core = sink->origin->core;

    sink->ignores = !can_be_vectors(layout);
    if (sink->ignores) return layout->rhs_may_follow ? OUTCORE_OK : refuse_as_vectors(sink);
    oc_budget_suggest(core, oc_budget_floor(layout->rows));
    OC_TRY(oc_dense_create_numbers(core, oc_length(sink->kept), layout->columns, layout->is_complex,
                                   &sink->dense));
    if (is_column_major(layout)) return OUTCORE_OK;
    return oc_assembly_create(core, oc_ceil_div(sink->dense->rows * layout->columns, FOLD), FOLD,
                              false, &sink->assembly);
}

/* Where a line of a dense file begins. */
static int64_t first_along(const oc_file_layout *layout, int64_t line)
{
    if (layout->symmetry == OC_GENERAL) return 0;
    return layout->symmetry == OC_SKEW_SYMMETRIC ? line + 1 : line;
}

outcore_status oc_sink_begin(oc_sink *sink, const oc_file_layout *layout)
{
    oc_core *core = sink->origin->core;

    sink->layout = *layout;
    sink->along = first_along(layout, 0);
    sink->kept = sink->want == OC_WANT_SPARSE || sink->teamwork != OC_ALONE
                     ? oc_share(core, layout->rows)
                     : (oc_interval){0, layout->rows};
    if (layout->dense) {
        int64_t bytes = 8 * oc_length(sink->kept) * layout->columns * parts_in(layout);
        if (sink->want != OC_WANT_SPARSE) OC_TRY(oc_scratch_require_excess(core, bytes));
    }
    if (sink->want == OC_WANT_DENSE || (sink->want == OC_WANT_AS_STORED && layout->dense))
        return begin_dense(sink);
    oc_budget_suggest(core, oc_budget_floor(layout->rows));
    OC_TRY(oc_assembly_create(core, oc_length(sink->kept), layout->columns, layout->is_complex,
                              &sink->assembly));
    oc_assembly_number_from(sink->assembly, sink->kept.first);
    return OUTCORE_OK;
}

void oc_sink_describe(oc_sink *sink, const char *format, const char *title)
{
    char *kept = sink->description.title;

    sink->description.format = format;
    if (!title) title = "";
    (void)snprintf(kept, sizeof sink->description.title, "%s", title + strspn(title, " \t"));
    for (size_t end = strlen(kept); end && strchr(" \t", kept[end - 1]); end--)
        kept[end - 1] = '\0';
    oc_keep_printable(kept);
}

void oc_sink_note_misfit(oc_sink *sink, const oc_file_layout *layout)
{
    sink->description.misfit_rows = layout->rows;
    sink->description.misfit_columns = layout->columns;
}

outcore_status oc_sink_begin_rhs(oc_sink *sink, const oc_file_layout *layout)
{
    sink->ignores = !sink->keeps_rhs && sink->want != OC_WANT_DENSE;
    if (sink->ignores) {
        sink->layout = *layout;
        return OUTCORE_OK;
    }
    if (sink->keeps_rhs) OC_TRY(oc_assembly_finish(&sink->assembly, &sink->matrix));
    oc_assembly_destroy(&sink->assembly);
    oc_dense_destroy(&sink->dense);
    *sink = (oc_sink){.origin = sink->origin,
                      .want = OC_WANT_DENSE,
                      .teamwork = sink->teamwork,
                      .seen = sink->seen,
                      .description = sink->description,
                      .matrix = sink->matrix};
    return oc_sink_begin(sink, layout);
}

/* ---- What a reader may skip ---- */

bool oc_sink_lines_are_rows(const oc_sink *sink)
{
    return !sink->ignores && !sink->is_pooling && !sink->dense && !sink->layout.by_columns &&
           sink->layout.symmetry == OC_GENERAL;
}

oc_interval oc_sink_wanted_rows(const oc_sink *sink)
{
    return sink->teamwork == OC_REPEATED || sink->ignores ? (oc_interval){0, sink->layout.rows}
                                                          : sink->kept;
}

static int64_t line_length(const oc_file_layout *layout)
{
    return layout->by_columns ? layout->rows : layout->columns;
}

bool oc_sink_next_run(oc_sink *sink, oc_interval *run)
{
    const oc_file_layout *layout = &sink->layout;
    oc_interval rows = oc_sink_wanted_rows(sink);
    int64_t values = oc_file_layout_values(layout);
    bool is_first = run->end == 0;

    if (layout->symmetry != OC_GENERAL || oc_length(rows) == layout->rows) {
        *run = (oc_interval){0, values};
        return is_first && values > 0;
    }
    if (layout->by_columns)
        *run = is_first ? rows : (oc_interval){run->first + layout->rows, run->end + layout->rows};
    else if (is_first)
        *run = (oc_interval){rows.first * layout->columns, rows.end * layout->columns};
    else
        return false;
    if (!oc_length(*run) || run->first >= values) return false;
    sink->poured = run->first;
    sink->line = run->first / line_length(layout);
    sink->along = run->first % line_length(layout);
    return true;
}

/* ---- Pouring ---- */

static bool is_zero(const oc_sink *sink, const double *value)
{
    return value[0] == 0 && (!sink->layout.is_complex || value[1] == 0);
}

/* FOLD is even, so no number is split between rows. */
static outcore_status store_folded(oc_sink *sink, int64_t i, int64_t j, const double *value)
{
    int parts = parts_in(&sink->layout);
    int64_t cell = parts * (j * oc_length(sink->kept) + i),
            column[] = {cell % FOLD, cell % FOLD + 1};

    return oc_assembly_add(sink->assembly, cell / FOLD, parts, column, value);
}

outcore_status oc_sink_store(oc_sink *sink, int64_t i, int64_t j, const double *value)
{
    if (sink->outgoing)
        return oc_sorter_add(sink->outgoing, i, &(oc_row){1, &j, value, sink->layout.is_complex});
    if (i < sink->kept.first || i >= sink->kept.end) return OUTCORE_OK;
    if (sink->dense) return store_folded(sink, i - sink->kept.first, j, value);
    return oc_assembly_add(sink->assembly, i - sink->kept.first, 1, &j, value);
}

/* Subtracting from zero makes no negative zeros. */
static outcore_status store_mirrored(oc_sink *sink, int64_t i, int64_t j, const double *value)
{
    oc_symmetry symmetry = sink->layout.symmetry;
    double image[] = {value[0], sink->layout.is_complex ? value[1] : 0};

    if (symmetry == OC_SKEW_SYMMETRIC) image[0] = 0 - image[0];
    if (symmetry != OC_SYMMETRIC) image[1] = 0 - image[1];
    return oc_sink_store(sink, j, i, image);
}

static outcore_status check_diagonal(const oc_sink *sink, const double *value)
{
    const oc_file_layout *layout = &sink->layout;

    if (layout->symmetry == OC_SKEW_SYMMETRIC && !is_zero(sink, value))
        return oc_refuse(sink->origin, "a skew-symmetric matrix has only zeros on its diagonal");
    if (layout->symmetry == OC_HERMITIAN && layout->is_complex && value[1] != 0)
        return oc_refuse(sink->origin, "a Hermitian matrix has only real numbers on its diagonal");
    return OUTCORE_OK;
}

static outcore_status check_triangle(oc_sink *sink, int64_t i, int64_t j)
{
    oc_triangle triangle = i > j ? OC_LOWER_TRIANGLE : OC_UPPER_TRIANGLE;

    if (sink->layout.triangle != OC_EITHER_TRIANGLE && sink->layout.triangle != triangle)
        return oc_refuse(sink->origin,
                         "the entry (%" PRId64 ", %" PRId64
                         ") is outside the triangle that the file's structure names",
                         i, j);
    if (sink->seen != OC_EITHER_TRIANGLE && sink->seen != triangle)
        return oc_refuse(sink->origin,
                         "the file is marked symmetric but stores both triangles, which is "
                         "ambiguous; keep one triangle, or mark it general");
    sink->seen = triangle;
    return OUTCORE_OK;
}

outcore_status oc_sink_entry(oc_sink *sink, int64_t line, int64_t along, const double *value)
{
    int64_t i = sink->layout.by_columns ? along : line;
    int64_t j = sink->layout.by_columns ? line : along;

    if (sink->ignores) return OUTCORE_OK;
    if (i == j) {
        OC_TRY(check_diagonal(sink, value));
    } else if (sink->layout.symmetry != OC_GENERAL) {
        OC_TRY(check_triangle(sink, i, j));
        OC_TRY(store_mirrored(sink, i, j, value));
    }
    return oc_sink_store(sink, i, j, value);
}

/* Rows that are all kept. */
static outcore_status store_rows(oc_sink *sink, oc_rows rows)
{
    rows.first -= sink->kept.first;
    return oc_assembly_add_rows(sink->assembly, &rows);
}

outcore_status oc_sink_lines(oc_sink *sink, const oc_rows *lines)
{
    int parts = parts_in(&sink->layout);

    if (oc_sink_lines_are_rows(sink) && lines->first >= sink->kept.first &&
        lines->first + lines->count <= sink->kept.end)
        return store_rows(sink, *lines);
    for (int64_t r = 0; r < lines->count; r++)
        for (int64_t p = lines->start[r]; p < lines->start[r + 1]; p++)
            OC_TRY(
                oc_sink_entry(sink, lines->first + r, lines->column[p], lines->value + parts * p));
    return OUTCORE_OK;
}

/* Values in column-major order. */
static outcore_status set_kept(oc_sink *sink, const double *value, int64_t count)
{
    int64_t rows = sink->layout.rows, parts = parts_in(&sink->layout), at = sink->poured;

    sink->poured += count;
    if (oc_length(sink->kept) == rows)
        return oc_dense_set(sink->dense, 0, parts * at, parts * count, value);
    for (int64_t j = at / rows; j * rows < at + count; j++) {
        oc_interval given = {at - j * rows, at + count - j * rows};
        oc_interval own = oc_overlap(given, sink->kept);

        if (oc_length(own))
            OC_TRY(oc_dense_set(sink->dense, j, parts * (own.first - sink->kept.first),
                                parts * oc_length(own), value + parts * (own.first - given.first)));
    }
    return OUTCORE_OK;
}

static outcore_status spool_reals(oc_sink *sink, const double *value, int64_t reals)
{
    for (int64_t k = 0; k < reals; k++)
        OC_TRY(oc_spool_put(&sink->spool, (oc_word){.real = value[k]}));
    return OUTCORE_OK;
}

outcore_status oc_sink_values(oc_sink *sink, const double *value, int64_t count)
{
    const oc_file_layout *layout = &sink->layout;
    int64_t parts = parts_in(layout), reals = parts * count;

    if (sink->ignores) return OUTCORE_OK;
    if (sink->is_pooling) return spool_reals(sink, value, reals);
    if (!sink->assembly) return set_kept(sink, value, count);
    for (int64_t k = 0; k < reals; k += parts) {
        if (!is_zero(sink, value + k))
            OC_TRY(oc_sink_entry(sink, sink->line, sink->along, value + k));
        if (++sink->along == line_length(layout)) sink->along = first_along(layout, ++sink->line);
    }
    return OUTCORE_OK;
}

/* ---- Ending ---- */

static outcore_status unfold(void *dense, const oc_rows *rows)
{
    oc_dense *X = dense;

    for (int64_t r = 0; r < rows->count; r++) {
        int64_t begin = rows->start[r], end = rows->start[r + 1];
        if (begin == end) continue;

        double value[FOLD] = {0};
        for (int64_t p = begin; p < end; p++)
            value[rows->column[p]] = rows->value[p];
        OC_TRY(oc_dense_set(X, 0, (rows->first + r) * FOLD, rows->column[end - 1] + 1, value));
    }
    return OUTCORE_OK;
}

/* The rows that were never read may be long. */
static void qualify_budget(const oc_sink *sink)
{
    oc_core *core = sink->origin->core;
    char shortage[512];

    if (sink->knows_longest_row || sink->want == OC_WANT_DENSE ||
        sink->layout.columns <= OC_CHUNK_ENTRIES)
        return;
    (void)snprintf(shortage, sizeof shortage, "%s", oc_failure_message(core));
    oc_failure_clear(core);
    oc_explain(core, OUTCORE_ENOMEM,
               "%s (add %d bytes for each entry of the longest row, if it has more than %d)",
               shortage, OC_LONG_ROW_BYTES, OC_CHUNK_ENTRIES);
}

outcore_status oc_sink_conclude(oc_sink *sink, outcore_status status, oc_matrix **A, oc_dense **X)
{
    *A = NULL;
    oc_sorter_destroy(&sink->outgoing);
    if (sink->spool.core) oc_spool_close(&sink->spool);
    if (!status && sink->ignores && sink->want == OC_WANT_DENSE) status = refuse_as_vectors(sink);
    if (sink->assembly) status = oc_assembly_conclude(&sink->assembly, status, A);
    if (*A && sink->dense) {
        status = oc_matrix_scan(*A, OC_PATTERN_AND_VALUES, unfold, sink->dense);
        oc_matrix_destroy(A);
    }
    if (status == OUTCORE_ENOMEM) qualify_budget(sink);
    if (status) {
        oc_matrix_destroy(&sink->matrix);
        oc_dense_destroy(&sink->dense);
    }
    if (sink->matrix) *A = sink->matrix;
    *X = sink->dense;
    sink->matrix = NULL;
    sink->dense = NULL;
    return status;
}
