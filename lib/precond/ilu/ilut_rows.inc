/* ilut_rows.inc: a row w starts as that of A. For each k before it in turn, unless |w_k| is below
 * the tolerance, it loses w_k / u_kk times row k of U. Then its small entries go, and of the rest
 * only the largest stay. */
#include <stdlib.h>

#include "lib/matrix/index_set.h"
#include "lib/precond/ilu/ilut.h"
#include "lib/precond/ilu/pivot.h"
#include "ooc/heap.h"

enum { USUAL_ENTRIES = 32768 };

typedef struct {
    oc_key key;
    scalar value;
} keyed_entry;

typedef struct {
    keyed_entry entry;
    double size;
} candidate;

typedef struct {
    const oc_ilut_job *job;
    oc_ilut_task *task;
    oc_batch_row *row; /* of the batch that is being made */
    keyed_entry *entry;
    int32_t capacity;

    /* The row at hand. */
    oc_key key;
    double tolerance;
    oc_index_set columns; /* keys */
    scalar *w;
    oc_heap_node *node;
    oc_heap earlier;
    candidate *kept;
} maker;

static maker carve_maker(oc_carver *carver, int32_t room)
{
    maker m = {.columns = oc_set_carve(carver, room)};

    OC_CARVE(carver, m.w, room);
    OC_CARVE(carver, m.node, room);
    m.earlier.node = oc_carve(carver, room + 1, sizeof(oc_heap_node *));
    OC_CARVE(carver, m.kept, room);
    return m;
}

static int64_t maker_bytes(int32_t room)
{
    oc_carver measure = {0};

    carve_maker(&measure, room);
    return measure.bytes;
}

static int64_t block_bytes(int64_t rows, int32_t room)
{
    return (rows + 1) * (int64_t)sizeof(oc_batch_row) +
           oc_max(USUAL_ENTRIES, room) * (int64_t)sizeof(keyed_entry);
}

static const keyed_entry *batch_entries(const oc_batch_row *row, int32_t rows)
{
    return (const keyed_entry *)(row + rows + 1);
}

/* ---- Eliminating ---- */

/* Row k of U, from its pivot up to *end, or NULL if it is not at hand. */
static const keyed_entry *upper_row(const maker *m, oc_key k, const keyed_entry **end)
{
    const oc_ilut_tile *tile = &m->job->tiles[oc_key_tile(k)];
    const oc_batch_row *row = m->row;
    const keyed_entry *entry = m->entry;
    int32_t r = oc_key_offset(k) - tile->finished;

    if (r >= 0 && oc_key_tile(k) != m->task->tile) return NULL;
    if (r < 0) {
        oc_ilut_batch *batch = oc_ilut_batch_of(tile, oc_key_offset(k));
        if (!(row = oc_pin_peek(batch->pin))) return NULL;
        entry = batch_entries(row, batch->rows);
        r = oc_key_offset(k) - batch->first;
    }
    *end = entry + row[r + 1].start;
    return entry + row[r].pivot;
}

static inline void add(maker *m, oc_key key, scalar value)
{
    int32_t count = m->columns.count, place = oc_set_add(&m->columns, key);

    if (place == OC_ABSENT) {
        m->task->wants_room = true;
        return;
    }
    if (place < count) {
        m->w[place] += value;
        return;
    }
    m->w[place] = value;
    m->node[place] = (oc_heap_node){.key = -key};
    if (key < m->key && oc_may_couple(m->job->rule, m->key, key))
        oc_heap_push(&m->earlier, &m->node[place]);
}

static void load(maker *m, oc_row a)
{
    oc_set_empty(&m->columns);
    m->earlier.count = 0;
    add(m, m->key, 0);
    for (int64_t p = 0; p < a.length; p++)
        add(m, oc_tiling_key(m->job->rule->tiling, a.column[p]), values_of(a)[p]);
    m->tolerance = m->job->threshold.drop * norm_of(a);
}

static bool is_kept(const maker *m, scalar w)
{
    return !(magnitude(w) < m->tolerance);
}

/* Returns the number of multipliers, which it leaves in `kept`, or -1 if a row is lacking. */
static int32_t eliminate(maker *m)
{
    int32_t count = 0;

    for (oc_heap_node *next; (next = oc_heap_top(&m->earlier));) {
        scalar w = m->w[next - m->node], l;
        const keyed_entry *u, *end = NULL;

        oc_heap_remove(&m->earlier, next);
        if (!is_kept(m, w)) continue;
        if (!(u = upper_row(m, -next->key, &end))) {
            m->task->awaited = -next->key;
            return -1;
        }
        l = times(w, u->value);
        m->kept[count++] = (candidate){{-next->key, l}, magnitude(w)};
        m->task->flops += (double)(2 * (end - u) - 1) * OC_PARTS * OC_PARTS;
        for (u++; u < end; u++)
            add(m, u->key, times(-l, u->value));
    }
    return count;
}

/* ---- Dropping ---- */

static int largest_first(const void *left, const void *right)
{
    const candidate *a = left, *b = right;

    if (a->size > b->size || a->size < b->size) return a->size > b->size ? -1 : 1;
    return a->entry.key < b->entry.key ? -1 : 1;
}

/* Returns the end of what it has stored. */
static int32_t store_largest(const maker *m, int32_t count, int32_t at)
{
    if (count > m->job->threshold.most)
        qsort(m->kept, (size_t)count, sizeof *m->kept, largest_first);
    for (int32_t k = 0; k < oc_min(count, m->job->threshold.most); k++)
        m->entry[at++] = m->kept[k].entry;
    return at;
}

static int32_t list_upper(const maker *m)
{
    int32_t count = 0;

    for (int32_t k = 1; k < m->columns.count; k++) {
        oc_key key = m->columns.member[k];
        if (key > m->key && is_kept(m, m->w[k]) && oc_may_couple(m->job->rule, m->key, key))
            m->kept[count++] = (candidate){{key, m->w[k]}, magnitude(m->w[k])};
    }
    return count;
}

/* A pivot that breaks down is replaced, so that the rest of the pattern is still sensible. */
static bool make_row(maker *m, oc_row a, oc_batch_row *row)
{
    int32_t multipliers;
    scalar diagonal, pivot;

    load(m, a);
    diagonal = m->w[0];
    if ((multipliers = eliminate(m)) < 0 || m->task->wants_room) return false;
    if (row->start + m->columns.count > m->capacity) return false;
    if (!pivot_is_sound(pivot = m->w[0], diagonal, false)) {
        m->task->broke_down = true;
        /* Only the pattern is of use now, so any pivot with a finite reciprocal serves. */
        pivot = fmax(norm_of(a), 1e-300);
    }
    row->pivot = store_largest(m, multipliers, row->start);
    m->entry[row->pivot] = (keyed_entry){m->key, 1 / pivot};
    row[1].start = store_largest(m, list_upper(m), row->pivot + 1);
    return true;
}

static void make_batch(const oc_ilut_job *job, oc_ilut_task *task, void *workspace)
{
    maker m = carve_maker(OC_CARVING(workspace), job->room);
    int64_t bytes;

    m.job = job;
    m.task = task;
    m.row = task->data;
    m.entry = (keyed_entry *)(m.row + task->rows.count + 1);
    m.capacity = (int32_t)oc_max(USUAL_ENTRIES, job->room);
    m.key = oc_key_make(task->tile, job->tiles[task->tile].finished);
    m.row[0].start = 0;
    for (; task->made < task->rows.count; task->made++, m.key++)
        if (!make_row(&m, oc_with_values(oc_rows_at(&task->rows, task->made)), m.row + task->made))
            break;
    bytes = m.row[task->made].start * (int64_t)sizeof *m.entry;
    memmove(m.row + task->made + 1, m.entry, (size_t)bytes);
    oc_block_trim(task->block, (task->made + 1) * (int64_t)sizeof *m.row + bytes);
}

static outcore_status pour_batch(const oc_tiling *tiling, int32_t t, oc_ilut_batch *batch,
                                 oc_assembly *assembly)
{
    const oc_batch_row *row;

    OC_TRY(oc_block_fetch(batch->block, OC_READ, &row));
    for (int32_t r = 0; r < batch->rows; r++)
        for (int32_t p = row[r].start; p < row[r + 1].start; p++) {
            const keyed_entry *e = batch_entries(row, batch->rows) + p;
            OC_TRY(oc_assembly_add(assembly, tiling->range[t].first + batch->first + r, 1,
                                   &(int64_t){oc_tiling_row(tiling, e->key)},
                                   (const double *)&e->value));
        }
    oc_block_destroy(&batch->block);
    return OUTCORE_OK;
}

const oc_ilut_rows OC_NAME(oc_ilut_rows) = {.workspace = maker_bytes,
                                            .block_bytes = block_bytes,
                                            .make_batch = make_batch,
                                            .pour_batch = pour_batch};
