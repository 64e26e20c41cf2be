/* Systems that interrupt calls, want another alignment or have no locks, and pipes that fall
 * silent. The calls are defined here, so those of HDF5 and zlib come this way too. */
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <zlib.h>

#include "ooc/internal.h"
#include "tests/formats_fixture.h"

#define EXPORTED __attribute__((visibility("default")))
#define TEXT "%%MatrixMarket matrix array real general\n3 1\n1\n2\n3\n"

static const double numbers[] = {1, 2, 3};

static struct {
    bool interrupts, reads_bytes_singly;
    bool refuses_direct_transfers, lacks_locks;
    unsigned alignment; /* that statx tells of; 0 for none */
} odd;
static atomic_int refusals;

/* Every call fails once. */
static bool is_interrupted(void)
{
    static _Thread_local bool was;

    if (!odd.interrupts || !(was = !was)) return false;
    errno = EINTR;
    return true;
}

static ssize_t transfer(long call, int file, void *data, size_t bytes, off_t offset)
{
    if (file > STDERR_FILENO && is_interrupted()) return -1;
    if (!odd.refuses_direct_transfers || !(fcntl(file, F_GETFL) & O_DIRECT))
        return syscall(call, file, data, bytes, offset);
    refusals++;
    errno = EINVAL;
    return -1;
}

EXPORTED ssize_t read(int file, void *data, size_t bytes)
{
    return transfer(SYS_read, file, data, odd.reads_bytes_singly ? 1 : bytes, 0);
}

EXPORTED ssize_t write(int file, const void *data, size_t bytes)
{
    return transfer(SYS_write, file, (void *)data, bytes, 0);
}

EXPORTED ssize_t pread(int file, void *data, size_t bytes, off_t offset)
{
    return transfer(SYS_pread64, file, data, bytes, offset);
}

EXPORTED ssize_t pwrite(int file, const void *data, size_t bytes, off_t offset)
{
    return transfer(SYS_pwrite64, file, (void *)data, bytes, offset);
}

EXPORTED int fsync(int file)
{
    return is_interrupted() ? -1 : (int)syscall(SYS_fsync, file);
}

EXPORTED int fallocate(int file, int mode, off_t offset, off_t bytes)
{
    return is_interrupted() ? -1 : (int)syscall(SYS_fallocate, file, mode, offset, bytes);
}

EXPORTED int flock(int file, int operation)
{
    errno = ENOLCK;
    return odd.lacks_locks && operation != LOCK_UN ? -1 : (int)syscall(SYS_flock, file, operation);
}

#ifdef STATX_DIOALIGN
EXPORTED int statx(int folder, const char *path, int flags, unsigned mask, struct statx *about)
{
    (void)folder, (void)path, (void)flags;
    *about = (struct statx){.stx_mask = odd.alignment ? mask : 0,
                            .stx_dio_mem_align = 512,
                            .stx_dio_offset_align = odd.alignment};
    return 0;
}
#endif

static void round_trips(fixture *f)
{
    const char *names[] = {"A.mtx", "A.mtx.gz", "A.h5", "A.h5:/again"};
    triplets t = triplets_random(f, 5000, 5000, f->tight ? 200000 : 5000);
    oc_matrix *A = triplets_assemble(f, &t);

    triplets_tidy(&t);
    for (int k = 0; k < COUNT(names); k++) {
        expect_ok(f, oc_write_matrix(A, path_to(f, names[k])));
        oc_matrix_destroy(&A);
        expect_ok(f, oc_read_matrix(f->core, path_to(f, names[k]), &A));
    }
    expect_matrix(f, A, &t);
    expect_spill_if_tight(f);
    triplets_free(&t);
    memset(&odd, 0, sizeof odd);
}

static void interrupted_calls_are_repeated(void **state)
{
    odd.interrupts = true;
    round_trips(*state);
}

static void files_without_locks_serve(void **state)
{
    odd.lacks_locks = true;
    round_trips(*state);
}

static void refused_direct_transfers_become_plain_ones(void **state)
{
    odd.refuses_direct_transfers = true;
    refusals = 0;
    round_trips(*state);
    assert_true(refusals <= 1);
}

static void a_larger_alignment_rules_out_direct_transfers(void **state)
{
#ifdef STATX_DIOALIGN
    const fixture *f = *state;
    int64_t offset;

    odd.alignment = 16 * OC_PAGE;
    assert_int_equal(oc_hdf5_take(&f->core->disk, ".", OC_PAGE, &offset), 0);
    odd.alignment = 0;
    assert_false(fcntl(f->core->disk.descriptor, F_GETFL) & O_DIRECT);
#else
    (void)state;
    skip();
#endif
}

static void gzip_members_are_joined_however_they_arrive(void **state)
{
    fixture *f = *state;
    const char *text = TEXT;

    for (int k = 0; text[k]; k++) {
        gzFile member = gzopen(path_to(f, "input"), "ab");
        assert_true(gzputc(member, text[k]) >= 0 && gzclose(member) == Z_OK);
    }
    odd.interrupts = odd.reads_bytes_singly = true;
    expect_small_file(f, path_to(f, "input"), 3, 1, numbers);
    memset(&odd, 0, sizeof odd);
}

/* ---- The watcher ---- */

typedef struct {
    const char *pipe; /* gets its text at the last call; without one, that call asks to stop */
    int calls_left;
} watch;

static int count_down(void *user, const char *activity, double share)
{
    watch *w = user;

    (void)share;
    assert_string_equal(activity, "reading");
    if (--w->calls_left > 0) return 0;
    if (!w->pipe) return 1;
    if (w->calls_left < 0) return 0;

    FILE *pipe = fopen(w->pipe, "w");
    return !pipe || fputs(TEXT, pipe) < 0 || fclose(pipe);
}

static void a_pipe_is_awaited_until_the_watcher_says_stop(void **state)
{
    fixture *f = *state;
    const char *path = path_to(f, "pipe");
    watch w = {path, 3};
    oc_dense *X = NULL;

    assert_int_equal(mkfifo(path, S_IRUSR | S_IWUSR), 0);
    alarm(60);
    oc_watch_set(f->core, count_down, &w);
    expect_ok(f, oc_read_dense(f->core, path, &X));
    oc_dense_destroy(&X);

    w = (watch){NULL, 3};
    assert_int_not_equal(oc_read_dense(f->core, path, &X), OUTCORE_OK);
    assert_non_null(strstr(oc_failure_message(f->core), "while reading"));
    alarm(0);
}

static int stop(void *user, const char *activity, double share)
{
    (void)user, (void)activity, (void)share;
    return 1;
}

static void a_stopped_call_leaves_no_file(void **state)
{
    fixture *f = *state;
    oc_dense *X = NULL, *again = NULL;

    expect_ok(f, oc_read_dense(f->core, save_text(f, TEXT), &X));
    expect_ok(f, oc_write_dense(X, path_to(f, "x.h5")));
    oc_watch_set(f->core, stop, NULL);
    outcore_status stopped = oc_watch_poll(f->core, 0);
    assert_int_not_equal(stopped, OUTCORE_OK);

    oc_failure_clear(f->core);
    oc_watch_set(f->core, stop, NULL);
    expect_failure(f, oc_write_dense(X, path_to(f, "x.h5:/more")), stopped, "while writing");
    oc_watch_set(f->core, stop, NULL);
    expect_failure(f, oc_read_dense(f->core, path_to(f, "x.h5"), &again), stopped, "while reading");
    oc_watch_set(f->core, NULL, NULL);
    expect_refusal(f, path_to(f, "x.h5:/more"), "no matrix");
    assert_int_equal(count_files(f), 2);
    oc_dense_destroy(&X);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TIGHT(interrupted_calls_are_repeated),
        ROOMY(files_without_locks_serve),
        TIGHT(refused_direct_transfers_become_plain_ones),
        ROOMY(a_larger_alignment_rules_out_direct_transfers),
        ROOMY(gzip_members_are_joined_however_they_arrive),
        ROOMY(a_pipe_is_awaited_until_the_watcher_says_stop),
        ROOMY(a_stopped_call_leaves_no_file),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
