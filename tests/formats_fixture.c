#include "tests/formats_fixture.h"

#include <dirent.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_CELLS = 1 << 22 };

static int set_up(void **state, int64_t budget, bool tight)
{
    fixture *f = calloc(1, sizeof *f);

    *state = f;
    if (!f || oc_core_create(&(oc_core_settings){budget, ".", 1, NULL}, &f->core)) return -1;
    oc_phase_enter(f->core, OC_PHASE_READ);
    f->tight = tight;
    f->held = oc_core_usage(f->core).held;
    snprintf(f->folder, sizeof f->folder, "formats-XXXXXX");
    return mkdtemp(f->folder) ? 0 : -1;
}

int set_up_roomy(void **state)
{
    return set_up(state, 256 * OC_MIB, false);
}

int set_up_tight(void **state)
{
    return set_up(state, 3 * OC_MIB, true);
}

int set_up_cramped(void **state)
{
    return set_up(state, 3 * OC_MIB, false);
}

static int remove_one(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

int tear_down(void **state)
{
    fixture *f = *state;
    oc_usage usage = oc_core_usage(f->core);
    bool clean = usage.held == f->held && usage.blocks == 0 && usage.peak <= usage.budget;

    if (f->tight && !usage.disk_peak) print_error("nothing spilled from the tight budget\n");
    clean &= !f->tight || usage.disk_peak > 0;

    nftw(f->folder, remove_one, 8, FTW_DEPTH | FTW_PHYS);
    oc_core_destroy(&f->core);
    free(f);
    return clean ? 0 : -1;
}

void expect_ok(const fixture *f, outcore_status status)
{
    if (status) fail_msg("status %d: %s", status, oc_failure_message(f->core));
}

void expect_failure(const fixture *f, outcore_status status, outcore_status wanted,
                    const char *words)
{
    const char *message = oc_failure_message(f->core);

    if (status != wanted || !strstr(message, words))
        fail_msg("wanted status %d with '%s', got %d with '%s'", wanted, words, status, message);
    oc_failure_clear(f->core);
}

void expect_spill_if_tight(const fixture *f)
{
    const oc_ledger *ledger = oc_core_ledger(f->core);
    int64_t words = 0;

    for (int phase = 0; phase < OC_PHASES; phase++)
        for (int role = 0; role < OC_ROLES; role++)
            words += ledger->moved[phase][OC_STORE_DISK][role].words_in;
    assert_int_equal(words > 0, f->tight);
}

/* ---- Files ---- */

const char *path_to(fixture *f, const char *name)
{
    snprintf(f->path, sizeof f->path, "%s/%s", f->folder, name);
    return f->path;
}

const char *save(fixture *f, const char *name, const void *data, size_t bytes)
{
    FILE *file = fopen(path_to(f, name), "wb");

    assert_non_null(file);
    assert_int_equal(fwrite(data, 1, bytes, file), bytes);
    assert_int_equal(fclose(file), 0);
    return f->path;
}

const char *save_text(fixture *f, const char *text)
{
    return save(f, "input", text, strlen(text));
}

char *load(fixture *f, const char *name, size_t *bytes)
{
    struct stat about;

    assert_int_equal(stat(path_to(f, name), &about), 0);
    char *data = calloc((size_t)about.st_size + 1, 1);
    FILE *file = fopen(f->path, "rb");
    assert_non_null(file);
    *bytes = fread(data, 1, (size_t)about.st_size, file);
    fclose(file);
    return data;
}

int count_files(const fixture *f)
{
    DIR *folder = opendir(f->folder);
    int count = -2; /* . and .. */

    while (folder && readdir(folder))
        count++;
    if (folder) closedir(folder);
    return count;
}

/* ---- Lists of entries ---- */

/* The high halves of two steps of a linear congruential generator. */
uint64_t random_bits(fixture *f)
{
    uint64_t bits = 0;

    for (int half = 0; half < 2; half++) {
        f->seed = f->seed * 6364136223846793005U + 1442695040888963407U;
        bits = bits << 32 | f->seed >> 32;
    }
    return bits;
}

int64_t random_below(fixture *f, int64_t limit)
{
    return limit > 0 ? (int64_t)(random_bits(f) % (uint64_t)limit) : 0;
}

void triplets_add(triplets *t, int64_t row, int64_t column, double value)
{
    if (t->count == t->capacity) {
        t->capacity = 2 * t->capacity + 16;
        triplet *grown = realloc(t->entry, (size_t)t->capacity * sizeof *grown);
        if (!grown) abort();
        t->entry = grown;
    }
    t->entry[t->count++] = (triplet){row, column, value, 0};
}

triplets triplets_random(fixture *f, int64_t rows, int64_t columns, int64_t count)
{
    triplets t = {.rows = rows, .columns = columns};

    while (t.count < count) {
        int64_t row = random_below(f, rows), column = random_below(f, columns);
        triplets_add(&t, row, column, 1 / (0.3 + (double)random_below(f, 1000)));
    }
    return t;
}

static int by_place(const void *left, const void *right)
{
    const triplet *a = left, *b = right;

    if (a->row != b->row) return a->row < b->row ? -1 : 1;
    if (a->column != b->column) return a->column < b->column ? -1 : 1;
    return (a->arrival > b->arrival) - (a->arrival < b->arrival);
}

void triplets_tidy(triplets *t)
{
    triplet *last = t->entry;

    if (!t->count) return;
    for (int64_t k = 0; k < t->count; k++)
        t->entry[k].arrival = k;
    qsort(t->entry, (size_t)t->count, sizeof *t->entry, by_place);
    for (const triplet *e = t->entry + 1; e < t->entry + t->count; e++) {
        if (e->row == last->row && e->column == last->column)
            last->value += e->value;
        else
            *++last = *e;
    }
    t->count = last + 1 - t->entry;
}

void triplets_free(triplets *t)
{
    free(t->entry);
    *t = (triplets){0};
}

oc_matrix *triplets_assemble(fixture *f, const triplets *t)
{
    oc_assembly *assembly = NULL;
    oc_matrix *A = NULL;

    expect_ok(f, oc_assembly_create(f->core, t->rows, t->columns, false, &assembly));
    for (int64_t k = 0; k < t->count; k++) {
        const triplet *e = &t->entry[k];
        expect_ok(f, oc_assembly_add(assembly, e->row, 1, &e->column, &e->value));
    }
    expect_ok(f, oc_assembly_finish(&assembly, &A));
    return A;
}

/* ---- Comparing ---- */

typedef struct {
    const triplets *wanted;
    int64_t rows, entries;
} comparison;

/* A complex entry is wanted as two real ones, side by side. */
static outcore_status compare_rows(void *context, const oc_rows *rows)
{
    comparison *c = context;
    int parts = oc_parts(rows->is_complex);

    assert_int_equal(rows->first, c->rows);
    assert_int_equal(rows->start[0], 0);
    for (int64_t r = 0; r < rows->count; r++, c->rows++)
        for (int64_t p = parts * rows->start[r]; p < parts * rows->start[r + 1]; p++) {
            assert_true(c->entries < c->wanted->count);
            const triplet *e = &c->wanted->entry[c->entries++];
            assert_int_equal(c->rows, e->row);
            assert_int_equal(parts * rows->column[p / parts] + p % parts, e->column);
            assert_memory_equal(&rows->value[p], &e->value, sizeof e->value);
        }
    return OUTCORE_OK;
}

void expect_matrix(fixture *f, oc_matrix *A, const triplets *t)
{
    comparison c = {t, 0, 0};

    assert_int_equal(A->rows, t->rows);
    assert_int_equal(A->columns * oc_parts_of(A), t->columns);
    assert_int_equal(A->entries * oc_parts_of(A), t->count);
    expect_ok(f, oc_matrix_scan(A, OC_PATTERN_AND_VALUES, compare_rows, &c));
    assert_int_equal(c.rows, t->rows);
    assert_int_equal(c.entries, t->count);
    oc_matrix_destroy(&A);
}

static void expect_dense(fixture *f, oc_dense *X, const triplets *t)
{
    size_t cells = (size_t)(t->rows * t->columns);
    double *wanted = calloc(2 * cells + 1, sizeof *wanted), *found = wanted + cells;

    assert_int_equal(X->rows, t->rows);
    assert_int_equal(X->columns, t->columns);
    for (int64_t k = 0; k < t->count; k++)
        wanted[t->entry[k].column * t->rows + t->entry[k].row] = t->entry[k].value;
    for (int64_t j = 0; j < t->columns; j++)
        expect_ok(f, oc_dense_get(X, j, 0, t->rows, found + j * t->rows));
    assert_memory_equal(found, wanted, cells * sizeof *found);
    free(wanted);
    oc_dense_destroy(&X);
}

void expect_file(fixture *f, const char *path, const triplets *t)
{
    oc_matrix *A = NULL;
    oc_dense *X = NULL;

    expect_ok(f, oc_read_matrix(f->core, path, &A));
    expect_matrix(f, A, t);
    if (t->rows * t->columns > MOST_CELLS) return;
    expect_ok(f, oc_read_dense(f->core, path, &X));
    expect_dense(f, X, t);
}

void expect_small_file(fixture *f, const char *path, int64_t rows, int64_t columns,
                       const double *by_rows)
{
    triplets t = {.rows = rows, .columns = columns};

    for (int64_t k = 0; k < rows * columns; k++)
        if (by_rows[k] != 0) triplets_add(&t, k / columns, k % columns, by_rows[k]);
    expect_file(f, path, &t);
    triplets_free(&t);
}

void expect_complex_file(fixture *f, const char *path, int64_t rows, int64_t columns,
                         const double *by_rows)
{
    triplets sparse = {.rows = rows, .columns = 2 * columns},
             dense = {.rows = 2 * rows, .columns = columns};
    oc_matrix *A = NULL;
    oc_dense *X = NULL;

    for (int64_t k = 0; k < 2 * rows * columns; k++) {
        int64_t i = k / 2 / columns, j = k / 2 % columns, part = k % 2;

        if (by_rows[k] != 0 || by_rows[k ^ 1] != 0)
            triplets_add(&sparse, i, 2 * j + part, by_rows[k]);
        triplets_add(&dense, 2 * i + part, j, by_rows[k]);
    }
    expect_ok(f, oc_read_matrix(f->core, path, &A));
    expect_ok(f, oc_read_dense(f->core, path, &X));
    assert_true(A->is_complex && X->is_complex);
    expect_matrix(f, A, &sparse);
    expect_dense(f, X, &dense);
    triplets_free(&sparse);
    triplets_free(&dense);
}

void expect_refusal(fixture *f, const char *path, const char *words)
{
    oc_matrix *A = NULL;
    oc_dense *X = NULL;

    expect_failure(f, oc_read_matrix(f->core, path, &A), OUTCORE_EINPUT, words);
    expect_failure(f, oc_read_dense(f->core, path, &X), OUTCORE_EINPUT, path);
    assert_null(A);
    assert_null(X);
}
