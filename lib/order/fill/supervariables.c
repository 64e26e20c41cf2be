/* supervariables.c: the graph of a matrix, with the rows merged that are to be eliminated together.
 *
 * Twins are rows with the same pattern, whose columns are alike too. They are found by hashing, as
 * by Ashcraft. A collision may add fill but does no other harm, since all entries make edges.
 */
#include <string.h>

#include "lib/order/fill/region.h"

/* Fewer twins than this share of the rows save too little to be worth their weights. */
#define FEWEST_TWINS 0.1

/* With fewer entries, twins save no time, and minimum degree is better without. */
enum { FEWEST_ENTRIES = 500000, SHORTEST_ROWS = 8 };

typedef struct {
    const oc_fill_problem *problem;
    uint64_t asymmetry;
    uint64_t *hash; /* of each row and its column, with the diagonal */
    int32_t *vertex_of;
    int32_t *seen_by; /* the vertex that last had an edge to each, counted from 1 */
    oc_region *region;
} merger;

/* A second hash of the same index. */
static uint64_t turn(uint64_t hash)
{
    return hash << 32 | hash >> 32;
}

/* The terms of (i, j) and (j, i) cancel in the asymmetry. */
static outcore_status hash_rows(void *context, const oc_rows *rows)
{
    merger *m = context;

    for (int64_t r = 0; r < rows->count; r++) {
        int32_t i = oc_matched_row(m->problem->column_of, rows->first + r);
        uint64_t of_i = oc_scramble((uint64_t)i + 1), of_row = 0, turned = 0;

        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int32_t j = oc_column_at(rows, p);
            uint64_t of_j = oc_scramble((uint64_t)j + 1);

            if (i == j) continue;
            of_row += of_j;
            turned += turn(of_j);
            if (m->hash) m->hash[j] += turn(of_i);
        }
        m->asymmetry += of_i * turned - turn(of_i) * of_row;
        if (m->hash) m->hash[i] += of_row + of_i + turn(of_i);
    }
    return OUTCORE_OK;
}

static bool has_partner(const merger *m, int32_t i)
{
    return m->problem->partner && m->problem->partner[i] != i;
}

/* Points each row at its first twin, and returns how many have an earlier one. `first` is a hash
 * table of those, counted from 1. */
static int32_t link_twins(const merger *m, int32_t *first, int64_t slots)
{
    int32_t twins = 0;

    for (int32_t i = 0; i < m->problem->A->rows; i++) {
        int64_t slot = (int64_t)((m->hash[i] >> 32) * (uint64_t)slots >> 32);

        m->vertex_of[i] = i;
        if (has_partner(m, i)) continue;
        while (first[slot] && m->hash[first[slot] - 1] != m->hash[i])
            slot = slot + 1 < slots ? slot + 1 : 0;
        if (!first[slot]) first[slot] = i + 1;
        m->vertex_of[i] = first[slot] - 1;
        twins += m->vertex_of[i] != i;
    }
    return twins;
}

static outcore_status find_twins(merger *m)
{
    const oc_matrix *A = m->problem->A;
    int64_t slots = 3 * A->rows / 2 + 1;
    int32_t *first, twins;

    OC_TRY(OC_NEW(A->core, m->vertex_of, A->rows));
    OC_TRY(OC_NEW(A->core, first, slots));
    twins = link_twins(m, first, slots);
    oc_free(A->core, first);
    if (twins >= FEWEST_TWINS * (double)A->rows) return OUTCORE_OK;
    oc_free(A->core, m->vertex_of);
    m->vertex_of = NULL;
    return OUTCORE_OK;
}

/* Points each row of a cycle at the first. */
static outcore_status link_partners(merger *m)
{
    const oc_matrix *A = m->problem->A;
    const int32_t *partner = m->problem->partner;

    if (!m->vertex_of) {
        OC_TRY(OC_NEW(A->core, m->vertex_of, A->rows));
        for (int32_t i = 0; i < A->rows; i++)
            m->vertex_of[i] = i;
    }
    for (int32_t i = 0; i < A->rows; i++)
        for (int32_t j = partner[i]; m->vertex_of[j] > i; j = partner[j])
            m->vertex_of[j] = i;
    return OUTCORE_OK;
}

static outcore_status number_vertices(const merger *m)
{
    oc_region *region = m->region;
    int32_t rows = region->vertices, *vertex_of = m->vertex_of;

    region->vertices = 0;
    for (int32_t i = 0; i < rows; i++)
        vertex_of[i] = vertex_of[i] == i ? region->vertices++ : vertex_of[vertex_of[i]];
    OC_TRY(OC_NEW(region->core, region->weight, region->vertices));
    for (int32_t i = 0; i < rows; i++)
        region->weight[vertex_of[i]]++;
    return OUTCORE_OK;
}

/* Of a symmetric pattern one triangle is enough. */
static outcore_status list_edges(void *context, const oc_rows *rows)
{
    const merger *m = context;

    for (int64_t r = 0; r < rows->count; r++) {
        int32_t v = oc_matched_row(m->problem->column_of, rows->first + r);

        if (m->vertex_of) v = m->vertex_of[v];
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++) {
            int32_t w = oc_column_at(rows, p);

            if (m->vertex_of) w = m->vertex_of[w];
            if (w == v || (w < v && !m->asymmetry)) continue;
            if (m->seen_by && m->seen_by[w] == v + 1) continue;
            if (m->seen_by) m->seen_by[w] = v + 1;
            OC_TRY(oc_region_add(m->region, v, w));
        }
    }
    return OUTCORE_OK;
}

/* Where each node of a mesh has several unknowns, the rows are long. */
static bool may_have_twins(const oc_matrix *A)
{
    int64_t entries = A->entries;

    return entries >= FEWEST_ENTRIES && entries >= SHORTEST_ROWS * A->rows;
}

static outcore_status merge(merger *m, bool merges_twins)
{
    const oc_matrix *A = m->problem->A;

    merges_twins = merges_twins && may_have_twins(A);
    if (merges_twins) OC_TRY(OC_NEW(A->core, m->hash, A->rows));
    OC_TRY(oc_matrix_scan(A, OC_PATTERN, hash_rows, m));
    if (merges_twins) OC_TRY(find_twins(m));
    oc_free(A->core, m->hash);
    m->hash = NULL;
    if (m->problem->partner) OC_TRY(link_partners(m));
    if (m->vertex_of) OC_TRY(number_vertices(m));
    if (m->vertex_of) OC_TRY(OC_NEW(A->core, m->seen_by, m->region->vertices));
    return oc_matrix_scan(A, OC_PATTERN, list_edges, m);
}

outcore_status oc_region_of_matrix(const oc_fill_problem *problem, bool merges_twins,
                                   oc_region *region, int32_t **vertex_of)
{
    const oc_matrix *A = problem->A;
    merger m = {problem, .region = region};
    outcore_status status;

    *vertex_of = NULL;
    *region = oc_region_open(A->core, (int32_t)A->rows, 0, A->entries);
    if (A->rows > OC_MOST_GRAPH_SIZE)
        return oc_fail(A->core, OUTCORE_EINVAL,
                       "the matrix has %lld rows, and the direct solver's 32-bit analysis takes at "
                       "most %d",
                       (long long)A->rows, OC_MOST_GRAPH_SIZE);
    status = merge(&m, merges_twins);
    oc_region_close(region);
    oc_free(A->core, m.hash);
    oc_free(A->core, m.seen_by);
    *vertex_of = m.vertex_of;
    return status;
}
