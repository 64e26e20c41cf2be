/* Reading Matrix Market text, and the numbers in it. */
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/formats/input.h"
#include "lib/formats/text/numbers.h"
#include "tests/formats_fixture.h"

#define BANNER "%%MatrixMarket matrix "
#define GENERAL BANNER "coordinate real general\n"

/* ---- Numbers ---- */

static void expect_parsed_as(const char *text, double wanted)
{
    double found = NAN;
    const char *end = oc_parse_real(text, &found);

    if (!end || *end || found != wanted || signbit(found) != signbit(wanted))
        fail_msg("%s gave %a, not %a", text, found, wanted);
}

static void decimals_round_as_strtod_does(void **state)
{
    static const char *const hard[] = {"9007199254740993",
                                       "9007199254740992.0000000001",
                                       "-0",
                                       "1e23",
                                       "0e999999999999",
                                       "1e999",
                                       "4.9e-324",
                                       "2.4703282292062327e-324",
                                       "1.7976931348623157e308",
                                       "+.5",
                                       "5.",
                                       "0.000000000000000000000000000001",
                                       "18446744073709551616",
                                       "00012"};
    fixture *f = *state;
    char text[64];

    for (int k = 0; k < COUNT(hard); k++)
        expect_parsed_as(hard[k], strtod(hard[k], NULL));
    for (int trial = 0; trial < 200000; trial++) {
        double x = ldexp((double)(random_bits(f) >> 11), (int)random_below(f, 200) - 150);
        long double midway = ((long double)x + nextafter(x, INFINITY)) / 2;

        snprintf(text, sizeof text, "%.*Le", (int)random_below(f, 22), trial % 2 ? x : midway);
        expect_parsed_as(text, strtod(text, NULL));
    }
    expect_parsed_as("1.5D+02", 150);
}

static void printed_numbers_read_back(void **state)
{
    char text[OC_NUMBER_CHARS + 1];
    int64_t count = 0;

    for (int trial = 0; trial < 50000; trial++) {
        uint64_t bits = random_bits(*state);
        double x = 0;

        memcpy(&x, &bits, sizeof x);
        if (trial % 2) x = -(double)(bits >> trial % 64);
        if (!isfinite(x)) continue;
        *oc_print_real(text, x) = '\0';
        assert_true(strtod(text, NULL) == x);
        expect_parsed_as(text, x);
    }
    assert_non_null(oc_parse_count("9223372036854775807", &count));
    assert_int_equal(count, INT64_MAX);
    assert_null(oc_parse_count("9223372036854775808", &count));
}

static void numbers_ignore_the_locale(void **state)
{
    char text[OC_NUMBER_CHARS + 1];

    (void)state;
    if (!setlocale(LC_NUMERIC, "de_DE.UTF-8") && !setlocale(LC_NUMERIC, "fr_FR.UTF-8")) skip();
    *oc_print_real(text, 0.25) = '\0';
    expect_parsed_as("1.5e-200", 1.5e-200);
    setlocale(LC_NUMERIC, "C");
    assert_string_equal(text, "0.25");
}

/* ---- Good files ---- */

static void fields_and_symmetries(void **state)
{
    static const struct {
        const char *text;
        int64_t rows, columns;
        double by_rows[9];
    } cases[] = {
        {GENERAL "2 3 4\n2 3 .5\n1 2 -1e1\n2 3 2\n2 1 7\n", 2, 3, {0, -10, 0, 7, 0, 2.5}},
        {GENERAL "2 1 0\n", 2, 1, {0}},
        {GENERAL "0 0 0\n", 0, 0, {0}},
        {BANNER "coordinate integer symmetric\n2 2 2\n2 1 3\n2 2 4\n", 2, 2, {0, 3, 3, 4}},
        {BANNER "coordinate real symmetric\n2 2 1\n1 2 3\n", 2, 2, {0, 3, 3, 0}},
        {BANNER "coordinate real skew-symmetric\n2 2 1\n2 1 3\n", 2, 2, {0, -3, 3, 0}},
        {BANNER "coordinate pattern general\n2 2 2\n1 2\n2 2 9\n", 2, 2, {0, 1, 0, 1}},
        {BANNER "array real general\n2 3\n1\n2\n3\n0\n5\n6\n", 2, 3, {1, 3, 5, 2, 0, 6}},
        {BANNER "array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n", 3, 3, {1, 2, 3, 2, 4, 5, 3, 5, 6}},
        {BANNER "array real skew-symmetric\n3 3\n1\n2\n3\n", 3, 3, {0, -1, -2, 1, 0, -3, 2, 3, 0}},
    };

    for (int k = 0; k < COUNT(cases); k++)
        expect_small_file(*state, save_text(*state, cases[k].text), cases[k].rows, cases[k].columns,
                          cases[k].by_rows);
}

static void text_as_people_save_it(void **state)
{
    static const char clean[] = GENERAL "2 2 2\n1 1 1.5\n2 1 -2\n";
    static const char *const others[] = {
        "\xEF\xBB\xBF" GENERAL "2 2 2\n1 1 1.5\n2 1 -2",
        BANNER "coordinate real general\r\n2 2 2\r\n1 1 1.5\r\n2 1 -2\r\n",
        BANNER "coordinate real general\r2 2 2\r1 1 1.5\r2 1 -2\r",
        ("\n %matrixmarket MATRIX\tCoordinate Real GENERAL \n% \xE9\n\n 2\t2 2 \n1 1 +15E-1\n\n2 1 "
         "-2 % last\n\n"),
    };
    const double wanted[] = {1.5, 0, -2, 0};
    fixture *f = *state;

    for (int k = 0; k < COUNT(others); k++)
        expect_small_file(f, save_text(f, others[k]), 2, 2, wanted);
    for (int big = 0; big < 2; big++) {
        unsigned char wide[2 * sizeof clean] = {big ? 0xFE : 0xFF, big ? 0xFF : 0xFE};

        for (int k = 0; clean[k]; k++)
            wide[2 + 2 * k + big] = (unsigned char)clean[k];
        expect_small_file(f, save(f, "input", wide, sizeof wide), 2, 2, wanted);
    }
}

static void from_a_pipe(void **state)
{
    static const char text[] = GENERAL "1 2 1\n1 2 4\n";
    fixture *f = *state;
    triplets t = {1, 2, 1, 1, &(triplet){0, 1, 4, 0}};
    oc_matrix *A = NULL;
    char path[32];
    int ends[2];

    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], text, strlen(text)), strlen(text));
    close(ends[1]);
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    expect_ok(f, oc_read_matrix(f->core, path, &A));
    close(ends[0]);
    expect_matrix(f, A, &t);
}

static void large_gzipped_symmetric_file(void **state)
{
    enum { N = 40000, STORED = 120000 };
    fixture *f = *state;
    triplets t = {.rows = N, .columns = N};
    gzFile file = gzopen(path_to(f, "input"), "wb1");
    size_t bytes = 0;

    gzprintf(file, "%scoordinate real symmetric\n%d %d %d\n", BANNER, N, N, STORED);
    for (int k = 0; k < STORED; k++) {
        int j = k / (STORED / N), i = j + (int)random_below(f, N - j);
        double value = 1.0 / (k + 1);

        gzprintf(file, "%d %d %.17g\n", i + 1, j + 1, value);
        triplets_add(&t, i, j, value);
        if (i != j) triplets_add(&t, j, i, value);
    }
    assert_int_equal(gzclose(file), Z_OK);
    triplets_tidy(&t);
    expect_file(f, f->path, &t);
    expect_spill_if_tight(f);
    triplets_free(&t);

    char *data = load(f, "input", &bytes);
    expect_refusal(f, save(f, "input", data, bytes - 4), "cut short");
    data[bytes - 6] ^= 1; /* in the checksum */
    expect_refusal(f, save(f, "input", data, bytes), "damaged");
    free(data);
}

/* ---- Bad files ---- */

static void complex_values(void **state)
{
    const struct {
        const char *text;
        double by_rows[8];
    } cases[] = {
        {BANNER "coordinate complex general\n2 2 3\n2 1 0 4\n1 2 1 0\n2 1 0 1\n",
         {0, 0, 1, 0, 0, 5}},
        {BANNER "coordinate complex symmetric\n2 2 2\n1 1 1 2\n2 1 3 4\n", {1, 2, 3, 4, 3, 4}},
        {BANNER "coordinate complex hermitian\n2 2 2\n1 1 1 0\n1 2 3 4\n", {1, 0, 3, 4, 3, -4}},
        {BANNER "coordinate complex skew-symmetric\n2 2 1\n2 1 3 4\n", {0, 0, -3, -4, 3, 4}},
        {BANNER "array complex general\n2 2\n1 2\n0 3\n0 0\n4 0\n", {1, 2, 0, 0, 0, 3, 4, 0}},
        {BANNER "array complex hermitian\n2 2\n1 0\n0 3\n4 0\n", {1, 0, 0, -3, 0, 3, 4, 0}},
        {BANNER "array complex skew-symmetric\n2 2\n1 2\n", {0, 0, -1, -2, 1, 2}},
    };

    for (int k = 0; k < COUNT(cases); k++)
        expect_complex_file(*state, save_text(*state, cases[k].text), 2, 2, cases[k].by_rows);
}

static void bad_text(void **state)
{
    static const char *const cases[][2] = {
        {"", "empty"},
        {"rows 1\n", "unknown format"},
        {BANNER "coordinate complex hermitian\n1 1 1\n1 1 1 2\n", "only real numbers"},
        {BANNER "coordinate complex skew-symmetric\n1 1 1\n1 1 0 2\n", "only zeros"},
        {BANNER "coordinate complex general\n1 1 1\n1 1 1\n", "expected a finite imaginary part"},
        {BANNER "coordinate real \033[2J\n", "found '?[2J'"},
        {BANNER "array pattern general\n1 1\n", "real, complex or integer"},
        {GENERAL "% nothing\n", "line of sizes"},
        {GENERAL "-2 2 1\n1 1 1\n", "line 2: expected the number of rows"},
        {GENERAL "3 3 3\n1 1 1\n", "1 of its 3 entries"},
        {GENERAL "3 3 1\n1 1 1\n2 2 1\n", "line 4: the file goes on"},
        {GENERAL "2 2 2\n1 1 1\n3 2 1\n", "line 4: expected a row index from 1 to 2, found 3"},
        {GENERAL "2 2 1\n1 0 1\n", "column index from 1 to 2, found 0"},
        {GENERAL "2 2 1\n1 1.5\n", "found '1.5'"},
        {GENERAL "2 2 1\n1 1\n", "but the line ends"},
        {GENERAL "2 2 1\n1 1 nan\n", "line 3: expected a finite number"},
        {GENERAL "2 2 1\n1 1 1e400\n", "finite"},
        {GENERAL "2 2 1\n1 1 1e\n", "found '1e'"},
        {GENERAL "2 2 1\n1 1 1,5\n", "decimals with a point"},
        {GENERAL "2 2 1\n1 1 \u22121\n", "beyond ASCII"},
        {GENERAL "2 2 1\n1 1 1 2\n", "the end of the line"},
        {GENERAL "1000000000000000 1000000000000000 100000000000000000\n1 1 1\n", "can hold"},
        {BANNER "array real general\n1000000 1000000\n1\n", "can hold"},
        {BANNER "array real general\n4000000000 4000000000\n1\n", "beyond the limits"},
        {BANNER "coordinate real symmetric\n2 3 0\n", "square"},
        {BANNER "coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "both triangles"},
        {BANNER "coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "diagonal"},
    };
    static const char zero_byte[] = GENERAL "1 1 1\n1 1 1\0"
                                            "5\n";
    fixture *f = *state;

    for (int k = 0; k < COUNT(cases); k++)
        expect_refusal(f, save_text(f, cases[k][0]), cases[k][1]);
    expect_refusal(f, save(f, "input", zero_byte, sizeof zero_byte - 1), "zero byte");
    expect_refusal(f, path_to(f, "input:/group"), "have groups or variables");
    expect_refusal(f, path_to(f, "absent"), "cannot open");
    expect_refusal(f, f->folder, "cannot read");
}

static void line_length_is_limited(void **state)
{
    static char text[2 * OC_LONGEST_LINE];
    fixture *f = *state;

    snprintf(text, sizeof text, "%s%-*s\r\n1 1 1\n1 1 2\n", GENERAL, OC_LONGEST_LINE, "%");
    expect_small_file(f, save_text(f, text), 1, 1, (double[]){2});
    snprintf(text, sizeof text, "%s%-*s\n1 1 1\n1 1 2\n", GENERAL, OC_LONGEST_LINE + 9, "%");
    expect_refusal(f, save_text(f, text), "line 2: longer than");
}

static void large_matrix_is_no_right_hand_side(void **state)
{
    fixture *f = *state;
    oc_dense *X = NULL;

    save_text(f, GENERAL "4000000 4000000 1\n1 1 1\n");
    expect_failure(f, oc_read_dense(f->core, f->path, &X), OUTCORE_EINPUT, "too large");
}

static void a_sum_that_overflows_is_located(void **state)
{
    static const char *const texts[] = {
        GENERAL "3 3 3\n3 1 1\n2 3 1e308\n2 3 1e308\n",
        BANNER "coordinate complex general\n3 3 3\n3 1 1 1\n2 3 1 1e308\n2 3 1 1e308\n"};
    fixture *f = *state;
    oc_matrix *A = NULL;

    for (int k = 0; k < COUNT(texts); k++)
        expect_failure(f, oc_read_matrix(f->core, save_text(f, texts[k]), &A), OUTCORE_EINPUT,
                       "row 2, column 3 ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ROOMY(decimals_round_as_strtod_does),
        ROOMY(printed_numbers_read_back),
        ROOMY(numbers_ignore_the_locale),
        ROOMY(fields_and_symmetries),
        ROOMY(text_as_people_save_it),
        ROOMY(from_a_pipe),
        BOTH(large_gzipped_symmetric_file),
        ROOMY(complex_values),
        ROOMY(bad_text),
        ROOMY(line_length_is_limited),
        ROOMY(large_matrix_is_no_right_hand_side),
        ROOMY(a_sum_that_overflows_is_located),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
