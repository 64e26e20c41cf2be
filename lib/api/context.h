/* context.h: what the public handles hold, and the frame around each public call. */
#ifndef OC_CONTEXT_H
#define OC_CONTEXT_H

#include <limits.h>

#include "lib/driver/facts.h"
#include "lib/matrix/shares.h"

struct outcore_context {
    oc_core *core;
    oc_facts facts;
    char *text; /* the report text that was last handed out */

    /* The failure that the report tells of. A missed tolerance outlasts the writing of x. */
    outcore_status failure;
    char message[PATH_MAX + 512];
};

struct outcore_matrix {
    outcore_context *ctx;
    int64_t rows, columns; /* as begun, on this rank, and in whole numbers */
    bool is_complex;
    oc_matrix *matrix; /* NULL until every row is in */
    oc_assembly *assembly;
    int64_t appended;

    bool is_rearranged; /* its entries are not in the order in which the caller gave them */
    oc_dense *indices;  /* then, if they were to be kept, the `kept` of lib/api/triplets.h */
    unsigned flags;     /* and these are the flags that they came with */

    oc_description file;
    oc_dense *rhs; /* this rank's rows of those that its file held, or NULL */
};

struct outcore_vectors {
    outcore_context *ctx;
    int64_t rows; /* this and `own` count whole numbers, unlike dense->rows */
    oc_interval own;
    oc_dense *dense; /* this rank's own rows */
};

/* Sets the host's floating-point environment aside, clears the last failure and starts the clock of
 * a phase. */
void oc_call_begin(outcore_context *ctx, oc_phase phase);
/* Stops the clock, names a failure in the report's status, and returns the status on which the
 * ranks agree. What the call has made is to be destroyed if that is a failure. */
outcore_status oc_call_end(outcore_context *ctx, outcore_status status);
/* The same for a call that involves no other rank. */
outcore_status oc_call_end_alone(outcore_context *ctx, outcore_status status);

/* The explanation of the report's status, or NULL if that is no failure. */
const char *oc_context_failure(const outcore_context *ctx);

/* Fails if an argument of a public call is NULL. */
#define OC_REQUIRE(ctx, argument)                                                                  \
    ((argument) ? OUTCORE_OK                                                                       \
                : oc_fail((ctx)->core, OUTCORE_EINVAL, "the argument %s is NULL", #argument))

/* Fails unless the flags are 0 or OUTCORE_COMPLEX. */
outcore_status oc_require_field(outcore_context *ctx, unsigned flags);

/* The frame around a call that makes a matrix. The second destroys it on failure. */
outcore_status oc_matrix_begin(outcore_context *ctx, outcore_matrix **out);
outcore_status oc_matrix_end(outcore_context *ctx, outcore_status status, outcore_matrix **out);
/* The report tells of the latest whole matrix until a solver is set up. */
void oc_matrix_note_whole(outcore_matrix *A);

/* Fails if an earlier failure has lost rows of A. */
outcore_status oc_matrix_require_intact(const outcore_matrix *A);
/* Fails unless all of this rank's rows are in. */
outcore_status oc_matrix_require_own_rows(const outcore_matrix *A);
/* The same, and collective, since it joins the ranks' rows. */
outcore_status oc_matrix_require_whole(const outcore_matrix *A);

#endif
