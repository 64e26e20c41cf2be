/* Tables and triplets in text: what each file reads as, or why it is refused. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "lib/formats/text/table_choice.h"
#include "tests/formats_fixture.h"

enum { MOST_CELLS = 64, MOST_TEXT = 1024 };

/* The outcome is the values by rows, as in "1 2; 3 4", or '!' and some words of the refusal. */
typedef struct {
    const char *text, *outcome;
    oc_table_choice choice;
} example;

#define READS(file, as)                                                                            \
    {                                                                                              \
        .text = (file), .outcome = (as)                                                            \
    }
#define TOLD(option, file, as)                                                                     \
    {                                                                                              \
        (file), (as), OC_TABLE_##option                                                            \
    }

typedef struct {
    int64_t rows, columns;
    double cell[MOST_CELLS][2];
} array;

static void print_array(const array *a, char *text)
{
    for (int64_t k = 0; k < a->rows * a->columns; k++) {
        text += sprintf(text, "%s%g", !k ? "" : k % a->columns ? " " : "; ", a->cell[k][0]);
        if (a->cell[k][1] != 0) text += sprintf(text, "%+gi", a->cell[k][1]);
    }
}

static outcore_status copy_rows(void *context, const oc_rows *rows)
{
    array *a = context;
    int parts = oc_parts(rows->is_complex);

    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            memcpy(a->cell[(rows->first + r) * a->columns + rows->column[p]],
                   rows->value + parts * p, (size_t)parts * sizeof *rows->value);
    return OUTCORE_OK;
}

static outcore_status as_matrix(fixture *f, char *text)
{
    oc_matrix *A = NULL;

    OC_TRY(oc_read_matrix(f->core, f->path, &A));
    array a = {.rows = A->rows, .columns = A->columns};
    assert_in_range(a.rows * a.columns, 1, MOST_CELLS);
    expect_ok(f, oc_matrix_scan(A, OC_PATTERN_AND_VALUES, copy_rows, &a));
    oc_matrix_destroy(&A);
    print_array(&a, text);
    return OUTCORE_OK;
}

static outcore_status as_vectors(fixture *f, char *text)
{
    oc_dense *X = NULL;

    OC_TRY(oc_read_dense(f->core, f->path, &X));
    int64_t parts = oc_parts(X->is_complex);
    array a = {.rows = X->rows / parts, .columns = X->columns};
    assert_in_range(a.rows * a.columns, 1, MOST_CELLS);
    for (int64_t k = 0; k < a.rows * a.columns; k++)
        expect_ok(f, oc_dense_get(X, k % a.columns, k / a.columns * parts, parts, a.cell[k]));
    oc_dense_destroy(&X);
    print_array(&a, text);
    return OUTCORE_OK;
}

/* The outcome is the kind of Matrix Market file that convert writes, and its line of sizes. */
static outcore_status as_stored(fixture *f, char *text)
{
    char input[PATH_MAX], kind[16] = "", sizes[64] = "";
    size_t bytes = 0;

    memcpy(input, f->path, sizeof input);
    OC_TRY(oc_convert_file(f->core, input, path_to(f, "out.mtx")));
    char *written = load(f, "out.mtx", &bytes);
    assert_int_equal(sscanf(written, "%*s matrix %15s %*[^\n] %63[^\n]", kind, sizes), 2);
    free(written);
    sprintf(text, "%s %s", kind, sizes);
    return OUTCORE_OK;
}

static void expect_all(fixture *f, outcore_status (*read)(fixture *, char *), const example *cases,
                       int64_t count)
{
    int64_t wrong = 0;

    for (const example *c = cases; c < cases + count; c++) {
        char found[MOST_TEXT] = "";

        save_text(f, c->text);
        oc_core_set_table_choice(f->core, (int)c->choice);
        outcore_status status = read(f, found);
        const char *message = oc_failure_message(f->core);
        if (*c->outcome == '!' ? status != OUTCORE_EINPUT || !strstr(message, c->outcome + 1)
                               : status || strcmp(found, c->outcome) != 0) {
            print_error("%s\ngave '%s%s', not '%s'\n\n", c->text, found, message, c->outcome);
            wrong++;
        }
        oc_failure_clear(f->core);
    }
    assert_int_equal(wrong, 0);
}

/* ---- Vectors ---- */

static void spellings_of_numbers(void **state)
{
    static const example cases[] = {
        READS("1.5 2\n-3 4e1\n", "1.5 2; -3 40"),
        READS("\xEF\xBB\xBF# b\r\n\r\n 1.5\t2 # first\r\n-3\t40", "1.5 2; -3 40"),
        READS("1.5,2\r-3, 40\r,\r", "1.5 2; -3 40"),
        READS("1.5;2;;\n-3;4D1;;\n", "1.5 2; -3 40"),
        READS("1.5,2.5;\n-3,4.5;\n", "1.5 2.5; -3 4.5"),
        READS("\"1.5\",\"2\"\n\"-3\",\"40\"\n", "1.5 2; -3 40"),
        READS("1,5;2\n-3;4,0E+01\n", "1.5 2; -3 40"),
        READS("1,5\t2\n-3\t40,0\n", "1.5 2; -3 40"),
        READS("\"1,5\",2\n-3,\"40,0\"\n", "1.5 2; -3 40"),
        READS("1,234;2\n", "1.234 2"),
        READS("7,8,9\n4,5,6\n", "7 8 9; 4 5 6"),
        READS("7,8\n4,-5\n", "7 8; 4 -5"),
        READS("a,b\n7,8\n4,5\n", "7 8; 4 5"),
        READS("1\n1.5+2j\n (3-4e0j)\n-2i\n", "1; 1.5+2i; 3-4i; 0-2i"),
        READS("1 + 2i   3 - 4i\n(5,6) (7+-8j)\n", "1+2i 3-4i; 5+6i 7-8i"),
        READS("1,5+2,5i;3\n", "1.5+2.5i 3"),
        READS("1 -2 +3\n", "1 -2 3"),
        READS("1\n(5)\n", "!line 2: expected a finite number, found '(5)'"),
        READS("1\n50%\n", "!line 2: expected a finite"),
        READS("1\n#N/A\n2\n", "!line 2: expected a finite"),
        READS("1\nnan\n", "!line 2: expected a finite number, found 'nan'"),
        READS("1\n1+1e999j\n", "!line 2: expected a finite"),
        READS("1 2\n1.5,,2.5\n", "!line 2: expected a finite number, found ',2.5'"),
        READS("1 2\n3\n", "!line 2: the rows of a table"),
        READS("1\n2 3\n4 5\n", "!line 2: the rows of a table")};

    expect_all(*state, as_vectors, cases, COUNT(cases));
}

static void commas_in_doubt(void **state)
{
    static const example cases[] = {
        READS("7,5\n2,5\n", "!line 1: the commas may separate columns, or lie inside numbers"),
        TOLD(DENSE, "7,5\n2,5\n", "7 5; 2 5"),
        TOLD(DECIMAL_COMMA, "7,5\n2\n", "7.5; 2"),
        TOLD(DECIMAL_COMMA, "7,5 1\n2 3,25\n", "7.5 1; 2 3.25"),
        TOLD(TRIPLETS, "7,5\n2,5\n", "!the commas may separate"),
        READS("7,5\n2\n", "!line 2: the rows of a table must be equally long"),
        READS("Load, N\n7,5\n2,5\n", "!line 2: the commas may separate"),
        READS("1.234,5\n", "!write decimals with a point"),
        READS("1,234.5\n", "!write decimals with a point"),
        READS("1,234,567\n", "!the commas may separate"),
        READS("1,234\t2\n", "!may be decimal, or mark thousands"),
        TOLD(DECIMAL_COMMA, "1,234\t2\n", "1.234 2"),
        READS("7;2\n1.234,5;2\n", "!line 2: expected a finite"),
        READS("7;2;3\n1 234,5;2\n", "!line 2: expected a finite"),
        READS("7,5;2\n1.234;2\n", "!line 2: the table has both points and commas")};

    expect_all(*state, as_vectors, cases, COUNT(cases));
}

static void titles_and_headers(void **state)
{
    static const example cases[] = {
        READS("b\n7\n", "7"),
        READS("x1\n7\n", "7"),
        READS("Load case 3\n7\n8\n", "7; 8"),
        READS("Case 3\r\n\r\n\"Load (N)\"\r\n7\r\n", "7"),
        READS("Case 3\n\n7 8\n", "7 8"),
        READS("2024 results;;\n;;\nLast 1;Last 2;\n-----\n7,5;8;\n", "7.5 8"),
        READS("% from Octave\n7\n", "7"),
        READS(",load\n0,\n1,\n", "!line 1: this header names 2 columns, but the rows fill 1"),
        READS("load\n", "!unknown format"),
        READS("# 1 2 3\n7 8 9\n4 5 6\n", "7 8 9; 4 5 6")};

    expect_all(*state, as_vectors, cases, COUNT(cases));
}

static void a_damaged_first_row_is_no_title(void **state)
{
    static const char *const texts[] = {
        "1.5x\n2\n",        "l.5\n2\n",           "O5\n2\n",         "x1.5\n2\n",
        "nan\n2\n",         "-Inf\n2\n",          "#N/A\n2\n",       "-\n2\n",
        "\u22121.5\n2\n",   "$15\n2\n",           "1.5 kg\n2\n",     "1..5\n\n2\n",
        "abc 2\n3 4\n",     "1 abc\n\n3 4\n",     ",2.5\n1.5,3.5\n", "1.5,,2\n3,4,5.5\n",
        "x 1 1 4\n1 2 3\n", "1 1 4x\nb\n1 2 3\n", "\"1.5\n2\n",      ",0\n1.5,3.5,2\n"};

    for (int k = 0; k < COUNT(texts); k++)
        expect_refusal(*state, save_text(*state, texts[k]), "line 1: expected a row of finite");
    expect_refusal(*state, save_text(*state, "Title\nload\n1.5x\n2\n"), "line 3: expected a row");
    expect_refusal(*state, save_text(*state, ",0\n0,1.x\n1,2.5\n"), "line 2: expected a row");
}

static void index_columns(void **state)
{
    static const example cases[] = {
        READS("1\n2\n3\n", "1; 2; 3"),
        READS("2 7\n3 8\n", "2 7; 3 8"),
        READS("1 7\n", "1 7"),
        READS("0 7\n1 8\n", "!may be an index that numbers the rows, or hold values"),
        READS("1.0e0,7.5\n2.0e0,8\n", "!--table indexed to drop it, or --table dense"),
        READS("t,load\n1,7\n2,8\n", "!may be an index"),
        TOLD(INDEXED, "0 7\n1 8\n", "7; 8"),
        TOLD(INDEXED, "10 7\n20 8\n", "7; 8"),
        TOLD(INDEXED, "0.5 7\n1 8\n", "0.5 7; 1 8"),
        TOLD(INDEXED, "1\n2\n", "1; 2"),
        TOLD(DENSE, "0 7\n1 8\n", "0 7; 1 8"),
        READS(",0\n0,7\n1,8\n", "7; 8"),
        READS(",0,1\n5,7,1\n3,8,2\n", "7 1; 8 2"),
        READS("\t0\n0\t7\n1\t8\n", "7; 8"),
        READS("   load\n0   7\n1   8\n", "7; 8"),
        READS(",Unnamed: 0,load\n0,0,7\n1,1,8\n", "7; 8"),
        READS(",a,b\ntop,1,7\n\"x, y\",2,8\n", "1 7; 2 8"),
        READS("\"\",\"x\"\n\"1\",7\n\"2\",8\n", "7; 8"),
        READS("\"x\"\n\"1\" 7\n\"2\" 8\n", "7; 8"),
        READS("Loads\n1 7\n2 8\n", "!may be an index"),
        READS(",load\n0.5,7.5\n1.5,8\n", "!may be an index"),
        READS("node;load\n1;7,5\n2;8\n", "7.5; 8"),
        READS("row,col1,col2\n1,2,7\n2,1,8\n", "2 7; 1 8"),
        READS("row,col1,col2\n1,2,7.5\n2,1,8.5\n", "2 7.5; 1 8.5"),
        READS("# i load\n0 7\n1 8\n", "7; 8"),
        TOLD(DENSE, "n,m\n1,7\n2,8\n", "1 7; 2 8"),
        READS("node,load\n2,7\n1,8\n", "!may be an index"),
        READS("101 7\n102 8\n103 7\n104 8\n", "!column 1 of 2 may be an index"),
        READS("2 7.5\n3 8\n7 7\n9 8\n", "!may be an index"),
        READS("2.0 7.5\n3.0 8\n7.0 7\n9.0 8\n", "2 7.5; 3 8; 7 7; 9 8"),
        READS("2 7\n3 8\n7 7\n9 8\n", "2 7; 3 8; 7 7; 9 8"),
        READS("9 7.5\n3 8\n7 7\n2 8\n", "9 7.5; 3 8; 7 7; 2 8"),
        READS("3 .5\n1 1\n4 1\n0 1\n5 1\n9 1\n2 1\n6 1\n8 1\n7 1\n", "!may be an index"),
        READS(",,0\n0,0,7\n0,1,8\n", "!column 2 of 3 may be an index"),
        READS(",node,load\ntop,5,7\nend,3,8\n", "!column 2 of 3 may be an index"),
        READS(",r,z\n0,0.5,7\n1,1,8\n", "0.5 7; 1 8"),
        TOLD(DENSE, ",node,load\n0,5,7\n1,3,8\n", "5 7; 3 8"),
        TOLD(INDEXED, "node,dof,load\n1,1,7\n1,2,8\n", "7; 8"),
        READS("# r z\n0.5 7\n1.5 8\n", "0.5 7; 1.5 8"),
        READS("# r c t\n0.5 1.5 7\n1.5 2.5 8\n", "0.5 1.5 7; 1.5 2.5 8"),
        READS("load,node\n7,1\n8,2\n", "!column 2 is named as an index"),
        TOLD(DENSE, "load,node\n7,1\n8,2\n", "7 1; 8 2"),
        TOLD(INDEXED, "+1 7\n2 8\n", "1 7; 2 8"),
        READS("+1 +7\n+2 +8\n", "!may be an index")};

    expect_all(*state, as_vectors, cases, COUNT(cases));
}

static void vectors_are_triplets_only_if_the_file_says_so(void **state)
{
    static const example cases[] = {
        READS("2 1 7\n1 1 8\n", "2 1 7; 1 1 8"), TOLD(TRIPLETS, "2 1 7\n1 1 8\n", "2 1 7; 1 1 8"),
        READS("row col value\n2 1 7\n1 1 8\n", "8; 7"), READS("# 3 1 1\n2 1 7\n", "0; 7; 0")};

    expect_all(*state, as_vectors, cases, COUNT(cases));
}

/* ---- Matrices ---- */

#define FROM_1 "1 1 4\n1 2 -1\n2 2 5\n3 1 2\n3 3 6\n"
#define FROM_0 "0,0,4\n0,1,-1\n1,1,5\n2,0,2\n2,2,6\n"
#define MATRIX "4 -1 0; 0 5 0; 2 0 6"

static void triplets_in_many_forms(void **state)
{
    static const example cases[] = {
        READS(FROM_1, MATRIX),
        READS(FROM_0, MATRIX),
        READS("i j v\n" FROM_1, MATRIX),
        READS("A matrix\n\nrow,col,value\n" FROM_0, MATRIX),
        READS("col,row,value\n" FROM_0, "4 0 2; -1 5 0; 0 0 6"),
        READS("k,row,col,v\n0,0,1,7\n1,1,0,8\n2,1,1,9\n", "0 7; 8 9"),
        READS("re,row,col,im\n0,0,1,7\n1,1,0,8\n2,1,1,9\n", "0 0+7i; 1+8i 2+9i"),
        READS("j_idx,i_idx,v\n" FROM_0, "4 0 2; -1 5 0; 0 0 6"),
        READS("column,line,v\n" FROM_0, "!the header suggests that columns come before rows"),
        READS("x,row,v\n" FROM_0, "!the header suggests that columns come before rows"),
        TOLD(TRIPLETS, "column,line,v\n" FROM_0, MATRIX),
        READS("line,column,v\n" FROM_0, MATRIX),
        READS("data,row,col\n7.5,0,1\n8,1,0\n", "0 7.5; 8 0"),
        READS("   1.0e+00   2.0e+00   7.5e+00\n   2.0e+00   1.0e+00   8.0e+00\n", "0 7.5; 8 0"),
        READS("1;2;7,5\n2;1;8\n2;1;1\n2;1;1\n", "0 7.5; 10 0"),
        READS("1 2 7\n2 1 1.5+2j\n", "0 7; 1.5+2i 0"),
        READS("(1+0j) (2+0j) (7+1j)\n", "0 7+1i"),
        READS("1 2 7 0\n2 1 1.5 2\n", "0 7; 1.5+2i 0"),
        READS("row,col,real,imag\n0,0,1,2\n", "1+2i"),
        READS("row,col,K,M\n0,0,1,2\n", "!two columns of values"),
        READS(",row,col,value\n0,0,1,7\n1,1,0,8\n", "0 7; 8 0"),
        READS("id,i,j,v\n7,0,1,7\n9,1,0,8\n", "0 7; 8 0"),
        READS(",0,1,2\n0,0.0,1.0,7.0\n1,1.0,0.0,8.0\n", "0 7; 8 0"),
        READS("0,0,0,4\n1,0,1,-1\n2,1,1,5\n3,2,0,2\n4,2,2,6\n", MATRIX),
        READS("0 0 1 7\n1 1 0 8\n", "!complex triplets, or an index and real triplets"),
        TOLD(INDEXED, "0 0 1 7\n1 1 0 8\n", "0 7; 8 0"),
        TOLD(TRIPLETS, "0 0 1 7\n1 1 0 8\n", "1+7i 0; 0 0+8i"),
        READS("0,1,2\n0.0,0.0,7.0\n1.0,1.0,8.0\n1.0,0.0,9.0\n1.0,0.0,1.0\n", "7 0; 10 8"),
        READS("0;1;2\n0,0;0,0;7,5\n", "7.5"),
        READS("#0,1,2\n" FROM_0, MATRIX),
        READS("0,1,2\n" FROM_0, "!line 1: this may be an entry, or the numbers of the columns"),
        TOLD(TRIPLETS, "0,1,2\n" FROM_0, "4 1 0; 0 5 0; 2 0 6"),
        TOLD(DENSE, FROM_1, MATRIX),
        TOLD(INDEXED, FROM_1, MATRIX),
        TOLD(TRIPLETS_FROM_0, "1 1 7\n", "0 0; 0 7"),
        READS(FROM_1 "0 2 1\n", "!line 6: this index 0 is a mistake"),
        READS(FROM_1 "2.5 2 1\n", "!line 6: in triplets, a row index must be a whole number"),
        READS("1 -1 1\n" FROM_1, "!line 1: in triplets, a column index"),
        READS("1 1e300 1\n" FROM_1, "!line 1: in triplets, a column index"),
        READS("1 1 4,5\n2 2 3,5\n", "!the commas may separate"),
        READS("%MatrixMarkt matrix coordinate real symmetric\n3 3 5\n" FROM_1, "!unknown format")};

    expect_all(*state, as_matrix, cases, COUNT(cases));
}

static void sizes_of_triplets(void **state)
{
    static const example cases[] = {
        READS("# 2 3 1\n1 2 7\n", "0 7 0; 0 0 0"),
        READS("# 1 2 0\n", "0 0"),
        READS("# 3 3 3\n1 1 7\n2 2 8\n3 3 9\n", "7 0 0; 0 8 0; 0 0 9"),
        READS("# 3 3 6\n" FROM_1, "!line 1: 6 entries are promised, but 5 follow"),
        READS("# 3 3 6\n", "!line 1: 6 entries are promised, but 0 follow"),
        READS("# 3 2 5\n" FROM_1, "!line 6: expected a column index from 1 to 2"),
        READS("1 2 7\n2 3 0\n", "0 7 0; 0 0 0"),
        READS("3 3 5\n" FROM_1, MATRIX),
        READS("3,3,5\n" FROM_0, MATRIX),
        READS("3 3\n" FROM_1, MATRIX),
        READS("3 5\n" FROM_1, MATRIX),
        READS("3\n" FROM_1, MATRIX),
        READS("i,j,v\n3,3,\n" FROM_0, "!line 3: the rows of a table"),
        READS("1 2 1\n1 2 7 8\n", "0 7+8i"),
        READS("1 1\n" FROM_1, "!line 5: expected a row index from 1 to 1, since line 1 gives"),
        READS("3 3 9\n" FROM_1, "!line 1: this may be an entry, or the sizes of a matrix of 9"),
        READS("4 4 9\n" FROM_1, "!of which 5 follow"),
        TOLD(TRIPLETS, "3 3 9\n" FROM_1, "4 -1 0; 0 5 0; 2 0 15"),
        READS("3 3 6\n3 1 2\n2 3 5\n1 1 4\n", "4 0 0; 0 0 5; 2 0 6")};

    expect_all(*state, as_matrix, cases, COUNT(cases));
}

static void square_tables(void **state)
{
    static const example cases[] = {
        READS("2,1\n1,2\n", "2 1; 1 2"),
        READS("1 3\n2 4\n", "1 3; 2 4"),
        READS("4 1 0\n1 3 1\n0 1 2\n", "4 1 0; 1 3 1; 0 1 2"),
        READS("2 2\n7 8\n9 1\n",
              "!square or holds triplets (row, column, value), but this one is 3"),
        READS("3 3\n4 -1 0\n0 5 0\n2 0 6\n", MATRIX),
        READS(",0,1\n0,7,8\n1,9,1\n", "7 8; 9 1"),
        READS("0,1\n7.5,8\n9,1\n", "7.5 8; 9 1"),
        READS("+1 1 7\n2 2 8\n3 3 9\n", "1 1 7; 2 2 8; 3 3 9"),
        READS("+" FROM_1, MATRIX),
        READS("0 7.5 8\n1 9 1\n", "7.5 8; 9 1"),
        READS("1 1 7\n2 2 8\n3 3 9\n", "!a dense array of 3 by 3, or the triplets"),
        TOLD(DENSE, "1 1 7\n2 2 8\n3 3 9\n", "1 1 7; 2 2 8; 3 3 9"),
        TOLD(TRIPLETS, "1 1 7\n2 2 8\n3 3 9\n", "7 0 0; 0 8 0; 0 0 9")};

    expect_all(*state, as_matrix, cases, COUNT(cases));
}

static void convert_keeps_triplets_sparse(void **state)
{
    static const example cases[] = {
        READS(FROM_1, "coordinate 3 3 5"),
        READS(FROM_1 "4 4 0\n", "coordinate 4 4 5"),
        READS("2 2 5\n3 3 6\n1 1 4\n2 1 -1\n3 2 2\n1 3 2\n", "coordinate 3 3 6"),
        READS("2 2 5\n3 3 6\n1 1 4\n2 1 1\n3 2 2\n1 3 2\n", "!a dense array of 6 by 3"),
        READS("# 3 3 1\n3 3 0\n", "coordinate 3 3 1"),
        READS("i,j,v\n5,7,1\n", "coordinate 5 7 1"),
        READS("1.5 2 3\n4 5 6\n", "array 2 3"),
        READS("0,1\n7.5,8.5\n", "!line 1: this may be a row, or the numbers of the columns"),
        READS("0\n7.5\n", "array 2 1"),
        READS("5 7 1\n2 1 3\n", "!a dense array of 2 by 3, or the triplets"),
        TOLD(TRIPLETS, "5 7 1\n2 1 3\n", "coordinate 5 7 2"),
        TOLD(DENSE, FROM_1, "array 5 3"),
        TOLD(TRIPLETS, "5 7\n", "!this table has 2 columns"),
        READS("0 0 5\n0 1 5\n1 0 5\n1 1 5\n", "!a dense array of 4 by 3"),
        READS(FROM_1 FROM_1 "4 4 1\n2.5 1 1\n", "!line 12: in triplets, a row index"),
        READS("0 7.5\n1 8.5\n", "!may be an index"),
        TOLD(INDEXED, "0 7.5\n1 8.5\n", "array 2 1")};

    expect_all(*state, as_stored, cases, COUNT(cases));
}

/* Converts the values, which come by columns, to a table and back. */
static void expect_round_trip(fixture *f, const char *head, const char *values, const char *name)
{
    char text[MOST_TEXT], from[PATH_MAX], table[PATH_MAX];
    size_t bytes = 0;

    sprintf(text, "%%%%MatrixMarket matrix %s\n%s", head, values);
    save_text(f, text);
    memcpy(from, f->path, sizeof from);
    (void)snprintf(table, sizeof table, "%s", path_to(f, name));
    expect_ok(f, oc_convert_file(f->core, from, table));
    expect_ok(f, oc_convert_file(f->core, table, path_to(f, "out.mtx")));
    char *written = load(f, "out.mtx", &bytes);
    assert_int_equal(bytes, strlen(text));
    assert_memory_equal(written, text, bytes);
    free(written);
}

static void what_is_written_needs_no_option(void **state)
{
    static const char *const cases[][2] = {
        {"array real general\n2 2", "-7\n2\n5\n5\n"},             /* decimal commas */
        {"array real general\n1 2", "1.234\n5e-300\n"},           /* and thousands */
        {"array real general\n2 2", "1\n2\n7\n8\n"},              /* an index */
        {"array complex general\n2 2", "0 0\n1 0\n7 1\n8 0\n"},   /* the same */
        {"array real general\n2 2", "0\n7.5\n1\n8\n"},            /* pandas' header */
        {"array real general\n2 3", "5\n2\n7\n1\n1\n3\n"},        /* triplets */
        {"coordinate real general\n200 200 1", "100 100 100\n"}}; /* thousands */

    for (int k = 0; k < COUNT(cases); k++) {
        expect_round_trip(*state, cases[k][0], cases[k][1], "table.txt");
        expect_round_trip(*state, cases[k][0], cases[k][1], "table.csv");
    }
}

static void gzipped_triplets_on_standard_input(void **state)
{
    enum { ORDER = 5000, ENTRIES = 150000 };
    fixture *f = *state;
    triplets t = {.rows = ORDER, .columns = ORDER};
    gzFile file = gzopen(path_to(f, "input"), "wb1");
    oc_description description;
    oc_matrix *A = NULL;

    gzputs(file, "A title\nrow,col,value\n");
    for (int k = 0; k < ENTRIES; k++) {
        int i = k % ORDER, j = (int)random_below(f, ORDER);

        gzprintf(file, "%d,%d,%d.5\n", i, j, k);
        triplets_add(&t, i, j, k + 0.5);
    }
    assert_int_equal(gzclose(file), Z_OK);
    triplets_tidy(&t);

    assert_non_null(freopen(f->path, "r", stdin));
    expect_ok(f, oc_read_system(f->core, "-", &A, &(oc_dense *){NULL}, &description));
    expect_matrix(f, A, &t);
    expect_spill_if_tight(f);
    assert_string_equal(description.format, "triplets");
    assert_string_equal(description.title, "A title");
    triplets_free(&t);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ROOMY(spellings_of_numbers),
        ROOMY(commas_in_doubt),
        ROOMY(titles_and_headers),
        ROOMY(a_damaged_first_row_is_no_title),
        ROOMY(index_columns),
        ROOMY(vectors_are_triplets_only_if_the_file_says_so),
        ROOMY(triplets_in_many_forms),
        ROOMY(sizes_of_triplets),
        ROOMY(square_tables),
        ROOMY(convert_keeps_triplets_sparse),
        ROOMY(what_is_written_needs_no_option),
        TIGHT(gzipped_triplets_on_standard_input),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
