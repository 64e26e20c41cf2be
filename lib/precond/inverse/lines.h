/* lines.h: the makers of one line of an inverse, for rowwise.h.
 *
 * They speak as for a right inverse: a_j is line j of A, and line k of M is the m that minimizes
 * |sum of m_j a_j - e_k| over the j in a pattern J.
 */
#ifndef OC_LINES_H
#define OC_LINES_H

#include "lib/matrix/rowwise.h"
#include "lib/precond/inverse/inverse.h"

/* Their inputs. */
enum {
    OC_LINES,    /* row j is a_j */
    OC_CROSSING, /* the transpose of that, where it is needed */
    OC_GRAPH     /* the given pattern, or the sparsified matrix; if NULL, the lines themselves */
};

typedef struct {
    oc_inverse_settings settings;
    bool has_graph, has_crossing;
    bool is_hermitian; /* A is; known only for OC_FACTORED */
    bool makes_H;      /* its columns, instead of the rows of G */
} oc_line_job;

/* ---- pattern.c ---- */

typedef struct {
    int64_t index;
    double weight;
} oc_weighted;

typedef struct {
    int32_t count;
    oc_weighted *member; /* the diagonal comes first */
    oc_index_set set;
} oc_line_pattern;

oc_line_pattern oc_line_pattern_carve(oc_carver *carver);

/* Row k of the sparsified matrix, in magnitudes and scaled to a unit diagonal. With crossing lines,
 * an entry counts as large as its mirror image. */
oc_row_maker oc_sparsify_line;
int64_t oc_sparsify_workspace(void);

/* The pattern of line k, with at most OC_MOST_PATTERN members. */
void oc_line_pattern_find(const oc_line_job *job, oc_row_builder *builder, int64_t k,
                          oc_line_pattern *J);

/* ---- adaptive.inc, a_priori.inc and factored.inc. The first two give a line's squared residual as
 * its cost, and the first and last mark a line that has missed. ---- */

typedef struct {
    oc_row_maker *make;
    int64_t (*workspace)(const oc_inverse_settings *settings);
} oc_line_maker;

/* By oc_inverse_kind. */
extern const oc_line_maker oc_line_makers_real[], oc_line_makers_complex[];

#endif
