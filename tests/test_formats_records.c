/* Files of checksummed records: whole, misused and damaged. */
#include <hdf5.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "lib/formats/hdf5/records.h"
#include "tests/formats_fixture.h"

static const char *const words[] = {"first", "", "the third record"};
enum { WORDS = COUNT(words), LETTERS = 21, VERSION = 2 };

static int64_t length_of(int64_t k)
{
    return (int64_t)strlen(words[k]);
}

static oc_record_writer *begin(fixture *f, int64_t count, int64_t bytes)
{
    oc_record_writer *writer = NULL;

    expect_ok(
        f, oc_records_create(f->core, path_to(f, "r.h5"), "words", VERSION, count, bytes, &writer));
    return writer;
}

static void write_words(fixture *f)
{
    oc_record_writer *writer = begin(f, WORDS, LETTERS);

    for (int k = 0; k < WORDS; k++)
        expect_ok(f, oc_records_append(writer, words[k], length_of(k)));
    expect_ok(f, oc_records_commit(&writer));
    assert_null(writer);
}

static outcore_status read_words(fixture *f, const char *name, const char *kind, int newest)
{
    oc_record_reader *reader = NULL;
    outcore_status status = oc_records_open(f->core, path_to(f, name), kind, newest, &reader);
    char word[LETTERS];

    for (int k = WORDS - 1; !status && k >= 0; k--) {
        status = oc_records_read(reader, k, word, length_of(k));
        if (!status) assert_memory_equal(word, words[k], (size_t)length_of(k));
    }
    oc_records_close(&reader);
    return status;
}

static void records_larger_than_the_budget_come_back(void **state)
{
    enum { BYTES = 5 << 20, RECORDS = 3 };
    fixture *f = *state;
    static unsigned char data[BYTES + RECORDS], found[BYTES];
    oc_record_writer *writer = begin(f, RECORDS, (int64_t)RECORDS * BYTES);
    oc_record_reader *reader[2];

    for (size_t k = 0; k < sizeof data; k++)
        data[k] = (unsigned char)random_bits(f);
    for (int k = 0; k < RECORDS; k++)
        expect_ok(f, oc_records_append(writer, data + k, BYTES));
    expect_ok(f, oc_records_commit(&writer));
    for (int r = 0; r < 2; r++)
        expect_ok(f, oc_records_open(f->core, f->path, "words", VERSION, &reader[r]));
    for (int k = 0; k < RECORDS; k++) {
        expect_ok(f, oc_records_read(reader[k % 2], k, found, BYTES));
        assert_memory_equal(found, data + k, BYTES);
    }
    for (int r = 0; r < 2; r++)
        oc_records_close(&reader[r]);
}

static void plain_hdf5_reads_the_file(void **state)
{
    fixture *f = *state;
    char letters[LETTERS + 1] = "";

    write_words(f);
    hid_t file = H5Fopen(f->path, H5F_ACC_RDONLY, H5P_DEFAULT);
    hid_t dataset = H5Dopen2(file, "records", H5P_DEFAULT);
    assert_true(H5Dread(dataset, H5T_NATIVE_UINT8, H5S_ALL, H5S_ALL, H5P_DEFAULT, letters) >= 0);
    assert_string_equal(letters, "firstthe third record");
    H5Dclose(dataset);
    H5Fclose(file);
}

static void a_file_may_have_no_records(void **state)
{
    fixture *f = *state;
    oc_record_writer *writer = begin(f, 0, 0);

    expect_ok(f, oc_records_commit(&writer));
    expect_failure(f, read_words(f, "r.h5", "words", VERSION), OUTCORE_EINPUT,
                   "no record 2 among 0");
}

static void other_files_are_refused(void **state)
{
    fixture *f = *state;
    oc_archive *archive = NULL;

    write_words(f);
    expect_ok(f, read_words(f, "r.h5", "words", VERSION + 1));
    expect_failure(f, read_words(f, "r.h5", "words", 1), OUTCORE_EINPUT, "format version 2");
    expect_failure(f, read_words(f, "r.h5", "word", VERSION), OUTCORE_EINPUT,
                   "'words', not 'word'");
    expect_failure(f, read_words(f, "absent.h5", "words", VERSION), OUTCORE_EINPUT, "cannot open");
    expect_failure(f, read_words(f, ".", "words", VERSION), OUTCORE_EINPUT, "cannot read");
    expect_ok(f, oc_archive_create(f->core, path_to(f, "a.h5"), "other", 1, &archive));
    expect_ok(f, oc_archive_commit(&archive));
    expect_failure(f, read_words(f, "a.h5", "words", VERSION), OUTCORE_EINPUT, "not of the kind");
}

static void a_record_must_have_the_size_asked_for(void **state)
{
    fixture *f = *state;
    oc_record_reader *reader = NULL;
    char word[LETTERS];

    write_words(f);
    expect_ok(f, oc_records_open(f->core, f->path, "words", VERSION + 1, &reader));
    assert_int_equal(oc_records_version(reader), VERSION);
    expect_failure(f, oc_records_read(reader, 0, word, 4), OUTCORE_EINPUT, "has 5 bytes, not 4");
    expect_failure(f, oc_records_read(reader, -1, word, 5), OUTCORE_EINPUT, "no record -1");
    oc_records_close(&reader);
}

static void damage_to_any_byte_is_noticed(void **state)
{
    fixture *f = *state;
    size_t bytes = 0;

    write_words(f);
    unsigned char *file = (unsigned char *)load(f, "r.h5", &bytes);
    for (size_t k = 0; k < bytes; k++) {
        file[k] ^= (unsigned char)(1U << k % 8);
        save(f, "bad.h5", file, bytes);
        expect_failure(f, read_words(f, "bad.h5", "words", VERSION), OUTCORE_EINPUT, "damaged");
        file[k] ^= (unsigned char)(1U << k % 8);
        remove(f->path);
    }
    save(f, "bad.h5", file, bytes - 1);
    expect_failure(f, read_words(f, "bad.h5", "words", VERSION), OUTCORE_EINPUT, "cut short");
    free(file);
}

static void a_failed_write_keeps_the_earlier_file(void **state)
{
    fixture *f = *state;

    write_words(f);
    oc_record_writer *writer = begin(f, 2, 4);
    expect_failure(f, oc_records_append(writer, "12345", 5), OUTCORE_EINVAL, "more than");
    expect_ok(f, oc_records_append(writer, "1234", 4));
    expect_failure(f, oc_records_commit(&writer), OUTCORE_EINVAL, "less than");
    expect_failure(f,
                   oc_records_create(f->core, path_to(f, "r.h5:/group"), "words", 1, 0, 0, &writer),
                   OUTCORE_EINVAL, "whole HDF5 file");
    assert_int_equal(count_files(f), 1);
    expect_ok(f, read_words(f, "r.h5", "words", VERSION));
}

static void a_limit_on_size_is_met_early(void **state)
{
    fixture *f = *state;
    oc_record_writer *writer = NULL;
    struct rlimit before;

    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 20, before.rlim_max});
    outcore_status status =
        oc_records_create(f->core, path_to(f, "r.h5"), "words", 1, 1, 2 * OC_MIB, &writer);
    setrlimit(RLIMIT_FSIZE, &before);
    expect_failure(f, status, OUTCORE_EIO, "r.h5: cannot write");
    assert_null(writer);
    assert_int_equal(count_files(f), 0);
}

static void a_lack_of_descriptors_is_not_bad_input(void **state)
{
    fixture *f = *state;
    struct rlimit before;

    write_words(f);
    getrlimit(RLIMIT_NOFILE, &before);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, before.rlim_max});
    outcore_status status = read_words(f, "r.h5", "words", VERSION);
    setrlimit(RLIMIT_NOFILE, &before);
    expect_failure(f, status, OUTCORE_EIO, "r.h5: cannot open");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CRAMPED(records_larger_than_the_budget_come_back),
        ROOMY(plain_hdf5_reads_the_file),
        ROOMY(a_file_may_have_no_records),
        ROOMY(other_files_are_refused),
        ROOMY(a_record_must_have_the_size_asked_for),
        ROOMY(damage_to_any_byte_is_noticed),
        ROOMY(a_failed_write_keeps_the_earlier_file),
        ROOMY(a_limit_on_size_is_met_early),
        ROOMY(a_lack_of_descriptors_is_not_bad_input),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
