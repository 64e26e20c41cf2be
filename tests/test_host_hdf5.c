/* A host program that uses HDF5 itself, and the objects of its files that an output must spare. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "lib/formats/overwrite.h"
#include "ooc/h5_driver.h"
#include "ooc/internal.h"
#include "ooc/library_lock.h"
#include "tests/formats_fixture.h"
#include "tests/h5_maker.h"

static const double numbers[] = {1, 2, 3};

static hid_t create_with_vector(const char *path, hid_t access)
{
    hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);

    make_dataset(file, "x", (dataset_plan){.rank = 1, .extent = {3}}, numbers);
    return file;
}

/* ---- The scratch file ---- */

static triplets spill(fixture *f, oc_matrix **A)
{
    triplets t = triplets_random(f, 5000, 5000, 400000);

    *A = triplets_assemble(f, &t);
    triplets_tidy(&t);
    assert_true(f->core->disk.open);
    return t;
}

static void grow_scratch(fixture *f)
{
    int64_t offset;

    assert_int_equal(oc_hdf5_take(&f->core->disk, ".", f->core->disk.size + OC_PAGE, &offset), 0);
}

static void the_host_may_close_hdf5_between_calls(void **state)
{
    fixture *f = *state;
    oc_matrix *A;
    triplets t = spill(f, &A);

    expect_ok(f, oc_write_matrix(A, path_to(f, "A.h5")));
    assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 0);
    H5close();

    hid_t file = create_with_vector(path_to(f, "host.h5"), H5P_DEFAULT);
    H5G_info_t root;
    grow_scratch(f);
    expect_matrix(f, A, &t);
    expect_ok(f, oc_read_matrix(f->core, path_to(f, "A.h5"), &A));
    expect_matrix(f, A, &t);
    assert_true(H5Gget_info(file, &root) >= 0 && root.nlinks == 1 && H5Fclose(file) >= 0);
    triplets_free(&t);
}

/* HDF5 closes itself at exit, and would cut the file to the size that the child knows of. */
static void a_childs_exit_leaves_the_scratch_file_alone(void **state)
{
    fixture *f = *state;
    oc_matrix *A;
    int gate[2] = {-1, -1}, status;
    char byte;
    int64_t offset;

    assert_true(oc_hdf5_take(&f->core->disk, ".", OC_PAGE, &offset) == 0 && pipe(gate) == 0);
    pid_t child = fork();
    if (child == 0) _exit(read(gate[0], &byte, 1) != 1 || H5close() < 0);
    assert_int_equal(oc_hdf5_take(&f->core->disk, ".", 8 * OC_MIB - OC_PAGE, &offset), 0);
    triplets t = spill(f, &A);
    assert_true(write(gate[1], "", 1) == 1 && waitpid(child, &status, 0) == child && !status);
    expect_matrix(f, A, &t);
    close(gate[0]);
    close(gate[1]);
    triplets_free(&t);
}

static void the_scratch_file_is_hdf5_without_a_name(void **state)
{
    fixture *f = *state;
    oc_hdf5_store store = {0};
    _Alignas(OC_PAGE) char block[OC_PAGE] = "a block";
    int64_t offset;
    oc_h5_channel channel;

    assert_int_equal(oc_hdf5_take(&store, f->folder, OC_PAGE, &offset), 0);
    assert_int_equal(oc_hdf5_write(&store, offset, block, OC_PAGE), 0);
    assert_int_equal(oc_hdf5_take(&store, f->folder, 9 * OC_MIB, &(int64_t){0}), 0);
    assert_int_equal(count_files(f), 0);

    char *all = malloc((size_t)store.size);
    assert_true(fcntl(store.descriptor, F_SETFL, 0) == 0);
    assert_true(oc_h5_channel_open(&channel, store.descriptor, OC_H5_READ));
    hid_t blocks = H5Dopen2(channel.file, "blocks", H5P_DEFAULT);
    assert_int_equal(H5Dget_storage_size(blocks), store.size - OC_PAGE);
    assert_true(H5Dread(blocks, H5T_NATIVE_UINT8, H5S_ALL, H5S_ALL, H5P_DEFAULT, all) >= 0);
    assert_string_equal(all + offset - OC_PAGE, block);
    assert_true(H5Dclose(blocks) >= 0 && oc_h5_channel_close(&channel));
    free(all);
    oc_hdf5_close(&store);
}

/* ---- Sharing the library ---- */

static void a_file_that_the_host_has_open_is_read(void **state)
{
    fixture *f = *state;

    for (int degree = H5F_CLOSE_DEFAULT; degree <= H5F_CLOSE_STRONG; degree++) {
        hid_t access = H5Pcreate(H5P_FILE_ACCESS);

        H5Pset_fclose_degree(access, (H5F_close_degree_t)degree);
        hid_t file = create_with_vector(path_to(f, "host.h5"), access);
        expect_small_file(f, path_to(f, "host.h5"), 3, 1, numbers);
        assert_true(H5Fclose(file) >= 0);

        file = H5Fopen(path_to(f, "host.h5"), H5F_ACC_RDONLY, access);
        hid_t x = H5Dopen2(file, "x", H5P_DEFAULT);
        expect_small_file(f, path_to(f, "host.h5"), 3, 1, numbers);
        assert_true(H5Dclose(x) >= 0 && H5Fclose(file) >= 0 && H5Pclose(access) >= 0);
    }
}

static herr_t count_error(hid_t stack, void *count)
{
    (void)stack;
    ++*(int *)count;
    return 0;
}

static void expect_handler_kept(fixture *f, const int *count)
{
    expect_refusal(f, path_to(f, "host.h5:/absent"), "no matrix");
    assert_int_equal(*count, 0);
    assert_true(H5Fclose(H5I_INVALID_HID) < 0);
    assert_int_equal(*count, 1);
}

#ifndef H5_NO_DEPRECATED_SYMBOLS
static herr_t count_error_the_old_way(void *count)
{
    return count_error(H5E_DEFAULT, count);
}
#endif

static void the_hosts_error_handler_stays(void **state)
{
    fixture *f = *state;
    int count = 0;

    H5Fclose(create_with_vector(path_to(f, "host.h5"), H5P_DEFAULT));
    H5Eset_auto2(H5E_DEFAULT, count_error, &count);
    expect_handler_kept(f, &count);
#ifndef H5_NO_DEPRECATED_SYMBOLS
    count = 0;
    H5Eset_auto1(count_error_the_old_way, &count);
    expect_handler_kept(f, &count);
#endif
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

static void *convert(void *state)
{
    fixture *f = state;
    char to[PATH_MAX];

    snprintf(to, sizeof to, "%s", path_to(f, "copy.h5"));
    return oc_convert_file(f->core, path_to(f, "host.h5"), to) ? NULL : f;
}

static void a_context_waits_for_its_turn(void **state)
{
    fixture *f = *state;
    pthread_t thread;
    void *result;

    H5Fclose(create_with_vector(path_to(f, "host.h5"), H5P_DEFAULT));
    oc_library_lock(OC_HDF5);
    assert_int_equal(pthread_create(&thread, NULL, convert, f), 0);
    nanosleep(&(struct timespec){.tv_nsec = 200000000}, NULL);
    int files = count_files(f);
    oc_library_unlock(OC_HDF5);
    assert_true(pthread_join(thread, &result) == 0 && result && files == 1);
}

static void *take_turn(void *unused)
{
    oc_library_lock(OC_HDF5);
    oc_library_unlock(OC_HDF5);
    return unused;
}

/* It would never return if it were called during a turn. */
static int wait_for_another_thread(void *calls, const char *activity, double share)
{
    pthread_t thread;

    (void)activity, (void)share;
    ++*(int *)calls;
    return pthread_create(&thread, NULL, take_turn, NULL) || pthread_join(thread, NULL);
}

static void the_watcher_is_called_between_turns(void **state)
{
    fixture *f = *state;
    int calls = 0;

    H5Fclose(create_with_vector(path_to(f, "host.h5"), H5P_DEFAULT));
    oc_watch_set(f->core, wait_for_another_thread, &calls);
    alarm(60);
    expect_small_file(f, path_to(f, "host.h5"), 3, 1, numbers);
    alarm(0);
    assert_true(calls > 0);
}

/* ---- Outputs ---- */

static outcore_status check(fixture *f, const char *output, const char *input, bool is_superseded)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s", path_to(f, output));
    return oc_check_overwrite(f->core, path,
                              (oc_kept_input){path_to(f, input), OC_WANT_DENSE, is_superseded});
}

static void an_input_behind_a_link_is_spared(void **state)
{
    fixture *f = *state;
    hid_t file = H5Fcreate(path_to(f, "data.h5"), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);

    make_dataset(file, "run/values", (dataset_plan){.rank = 1, .extent = {3}}, numbers);
    H5Lcreate_soft("/run", file, "latest", H5P_DEFAULT, H5P_DEFAULT);
    H5Fclose(file);
    file = H5Fcreate(path_to(f, "index.h5"), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    H5Lcreate_external("data.h5", "/run/values", file, "b", H5P_DEFAULT, H5P_DEFAULT);
    H5Fclose(file);

    expect_failure(f, check(f, "data.h5:/latest", "data.h5", false), OUTCORE_EINVAL, "overwrite");
    expect_failure(f, check(f, "data.h5", "index.h5:/b", false), OUTCORE_EINVAL, "overwrite");
    expect_failure(f, check(f, "data.h5:/run", "index.h5:/b", false), OUTCORE_EINVAL, "overwrite");
    expect_ok(f, check(f, "data.h5:/x", "index.h5:/b", false));
}

static void an_attribute_is_not_to_be_lost_either(void **state)
{
    fixture *f = *state;
    hid_t file = create_with_vector(path_to(f, "x.h5"), H5P_DEFAULT), space = H5Screate(H5S_SCALAR);

    expect_ok(f, check(f, "x.h5", "x.h5", true));
    H5Aclose(H5Acreate2(file, "time", H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, H5P_DEFAULT));
    H5Sclose(space);
    H5Fclose(file);
    expect_failure(f, check(f, "x.h5", "x.h5", true), OUTCORE_EINVAL, "would lose");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TIGHT(the_host_may_close_hdf5_between_calls),
        TIGHT(a_childs_exit_leaves_the_scratch_file_alone),
        ROOMY(the_scratch_file_is_hdf5_without_a_name),
        ROOMY(a_file_that_the_host_has_open_is_read),
        ROOMY(the_hosts_error_handler_stays),
        ROOMY(a_context_waits_for_its_turn),
        ROOMY(the_watcher_is_called_between_turns),
        ROOMY(an_input_behind_a_link_is_spared),
        ROOMY(an_attribute_is_not_to_be_lost_either),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
