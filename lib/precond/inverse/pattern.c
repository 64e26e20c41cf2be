/* pattern.c: Chow's patterns. With S the sparsified matrix, line k of S^p is found level by level.
 * The weights are those of |S|^p, and decide what goes where a level is thinned. */
#include <math.h>
#include <stdlib.h>

#include "lib/precond/inverse/lines.h"

enum { WIDEST_LEVEL = 4096 };

oc_line_pattern oc_line_pattern_carve(oc_carver *carver)
{
    oc_line_pattern J = {.set = oc_set_carve(carver, WIDEST_LEVEL)};

    OC_CARVE(carver, J.member, WIDEST_LEVEL + OC_MOST_PATTERN);
    return J;
}

/* The member for j, which is new if its weight is zero; NULL if there is no room. */
static inline oc_weighted *enlist(oc_line_pattern *J, int64_t j)
{
    int32_t place = oc_set_add(&J->set, j);

    if (place == J->count) J->member[J->count++] = (oc_weighted){j, 0};
    return place == OC_ABSENT ? NULL : &J->member[place];
}

static void start(oc_line_pattern *J, int64_t k)
{
    oc_set_empty(&J->set);
    J->count = 0;
    enlist(J, k);
}

static int heaviest_first(const void *left, const void *right)
{
    const oc_weighted *a = left, *b = right;

    if (a->weight != b->weight) return a->weight > b->weight ? -1 : 1;
    return a->index < b->index ? -1 : 1;
}

/* Keeps the diagonal, and the `most` heaviest of the others that reach the threshold. */
static void thin(oc_line_pattern *J, double threshold, int64_t most)
{
    int32_t kept = 1;

    for (int32_t p = 1; p < J->count; p++)
        if (J->member[p].weight >= threshold) J->member[kept++] = J->member[p];
    most = oc_min(most ? most : INT32_MAX, OC_MOST_PATTERN - 1);
    if (kept - 1 > most) qsort(J->member + 1, (size_t)kept - 1, sizeof *J->member, heaviest_first);
    J->count = (int32_t)oc_min(kept, most + 1);
}

static inline double magnitude_at(oc_row line, int64_t p)
{
    return line.is_complex ? oc_modulus(line.value + 2 * p, 2) : fabs(line.value[p]);
}

/* ---- Sparsifying ---- */

/* 1 / sqrt(|a_jj|), where the largest entry of the line stands in for a zero. */
static double scale_of(oc_row line, int64_t j)
{
    double complex diagonal = oc_row_entry(line, j);
    double size =
        oc_modulus((const double[]){creal(diagonal), cimag(diagonal)}, oc_parts(line.is_complex));
    bool is_zero = size == 0;

    for (int64_t p = 0; is_zero && p < oc_min(line.length, OC_DENSE_LINE); p++)
        size = fmax(size, magnitude_at(line, p));
    return size > 0 ? 1 / sqrt(size) : 1;
}

static void take_magnitudes(oc_line_pattern *J, oc_row line)
{
    for (int64_t p = 0; line.length <= OC_DENSE_LINE && p < line.length; p++) {
        oc_weighted *m = enlist(J, line.column[p]);
        if (m) m->weight = fmax(m->weight, magnitude_at(line, p));
    }
}

void oc_sparsify_line(const void *context, oc_row_builder *builder, int64_t k)
{
    const oc_line_job *job = context;
    oc_line_pattern J = oc_line_pattern_carve(OC_CARVING(builder->workspace));
    oc_row line = oc_read_row(builder, OC_LINES, k);
    double own = scale_of(line, k);

    start(&J, k);
    take_magnitudes(&J, line);
    if (job->has_crossing) take_magnitudes(&J, oc_read_row(builder, OC_CROSSING, k));
    J.member[0].weight = 1;
    /* The cap only keeps products of weights finite. */
    for (oc_weighted *m = J.member + 1; m < J.member + J.count; m++)
        m->weight = fmin(
            m->weight * own * scale_of(oc_read_row(builder, OC_LINES, m->index), m->index), 1e30);
    thin(&J, job->settings.threshold, job->settings.keep);
    for (int32_t p = 0; p < J.count; p++)
        oc_put_entry(builder, J.member[p].index, J.member[p].weight);
}

int64_t oc_sparsify_workspace(void)
{
    oc_carver measure = {0};

    oc_line_pattern_carve(&measure);
    return measure.bytes;
}

/* ---- Powers ---- */

/* J <- J S. The diagonal of S counts as 1, so no member is lost. */
static void add_level(const oc_line_job *job, oc_row_builder *builder, oc_line_pattern *J)
{
    oc_weighted *old = J->member + WIDEST_LEVEL;
    int32_t count = J->count;

    memcpy(old, J->member, (size_t)count * sizeof *old);
    oc_set_empty(&J->set);
    for (int32_t p = 0; p < count; p++)
        oc_set_add(&J->set, old[p].index);
    for (const oc_weighted *from = old; from < old + count; from++) {
        oc_row line = oc_read_row(builder, job->has_graph ? OC_GRAPH : OC_LINES, from->index);
        for (int64_t p = 0; line.length <= OC_DENSE_LINE && p < line.length; p++) {
            oc_weighted *to = enlist(J, line.column[p]);
            if (to && to->index != from->index) to->weight += from->weight * magnitude_at(line, p);
        }
    }
}

void oc_line_pattern_find(const oc_line_job *job, oc_row_builder *builder, int64_t k,
                          oc_line_pattern *J)
{
    const oc_inverse_settings *s = &job->settings;
    bool thins = s->each_level && !s->pattern;

    J->member[0] = (oc_weighted){k, 1};
    J->count = 1;
    for (int64_t level = 1; level <= (s->pattern ? 1 : s->power) && !builder->stalled; level++) {
        add_level(job, builder, J);
        thin(J, thins ? s->threshold : 0, thins ? level * s->keep : 0);
    }
}
