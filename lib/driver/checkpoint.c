/* checkpoint.c: a checkpoint is x in the user's order, with the system that it belongs to. A solve
 * resumes by starting from it, so the method, the budget and the ranks may all have changed. */
#include "lib/driver/checkpoint.h"

#include <string.h>
#include <unistd.h>

#include "lib/driver/solver.h"
#include "lib/formats/hdf5/records.h"
#include "lib/formats/location.h"
#include "ooc/watch.h"

/* After the header, each column is records of so many doubles. */
enum { FORMAT_VERSION = 1, RECORD = 1 << 17, HASH_BITS = 48 };

typedef struct {
    uint64_t system;
    int64_t length, columns, iterations;
} header;

static oc_interval own_doubles(oc_user_vector v)
{
    return (oc_interval){v.rows.first * v.parts, v.rows.end * v.parts};
}

static int64_t length_of(const outcore_solver *solver)
{
    return solver->A->rows * solver->checkpoint.x.parts;
}

static int64_t records_a_column(const outcore_solver *solver)
{
    return oc_ceil_div(length_of(solver), RECORD);
}

/* Record k after the header: its column, and its doubles there. */
static oc_interval locate(const outcore_solver *solver, int64_t k, oc_user_vector *x)
{
    int64_t first = k % records_a_column(solver) * RECORD;

    *x = solver->checkpoint.x;
    x->column = k / records_a_column(solver);
    return (oc_interval){first, oc_min(first + RECORD, length_of(solver))};
}

/* A sum of hashes does not depend on the ranks' shares. */
static outcore_status hash_system(const outcore_solver *solver, oc_user_vector b, int64_t columns,
                                  uint64_t *hash)
{
    oc_interval own = own_doubles(b);
    uint64_t pattern, sum = 0, bits;
    double value[OC_STRETCH];
    int64_t low;

    for (; b.column < columns; b.column++)
        for (int64_t done = 0, count; (count = oc_min(OC_STRETCH, oc_length(own) - done));
             done += count) {
            OC_TRY(oc_user_get(solver->core, b, done, count, value));
            for (int64_t k = 0; k < count; k++) {
                memcpy(&bits, &value[k], sizeof bits);
                if (value[k] != 0)
                    sum += oc_scramble(
                        oc_scramble((uint64_t)((own.first + done + k) * columns + b.column + 1)) ^
                        bits);
            }
        }
    low = (int64_t)(sum % ((uint64_t)1 << HASH_BITS));
    OC_TRY(oc_ranks_sum(solver->core, &low, 1));
    OC_TRY(oc_matrix_fingerprint(solver->A, &pattern, hash));
    *hash +=
        oc_scramble(2 * ((uint64_t)low % ((uint64_t)1 << HASH_BITS)) + solver->options.transpose);
    return OUTCORE_OK;
}

/* ---- Resuming. Each rank reads the records of its own rows. ---- */

static outcore_status read_records(outcore_solver *solver, oc_record_reader *reader, double *value)
{
    oc_checkpoint *c = &solver->checkpoint;
    header h;

    OC_TRY(oc_records_read(reader, 0, &h, sizeof h));
    if (h.system != c->system || h.length != length_of(solver) || h.columns != c->columns)
        return oc_fail(solver->core, OUTCORE_EINPUT,
                       "%s is the checkpoint of another matrix or right-hand side; remove it, or "
                       "name another file",
                       solver->options.checkpoint);
    for (int64_t k = 0; k < c->columns * records_a_column(solver); k++) {
        oc_user_vector x;
        oc_interval all = locate(solver, k, &x), own = oc_overlap(all, own_doubles(x));

        if (!oc_length(own)) continue;
        OC_TRY(oc_records_read(reader, 1 + k, value, oc_length(all) * (int64_t)sizeof *value));
        OC_TRY(oc_user_set(x, own.first - own_doubles(x).first, oc_length(own),
                           value + (own.first - all.first)));
    }
    c->resumed_at = h.iterations;
    return OUTCORE_OK;
}

static outcore_status resume(outcore_solver *solver)
{
    oc_core *core = solver->core;
    oc_record_reader *reader = NULL;
    double *value;
    outcore_status status;

    OC_TRY(OC_NEW(core, value, oc_min(RECORD, length_of(solver))));
    status = oc_records_open(core, solver->options.checkpoint, OC_CHECKPOINT_KIND, FORMAT_VERSION,
                             &reader);
    if (!status) status = read_records(solver, reader, value);
    oc_records_close(&reader);
    oc_free(core, value);
    return status;
}

/* A direct method that "auto" picks only stands in for an iterative one, so it ends the checkpoint
 * as that would have. */
static bool is_wanted(const outcore_solver *solver)
{
    const outcore_options *asked = &solver->asked;

    return *solver->options.checkpoint && !solver->options.dry_run &&
           !oc_is_direct_method(asked->method) && !oc_need_for_direct(asked);
}

outcore_status oc_checkpoint_open(outcore_solver *solver, oc_user_vector b, oc_user_vector x,
                                  int64_t columns)
{
    const char *path = solver->options.checkpoint;
    oc_core *core = solver->core;
    int64_t exists = access(path, F_OK) == 0;

    solver->checkpoint =
        (oc_checkpoint){is_wanted(solver), .saved_at = oc_seconds(), .x = x, .columns = columns};
    if (!solver->checkpoint.is_open) return OUTCORE_OK;
    OC_TRY(OC_ON_ROOT(core, oc_records_check_output(core, path)));
    OC_TRY(hash_system(solver, b, columns, &solver->checkpoint.system));
    OC_TRY(oc_ranks_max(core, &exists, 1));
    return exists ? resume(solver) : OUTCORE_OK;
}

/* ---- Saving. Rank 0 writes. ---- */

outcore_status oc_checkpoint_is_due(const outcore_solver *solver, bool *answer)
{
    int64_t is_due = oc_seconds() - solver->checkpoint.saved_at >= solver->options.checkpoint_every;

    *answer = false;
    if (!solver->checkpoint.is_open) return OUTCORE_OK;
    OC_TRY(oc_ranks_max(solver->core, &is_due, 1));
    *answer = is_due;
    return OUTCORE_OK;
}

static outcore_status write_records(const outcore_solver *solver, oc_record_writer *writer,
                                    double *value)
{
    for (int64_t k = 0; k < solver->checkpoint.columns * records_a_column(solver); k++) {
        oc_user_vector x;
        oc_interval all = locate(solver, k, &x), own = oc_overlap(all, own_doubles(x));
        int64_t skipped = writer ? own.first - all.first : 0;

        memset(value, 0, (size_t)oc_length(all) * sizeof *value);
        if (oc_length(own))
            OC_TRY(oc_user_get(solver->core, x, own.first - own_doubles(x).first, oc_length(own),
                               value + skipped));
        OC_TRY(oc_ranks_merge(solver->core, value, own, writer ? all : (oc_interval){0, 0}));
        if (writer)
            OC_TRY(oc_records_append(writer, value, oc_length(all) * (int64_t)sizeof *value));
    }
    return OUTCORE_OK;
}

outcore_status oc_checkpoint_save(outcore_solver *solver, int64_t iterations)
{
    oc_checkpoint *c = &solver->checkpoint;
    oc_core *core = solver->core;
    header h = {c->system, length_of(solver), c->columns, iterations};
    oc_record_writer *writer = NULL;
    double *value;
    outcore_status status;

    if (!c->is_open) return OUTCORE_OK;
    OC_TRY(OC_NEW(core, value, oc_min(RECORD, h.length)));
    oc_watch_activity(core, "saving a checkpoint");
    status =
        OC_ON_ROOT(core, oc_records_create(core, solver->options.checkpoint, OC_CHECKPOINT_KIND,
                                           FORMAT_VERSION, 1 + h.columns * records_a_column(solver),
                                           (int64_t)sizeof h + 8 * h.columns * h.length, &writer));
    if (!status && writer) status = oc_records_append(writer, &h, sizeof h);
    if (!status) status = write_records(solver, writer, value);
    if (!status && writer) status = oc_records_commit(&writer);
    oc_records_abandon(&writer);
    oc_free(core, value);
    oc_watch_activity(core, "iterating");
    c->saved_at = oc_seconds();
    return status;
}

/* Whatever else has taken the name since the solve began stays, and so does a link to the file. A
 * checkpoint that stays is harmless, and no reason to lose the solution. */
void oc_checkpoint_remove(const outcore_solver *solver)
{
    oc_core *core = solver->core;
    oc_record_reader *reader = NULL;
    char file[PATH_MAX];

    if (!solver->checkpoint.is_open || !oc_is_root(core)) return;
    if (oc_follow_links(solver->options.checkpoint, file) || access(file, F_OK)) return;

    outcore_status status =
        oc_records_open(core, file, OC_CHECKPOINT_KIND, FORMAT_VERSION, &reader);
    oc_records_close(&reader);
    if (!status) (void)unlink(file);
    oc_failure_clear(core);
}
