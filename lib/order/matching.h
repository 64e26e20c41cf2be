/* matching.h: a row permutation and scalings that put large entries on the diagonal. */
#ifndef OC_MATCHING_H
#define OC_MATCHING_H

#include <string.h>

#include "lib/matrix/matrix.h"

typedef enum {
    OC_KEEP_ALL,    /* the identity, and scales of 1 */
    OC_EQUILIBRATE, /* the identity, and scales that bring each row's and column's largest near 1 */
    OC_MATCH /* the largest product on the diagonal, scaled to about 1 with nothing much larger */
} oc_matching_kind;

/* Row i of D_r A D_c becomes row column_of[i]. Scales are powers of two, and round nothing. */
typedef struct {
    oc_core *core;
    int32_t *column_of;
    int16_t *row_exponent, *column_exponent; /* of the scales */
    bool permutes;
    char defect[96]; /* how the matrix was seen to be structurally singular, or empty */
} oc_matching;

/* 2^exponent, which must be a normal number. */
static inline double oc_power_of_two(int exponent)
{
    uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double power;

    memcpy(&power, &bits, sizeof power);
    return power;
}

static inline double oc_row_scale(const oc_matching *matching, int64_t i)
{
    return oc_power_of_two(matching->row_exponent[i]);
}

static inline double oc_column_scale(const oc_matching *matching, int64_t j)
{
    return oc_power_of_two(matching->column_exponent[j]);
}

/* The room that any kind wants, results included. The entries need no more than a window. */
static inline int64_t oc_matching_bytes(const oc_matrix *A)
{
    return 32 * A->rows + oc_min(32 * A->entries, 16 * OC_MIB);
}

/* For a square A, real or complex, of fewer than 2^31 rows. Collective: the root finds it, and
 * every rank gets the whole. Stored zeros count as no entries. An empty row or column, and with
 * OC_MATCH any structural singularity, is noted in `defect`, and as many rows are matched as can
 * be. Where no doubles can scale the matched entries to about 1, OC_MATCH keeps its permutation and
 * equilibrates. Clear it on failure too. */
outcore_status oc_matching_find(const oc_matrix *A, oc_matching_kind kind, oc_matching *matching);
void oc_matching_clear(oc_matching *matching);
/* Gives every rank the root's matching of n rows, and makes the arrays that it lacks. Collective.
 */
outcore_status oc_matching_from_root(oc_matching *matching, int64_t n);

#endif
