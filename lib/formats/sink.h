/* sink.h: turns what a reader finds, in the file's own order, into a matrix or dense columns.
 *
 * A reader describes the file's layout once and then pours in its numbers. It has checked that the
 * indices are in range and the values finite. The sink transposes and mirrors. Indices and
 * counts are of whole numbers; a complex one takes two doubles of an array of values.
 */
#ifndef OC_SINK_H
#define OC_SINK_H

#include "lib/formats/formats.h"
#include "lib/formats/origin.h"
#include "lib/formats/spool.h"
#include "lib/matrix/assembly.h"
#include "lib/matrix/sorter.h"

typedef enum { OC_GENERAL, OC_SYMMETRIC, OC_SKEW_SYMMETRIC, OC_HERMITIAN } oc_symmetry;
typedef enum { OC_EITHER_TRIANGLE, OC_LOWER_TRIANGLE, OC_UPPER_TRIANGLE } oc_triangle;

typedef struct {
    int64_t rows, columns;
    bool dense;      /* values come without indices; with a symmetry, the lower triangle's only */
    bool by_columns; /* a line is a column, not a row */
    bool is_complex;
    oc_symmetry symmetry;
    oc_triangle triangle; /* the one that is stored */
    bool rhs_may_follow; /* then a matrix that is too large to serve as vectors is no mistake yet */
} oc_file_layout;

typedef enum { OC_WANT_AS_STORED, OC_WANT_SPARSE, OC_WANT_DENSE } oc_want;

/* Of a sparse matrix that is wanted as such, a rank keeps only its share of the rows in any case.
 */
typedef enum {
    OC_ALONE,   /* no other rank takes part */
    OC_DIVIDED, /* each rank keeps its share, and reads only a part if the format allows (pool.h) */
    OC_REPEATED /* each keeps its share, but reads and checks all */
} oc_teamwork;

/* Start with {.origin, .want}, perhaps .keeps_rhs and .teamwork, and the rest zero. */
typedef struct {
    oc_origin *origin;
    oc_want want;
    bool keeps_rhs; /* beside the matrix, with OC_WANT_SPARSE */
    oc_teamwork teamwork;
    bool has_given_up; /* all ranks know that the divided reading has failed */
    oc_description description;
    oc_matrix *matrix;      /* finished, once right-hand sides have begun */
    bool ignores;           /* what is poured in now is not wanted */
    bool knows_longest_row; /* the budget that a failure names allows for it */
    oc_file_layout layout;
    oc_interval kept; /* the rows that go into the result */
    oc_triangle seen;
    int64_t line, along; /* the place of a dense file's next value */
    int64_t poured;      /* the same as a count, for values that go straight into `dense` */
    oc_assembly *assembly;
    oc_dense *dense;

    /* What is poured in waits here for the pool: a sparse file's entries, or a dense one's values.
     */
    bool is_pooling;
    oc_sorter *outgoing;
    oc_spool spool;
} oc_sink;

/* Checks the shape, and allocates nothing. */
outcore_status oc_file_layout_check(const oc_origin *origin, const oc_file_layout *layout);
/* How many values a dense file of a checked layout holds. */
int64_t oc_file_layout_values(const oc_file_layout *layout);

/* For a checked layout, once the file is known to be large enough for it. */
outcore_status oc_sink_begin(oc_sink *sink, const oc_file_layout *layout);

/* Whether the lines of a sparse file are the rows of the result, and no others. */
bool oc_sink_lines_are_rows(const oc_sink *sink);
/* The rows that a reader may not skip. */
oc_interval oc_sink_wanted_rows(const oc_sink *sink);
/* Moves `run`, which is {0, 0} at first, to the next values of a dense file that a reader may not
 * skip, and expects those. False if there are no more. */
bool oc_sink_next_run(oc_sink *sink, oc_interval *run);

/* A sparse file's entries: one at a place along a line, or consecutive lines. */
outcore_status oc_sink_entry(oc_sink *sink, int64_t line, int64_t along, const double *value);
outcore_status oc_sink_lines(oc_sink *sink, const oc_rows *lines);
/* An entry in row i and column j of the result, which is checked and mirrored already. */
outcore_status oc_sink_store(oc_sink *sink, int64_t i, int64_t j, const double *value);
/* A dense file's next values. */
outcore_status oc_sink_values(oc_sink *sink, const double *value, int64_t count);

/* `format` is a constant. The title, which may be NULL, is trimmed, cut and made printable. */
void oc_sink_describe(oc_sink *sink, const char *format, const char *title);

/* Notes right-hand sides that the reader leaves out, because their length is not the matrix's. */
void oc_sink_note_misfit(oc_sink *sink, const oc_file_layout *layout);
/* Ends the matrix. The file's right-hand sides follow, in a checked layout of their own, and are
 * poured in the same way. With OC_WANT_DENSE they take the place of the matrix. */
outcore_status oc_sink_begin_rhs(oc_sink *sink, const oc_file_layout *layout);

/* Sets *A, *X, or with right-hand sides both, if `status`, the reader's outcome, is OUTCORE_OK.
 * Frees all else. */
outcore_status oc_sink_conclude(oc_sink *sink, outcore_status status, oc_matrix **A, oc_dense **X);

#endif
