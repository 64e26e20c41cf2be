/* fill.c: symbolic ILU(k), each row by itself, from the incomplete fill path theorem of Hysom and
 * Pothen: entry (i, j) has level l if the shortest path from i to j whose inner vertices all come
 * before both has l + 1 edges.
 *
 * The search goes out from i one edge at a time, through vertices before i. For each vertex it
 * keeps the summit, the least over the paths so far of their last inner vertex.
 */
#include "lib/precond/ilu/fill.h"

#include "lib/matrix/rowwise.h"

/* A longer row neither takes fill nor causes any, and a search meets at most so many rows. */
enum { DENSE_ROW = 4096, WIDEST_SEARCH = 16384, NO_LEVEL = INT32_MAX };

typedef struct {
    const oc_fill_rule *rule;
    int32_t level, boundary_level;
} job;

typedef struct {
    oc_key key, summit;
    int32_t level, listed_at; /* the level at which it last joined the next front */
} vertex;

typedef struct {
    int64_t row;
    oc_key summit; /* of the paths that go on through it */
} outpost;

typedef struct {
    const oc_fill_rule *rule;
    oc_row_builder *builder;
    oc_key origin;
    int32_t last_level;
    oc_index_set met;
    vertex *vertex;
    outpost *front;
    int32_t *next, listed;
} search;

static search carve_search(oc_carver *carver)
{
    search s = {.met = oc_set_carve(carver, WIDEST_SEARCH)};

    OC_CARVE(carver, s.vertex, WIDEST_SEARCH);
    OC_CARVE(carver, s.front, WIDEST_SEARCH);
    OC_CARVE(carver, s.next, WIDEST_SEARCH);
    return s;
}

static inline void reach(search *s, int64_t j, oc_key summit, int32_t level)
{
    oc_key key = oc_tiling_key(s->rule->tiling, j);
    int32_t count = s->met.count, place;
    vertex *v;

    if (level == s->last_level && key <= summit) return;
    if (s->rule->coupling == OC_COUPLE_NONE && !oc_may_couple(s->rule, s->origin, key)) return;
    if ((place = oc_set_add(&s->met, j)) == OC_ABSENT) return;
    v = &s->vertex[place];
    if (place == count) *v = (vertex){key, INT64_MAX, NO_LEVEL, -1};
    if (summit >= v->summit) return;
    v->summit = summit;
    if (summit < key && v->level == NO_LEVEL) v->level = level;
    if (key > s->origin || v->listed_at == level) return;
    v->listed_at = level;
    s->next[s->listed++] = place;
}

static void advance(search *s, int32_t level)
{
    int32_t count = s->listed;

    for (int32_t k = 0; k < count; k++) {
        const vertex *v = &s->vertex[s->next[k]];
        s->front[k] = (outpost){s->met.member[s->next[k]], oc_max(v->summit, v->key)};
    }
    s->listed = 0;
    for (const outpost *from = s->front; from < s->front + count; from++) {
        oc_row row = oc_read_row(s->builder, 0, from->row);
        for (int64_t p = 0; row.length <= DENSE_ROW && p < row.length; p++)
            reach(s, row.column[p], from->summit, level);
    }
}

static bool is_boundary(const job *j, oc_key key)
{
    return j->rule->tiling->range[oc_key_tile(key)].is_boundary;
}

static void fill_row(const void *context, oc_row_builder *builder, int64_t i)
{
    const job *j = context;
    search s = carve_search(OC_CARVING(builder->workspace));
    oc_row row = oc_read_row(builder, 0, i);
    bool on_boundary;

    s.rule = j->rule;
    s.builder = builder;
    s.origin = oc_tiling_key(j->rule->tiling, i);
    for (int64_t p = 0; p < row.length; p++)
        if (j->rule->coupling != OC_COUPLE_NONE ||
            oc_may_couple(j->rule, s.origin, oc_tiling_key(j->rule->tiling, row.column[p])))
            oc_put_entry(builder, row.column[p], oc_row_value(row, p));
    if (row.length > DENSE_ROW) return;

    on_boundary = is_boundary(j, s.origin);
    s.last_level = (int32_t)oc_max(j->level, on_boundary ? j->boundary_level : 0);
    oc_set_empty(&s.met);
    s.vertex[oc_set_add(&s.met, i)] = (vertex){s.origin, -1, 0, -1};
    for (int64_t p = 0; p < row.length; p++)
        reach(&s, row.column[p], -1, 0);
    for (int32_t level = 1; level <= s.last_level && s.listed > 0 && !builder->stalled; level++)
        advance(&s, level);
    for (int32_t k = 0; k < s.met.count; k++) {
        const vertex *v = &s.vertex[k];
        int32_t limit = on_boundary && is_boundary(j, v->key) ? j->boundary_level : j->level;
        if (v->level > 0 && v->level <= limit && oc_may_couple(j->rule, s.origin, v->key))
            oc_put_entry(builder, s.met.member[k], 0);
    }
}

outcore_status oc_fill_by_level(const oc_matrix *A, const oc_fill_rule *rule, int32_t level,
                                int32_t boundary_level, oc_matrix **out)
{
    oc_carver measure = {0};

    carve_search(&measure);
    return oc_rowwise_run(&(oc_rowwise){{A},
                                        fill_row,
                                        &(job){rule, level, boundary_level},
                                        .workspace = measure.bytes,
                                        .is_complex = A->is_complex},
                          out);
}

/* ---- A known pattern. Of two, the second alone gives the diagonal. ---- */

static void copy_row(const void *context, oc_row_builder *builder, int64_t i)
{
    int patterns = *(const int *)context;
    oc_row values = oc_read_row(builder, 0, i);

    for (int k = 1; k <= patterns; k++) {
        oc_row pattern = oc_read_row(builder, k, i);
        for (int64_t p = 0; p < pattern.length; p++)
            if (pattern.column[p] != i || k == patterns)
                oc_put_entry(builder, pattern.column[p], oc_row_entry(values, pattern.column[p]));
    }
}

outcore_status oc_fill_like(const oc_matrix *A, const oc_matrix *pattern, const oc_matrix *more,
                            oc_matrix **out)
{
    return oc_rowwise_run(&(oc_rowwise){{A, pattern, more},
                                        copy_row,
                                        .context = &(int){more ? 2 : 1},
                                        .is_complex = A->is_complex},
                          out);
}
