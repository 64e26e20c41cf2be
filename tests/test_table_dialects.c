/* Known vectors and matrices, written in random dialects, read back with no option on any ranks.
 * With a typing error in any row, they are refused at that line. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/systems.h"

enum { TRIALS = 100, MOST_ROWS = 12, MOST_COLUMNS = 5 };

typedef struct {
    uint64_t seed;
    outcore_context *ctx;
    char path[64];
    FILE *file;
    int64_t line, row;
    int64_t damaged_row, damaged_line;

    const char *separator, *line_end, *quote;
    bool has_decimal_commas, has_index, has_trailing_separator;
    bool is_complex, has_brackets;
} writer;

static int64_t below(writer *w, int64_t limit)
{
    return (int64_t)(uniform(&w->seed) * (double)limit);
}

static bool one_in(writer *w, int64_t odds)
{
    return below(w, odds) == 0;
}

/* Sixteenths, which are exact in four decimals, and never whole. */
static double random_value(writer *w)
{
    return (double)(2 * below(w, 2000) - 1999) / 16;
}

/* ---- Writing, which rank 0 does once no rank reads the last file ---- */

static writer open_writer(uint64_t seed)
{
    writer w = {.seed = seed, .ctx = world_context(NULL, false, 0)};

    snprintf(w.path, sizeof w.path, "dialect-%d", world_agree(getpid()));
    return w;
}

static void close_writer(const writer *w)
{
    world_agree(0);
    if (world_rank() == 0) remove(w->path);
    close_context(w->ctx);
}

static void open_file(writer *w)
{
    world_agree(0);
    assert_non_null(w->file = fopen(world_rank() == 0 ? w->path : "/dev/null", "w"));
}

static void end_line(writer *w)
{
    fprintf(w->file, "%s%s", w->has_trailing_separator ? w->separator : "", w->line_end);
    w->line++;
}

static void put_line(writer *w, const char *text)
{
    fputs(text, w->file);
    end_line(w);
}

static void begin_file(writer *w, int64_t damaged_row)
{
    static const char *const separators[] = {" ", "\t", ",", ", ", ";"};
    static const char *const line_ends[] = {"\n", "\r\n", "\r"};

    w->separator = separators[below(w, LENGTH(separators))];
    w->line_end = line_ends[below(w, LENGTH(line_ends))];
    w->quote = one_in(w, 4) ? "\"" : "";
    w->has_decimal_commas = *w->separator == ';' && one_in(w, 2);
    w->has_trailing_separator = w->has_decimal_commas || one_in(w, 4);
    w->has_index = strchr(",;", *w->separator) && one_in(w, 3);
    w->is_complex = one_in(w, 3);
    w->has_brackets = !w->has_decimal_commas && one_in(w, 2);
    w->line = 1;
    w->row = 0;
    w->damaged_row = damaged_row;

    open_file(w);
    if (one_in(w, 4)) fputs("\xEF\xBB\xBF", w->file);
    if (one_in(w, 3)) {
        put_line(w, "Results of run 7");
        put_line(w, "");
    }
}

static void end_file(writer *w)
{
    assert_int_equal(fclose(w->file), 0);
    world_agree(0);
}

static void put_header(writer *w, const char *const *name, int64_t count)
{
    if (!w->has_index && one_in(w, 2)) return;
    for (int64_t k = 0; k < count; k++)
        fprintf(w->file, "%s%s%s%s", k || w->has_index ? w->separator : "", w->quote, name[k],
                w->quote);
    end_line(w);
}

static void put_cell(writer *w, char *text, bool is_last)
{
    for (char *point; w->has_decimal_commas && (point = strchr(text, '.'));)
        *point = ',';
    if (is_last && w->row == w->damaged_row) {
        text[below(w, (int64_t)strlen(text))] = '?';
        w->damaged_line = w->line;
    }
    fprintf(w->file, "%s%s%s%s", w->quote, text, w->quote, is_last ? "" : w->separator);
}

static void put_index(writer *w, int64_t index, bool as_float)
{
    char text[32];

    snprintf(text, sizeof text, as_float ? "%.3e" : "%.0f", (double)index);
    put_cell(w, text, false);
}

static void put_value(writer *w, const double value[2], bool is_last)
{
    char text[64];

    if (w->is_complex)
        snprintf(text, sizeof text, w->has_brackets ? "(%.4f%+.4fj)" : "%.8e%+.8ei", value[0],
                 value[1]);
    else
        snprintf(text, sizeof text, one_in(w, 2) ? "%.4f" : "%.8E", value[0]);
    put_cell(w, text, is_last);
}

static void begin_row(writer *w)
{
    if (one_in(w, 8)) put_line(w, w->row && one_in(w, 2) ? "# a remark" : "");
    if (w->has_index) put_index(w, w->row, false);
}

static void end_row(writer *w)
{
    end_line(w);
    w->row++;
}

/* ---- Trials ---- */

static void expect_outcome(const writer *w, outcore_status status)
{
    char place[32];

    if (w->damaged_row < 0) {
        if (status) fail_msg("%s", outcore_context_message(w->ctx));
        return;
    }
    assert_int_equal(status, OUTCORE_EINPUT);
    snprintf(place, sizeof place, ": line %" PRId64 ": ", w->damaged_line);
    assert_mentions(outcore_context_message(w->ctx), place);
}

static void try_vectors(writer *w, bool is_damaged)
{
    static const char *const names[MOST_COLUMNS] = {"wind", "snow", "b3", "dead", "live"};
    int64_t rows = 2 + below(w, MOST_ROWS - 1), columns = 1 + below(w, MOST_COLUMNS), shape[2];
    double value[MOST_ROWS][MOST_COLUMNS][2] = {{{0}}};
    outcore_vectors *X = NULL;

    begin_file(w, is_damaged ? below(w, 2) * below(w, rows) : -1);
    put_header(w, names, columns);
    for (int64_t i = 0; i < rows; i++, end_row(w)) {
        begin_row(w);
        for (int64_t j = 0; j < columns; j++) {
            for (int part = 0; part <= w->is_complex; part++)
                value[i][j][part] = random_value(w);
            put_value(w, value[i][j], j == columns - 1);
        }
    }
    end_file(w);
    expect_outcome(w, outcore_vectors_read(w->ctx, w->path, &X));
    if (!X) return;

    int64_t first, count;
    outcore_vectors_size(X, &shape[0], &shape[1]);
    assert_true(shape[0] == rows && shape[1] == columns);
    outcore_vectors_share(X, &first, &count);
    for (int64_t k = first * columns; k < (first + count) * columns; k++) {
        double found[2] = {0};

        assert_ok(outcore_vectors_get(X, k % columns, k / columns, 1, found));
        assert_memory_equal(found, value[k / columns][k % columns], sizeof found);
    }
    outcore_vectors_destroy(&X);
}

typedef struct {
    double entry[MOST_ROWS][MOST_ROWS][2];
} square;

static outcore_status subtract_rows(void *context, const oc_rows *rows)
{
    square *rest = context;
    int parts = oc_parts(rows->is_complex);

    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = parts * rows->start[r]; p < parts * rows->start[r + 1]; p++)
            rest->entry[rows->first + r][rows->column[p / parts]][p % parts] -= rows->value[p];
    return OUTCORE_OK;
}

static void expect_square(const outcore_matrix *A, int64_t order, const square *wanted)
{
    const square zero = {0};
    square rest = {0};
    int64_t rows, columns, first, count;

    outcore_matrix_size(A, &rows, &columns, NULL);
    assert_true(rows == order && columns == order);
    outcore_matrix_share(A, &first, &count);
    memcpy(rest.entry + first, wanted->entry + first, (size_t)count * sizeof *rest.entry);
    assert_ok(oc_matrix_scan_rows(A->matrix, A->matrix->own, OC_PATTERN_AND_VALUES, subtract_rows,
                                  &rest));
    assert_memory_equal(&rest, &zero, sizeof rest);
}

/* The diagonal comes last, after entries at random places, some of them twice. */
static void try_triplets(writer *w, bool is_damaged)
{
    static const char *const names[][3] = {{"row", "col", "value"}, {"I", "J", "V"}};
    int64_t order = 3 + below(w, MOST_ROWS - 2), entries = 3 * order, base = below(w, 2);
    bool as_floats = one_in(w, 3);
    square wanted = {0};
    outcore_matrix *A = NULL;

    begin_file(w, is_damaged ? below(w, 2) * below(w, entries) : -1);
    put_header(w, names[below(w, 2)], 3);
    if (!w->has_index && one_in(w, 3)) {
        fprintf(w->file, "%s%" PRId64 " %" PRId64 " %" PRId64, one_in(w, 2) ? "# " : "", order,
                order, entries);
        end_line(w);
    }
    for (int64_t left = entries; left > 0; left--, end_row(w)) {
        int64_t i = left <= order ? left - 1 : below(w, order);
        int64_t j = left <= order ? i : below(w, order);
        double value[2] = {0};

        for (int part = 0; part <= w->is_complex; part++)
            wanted.entry[i][j][part] += value[part] = random_value(w);
        begin_row(w);
        put_index(w, i + base, as_floats);
        put_index(w, j + base, as_floats);
        put_value(w, value, true);
    }
    end_file(w);
    expect_outcome(w, outcore_matrix_read(w->ctx, w->path, &A));
    if (A) expect_square(A, order, &wanted);
    outcore_matrix_destroy(&A);
}

static void run_trials(void (*try)(writer *, bool), bool is_damaged)
{
    writer w = open_writer(1 + is_damaged);

    for (int trial = 0; trial < TRIALS; trial++)
        try(&w, is_damaged);
    close_writer(&w);
}

static void vectors_read_back(void **state UNUSED)
{
    run_trials(try_vectors, false);
}

static void triplets_read_back(void **state UNUSED)
{
    run_trials(try_triplets, false);
}

static void a_typing_error_is_refused_at_its_line(void **state UNUSED)
{
    run_trials(try_vectors, true);
    run_trials(try_triplets, true);
}

/* Each share may count its rows while the whole column does not. */
static void an_index_is_told_from_all_rows(void **state UNUSED)
{
    enum { ROWS = 9 };
    writer w = open_writer(0);

    for (int restart = 1; restart <= ROWS; restart++) {
        outcore_vectors *X = NULL;

        open_file(&w);
        for (int i = 0; i < ROWS; i++)
            fprintf(w.file, "%d 0.5\n", i < restart ? i : i - restart);
        end_file(&w);
        assert_int_equal(outcore_vectors_read(w.ctx, w.path, &X),
                         restart == ROWS ? OUTCORE_EINPUT : OUTCORE_OK);
        outcore_vectors_destroy(&X);
    }
    close_writer(&w);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(vectors_read_back),
                                       cmocka_unit_test(triplets_read_back),
                                       cmocka_unit_test(a_typing_error_is_refused_at_its_line),
                                       cmocka_unit_test(an_index_is_told_from_all_rows)};

    world_begin();
    return world_end(cmocka_run_group_tests(tests, NULL, NULL));
}
