/* survey.c: a sum of hashes, one an entry, does not depend on their order. So A equals an image of
 * itself, such as its transpose, if the two sums agree, but for a chance of 2^-64. */
#include "lib/matrix/survey.h"

#include <math.h>

#include "lib/matrix/hashing.h"

enum { PLACES, MIRRORED_PLACES, VALUES, TRANSPOSED, CONJUGATED, NEGATED, HASHES };
enum { LOWER, UPPER, LONGEST, MINUS_SHORTEST, MAXIMA };
enum { FILLED_ROWS, STORED_ZEROS, DIAGONAL, COUNTS };

/* Of some rows. */
typedef struct {
    uint64_t hash[HASHES];
    int64_t most[MAXIMA], count[COUNTS];
    double smallest, largest;
    int64_t cell[OC_PICTURE_HEIGHT][OC_PICTURE_WIDTH];
} tally;

typedef struct {
    int64_t rows, columns;
    int64_t height, width; /* of the picture */
    tally tally;
} surveyor;

static uint64_t hash_place(int64_t i, int64_t j)
{
    return oc_mix(oc_mix((uint64_t)i) + (uint64_t)j);
}

static uint64_t hash_entry(uint64_t place, double real, double imaginary)
{
    return oc_mix(oc_mix(place ^ oc_bits_of(real)) ^ oc_bits_of(imaginary));
}

static void count_entry(tally *t, int64_t i, int64_t j, double real, double imaginary)
{
    uint64_t place = hash_place(i, j), mirrored = hash_place(j, i);
    double magnitude = imaginary == 0 ? fabs(real) : hypot(real, imaginary);

    t->hash[PLACES] += place;
    t->hash[MIRRORED_PLACES] += mirrored;
    t->count[STORED_ZEROS] += magnitude == 0;
    if (magnitude == 0) return;
    t->hash[VALUES] += hash_entry(place, real, imaginary);
    t->hash[TRANSPOSED] += hash_entry(mirrored, real, imaginary);
    t->hash[CONJUGATED] += hash_entry(mirrored, real, -imaginary);
    t->hash[NEGATED] += hash_entry(mirrored, -real, -imaginary);
    t->count[DIAGONAL] += i == j;
    if (magnitude < t->smallest) t->smallest = magnitude;
    if (magnitude > t->largest) t->largest = magnitude;
}

static void count_row(surveyor *s, int64_t i, oc_row row)
{
    tally *t = &s->tally;
    int64_t *cell = t->cell[i * s->height / s->rows];
    const int64_t figure[MAXIMA] = {[LOWER] = i - row.column[0],
                                    [UPPER] = row.column[row.length - 1] - i,
                                    [LONGEST] = row.length,
                                    [MINUS_SHORTEST] = -row.length};

    t->count[FILLED_ROWS]++;
    for (int k = 0; k < MAXIMA; k++)
        t->most[k] = oc_max(t->most[k], figure[k]);
    for (int64_t p = 0; p < row.length; p++) {
        int64_t j = row.column[p];
        double complex a = oc_row_value(row, p);

        cell[j * s->width / s->columns]++;
        count_entry(t, i, j, creal(a), cimag(a));
    }
}

static outcore_status count_rows(void *context, const oc_rows *rows)
{
    for (int64_t r = 0; r < rows->count; r++)
        if (rows->start[r] < rows->start[r + 1])
            count_row(context, rows->first + r, oc_rows_at(rows, r));
    return OUTCORE_OK;
}

static void combine(void *context, void *into, void *other)
{
    tally *t = into;
    const tally *u = other;

    (void)context;
    for (int k = 0; k < HASHES; k++)
        t->hash[k] += u->hash[k];
    for (int k = 0; k < MAXIMA; k++)
        t->most[k] = oc_max(t->most[k], u->most[k]);
    for (int k = 0; k < COUNTS; k++)
        t->count[k] += u->count[k];
    t->smallest = fmin(t->smallest, u->smallest);
    t->largest = fmax(t->largest, u->largest);
    for (int y = 0; y < OC_PICTURE_HEIGHT; y++)
        for (int x = 0; x < OC_PICTURE_WIDTH; x++)
            t->cell[y][x] += u->cell[y][x];
}

/* ---- The picture ---- */

/* Keeps the matrix's proportions, but gives no entry more than one character. */
static int64_t cells_for(int64_t extent, int64_t longer_extent, int64_t most)
{
    return extent ? oc_min(extent, oc_ceil_div(most * extent, longer_extent)) : 0;
}

static char shade(int64_t count, int64_t fullest)
{
    const char *shades = "#*:. ";

    return shades[(2 * count < fullest) + (8 * count < fullest) + (64 * count < fullest) + !count];
}

static void draw(const surveyor *s, const tally *t, oc_survey *out)
{
    int64_t fullest = 1;

    for (int y = 0; y < s->height; y++)
        for (int x = 0; x < s->width; x++)
            fullest = oc_max(fullest, t->cell[y][x]);
    for (int y = 0; y < s->height; y++)
        for (int x = 0; x < s->width; x++)
            out->picture[y][x] = shade(t->cell[y][x], fullest);
}

/* ---- Conclusions ---- */

static const char *exact_symmetry(const tally *t)
{
    if (t->hash[VALUES] == t->hash[TRANSPOSED]) return "symmetric";
    if (t->hash[VALUES] == t->hash[CONJUGATED]) return "hermitian";
    return t->hash[VALUES] == t->hash[NEGATED] ? "skew-symmetric" : NULL;
}

/* Assembly often leaves a symmetric matrix with rounding errors, and CG is still chosen for it. */
static outcore_status name_symmetry(const oc_matrix *A, const tally *t, oc_survey *out)
{
    bool is_square = out->rows == out->columns;
    oc_traits traits = {0};

    out->has_symmetric_pattern = is_square && t->hash[PLACES] == t->hash[MIRRORED_PLACES];
    out->symmetry = is_square ? exact_symmetry(t) : NULL;
    if (out->symmetry) return OUTCORE_OK;
    if (is_square && !A->is_complex) OC_TRY(oc_matrix_traits(A, &traits));
    out->symmetry = traits.is_symmetric ? "nearly symmetric" : "unsymmetric";
    return OUTCORE_OK;
}

outcore_status oc_matrix_survey(const oc_matrix *A, oc_survey *out)
{
    int64_t rows = A->rows, columns = A->columns, longer = oc_max(rows, columns);
    surveyor s = {rows,
                  columns,
                  cells_for(rows, longer, OC_PICTURE_HEIGHT),
                  cells_for(columns, longer, OC_PICTURE_WIDTH),
                  {.most[MINUS_SHORTEST] = -columns, .smallest = INFINITY}};
    tally all;

    OC_TRY(oc_matrix_scan_rows(A, A->own, OC_PATTERN_AND_VALUES, count_rows, &s));
    OC_TRY(oc_ranks_reduce(A->core, &(oc_reduction){sizeof all, combine, NULL}, oc_ranks(A->core),
                           &s.tally, &all));
    *out = (oc_survey){.rows = rows,
                       .columns = columns,
                       .entries = A->entries,
                       .stored_zeros = all.count[STORED_ZEROS],
                       .lower_bandwidth = all.most[LOWER],
                       .upper_bandwidth = all.most[UPPER],
                       .diagonal_zeros = oc_min(rows, columns) - all.count[DIAGONAL],
                       .empty_rows = rows - all.count[FILLED_ROWS],
                       .shortest_row =
                           rows && all.count[FILLED_ROWS] == rows ? -all.most[MINUS_SHORTEST] : 0,
                       .longest_row = all.most[LONGEST],
                       .smallest = all.largest > 0 ? all.smallest : NAN,
                       .largest = all.largest > 0 ? all.largest : NAN};
    draw(&s, &all, out);
    return name_symmetry(A, &all, out);
}
