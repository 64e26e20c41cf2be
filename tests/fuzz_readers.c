/* fuzz_readers.c: the fuzz targets, which tests/fuzz.sh builds and runs. */
#include "tests/fuzz_readers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/formats/container.h"
#include "lib/formats/streamed.h"

/* A few bytes can rightly describe a vast empty matrix, which is slow to build and shows nothing.
 */
enum { MOST_ROWS_BUILT = 1 << 20 };

typedef struct {
    const char *name;
    oc_streamed_format format; /* or else */
    const oc_container *container;
} target;

static const target targets[] = {{"market", .format = {oc_market_recognise, oc_market_read}},
                                 {"boeing", .format = {oc_boeing_recognise, oc_boeing_read}},
                                 {"petsc", .format = {oc_petsc_recognise, oc_petsc_read}},
                                 {"table", .format = {oc_table_recognise, oc_table_read}},
                                 {"npy", .format = {oc_npy_recognise, oc_npy_read}},
                                 {"npz", .container = &oc_npz_container},
                                 {"mat5", .container = &oc_mat5_container},
                                 {"mat4", .container = &oc_mat4_container}};

static void require(bool holds, const char *what)
{
    if (holds) return;
    fprintf(stderr, "expected %s\n", what);
    abort();
}

static const target *format_named(const char *name)
{
    for (size_t k = 0; name && k < sizeof targets / sizeof *targets; k++)
        if (!strcmp(name, targets[k].name)) return &targets[k];
    require(false, "the name of a format");
    return NULL;
}

static void require_printable(const char *text)
{
    for (; *text; text++)
        require(*text >= ' ' && *text <= '~', "printable text");
}

static outcore_status read_input(const target *t, oc_input *input, oc_sink *sink)
{
    if (!(t->container ? t->container->recognise : t->format.recognise)(input))
        return oc_refuse_foreign(input);
    return t->container ? oc_container_read(t->container, input, NULL, sink)
                        : t->format.read(input, sink);
}

static outcore_status pour(const target *format, const void *data, size_t size, oc_sink *sink)
{
    int file = memfd_create("input", 0);
    oc_input input;

    require(pwrite(file, data, size, 0) == (ssize_t)size, "a file in memory");
    outcore_status status = oc_input_open(&input, sink->origin, file);
    if (!status) status = read_input(format, &input, sink);
    oc_input_close(&input);
    if (!status && sink->layout.rows > MOST_ROWS_BUILT) return oc_refuse(sink->origin, "vast");
    return status;
}

static outcore_status read_as(oc_want want, oc_core *core, const target *format, const void *data,
                              size_t size)
{
    oc_origin origin = {.core = core, .path = "input"};
    oc_sink sink = {.origin = &origin, .want = want, .keeps_rhs = want == OC_WANT_SPARSE};
    oc_usage before = oc_core_usage(core);
    oc_matrix *A = NULL;
    oc_dense *X = NULL;

    oc_failure_clear(core);
    outcore_status status = oc_sink_conclude(&sink, pour(format, data, size, &sink), &A, &X);
    require(status ? !A && !X && *oc_failure_message(core) : A || X, "a result or a message");
    require_printable(oc_failure_message(core));
    require_printable(sink.description.title);
    oc_matrix_destroy(&A);
    oc_dense_destroy(&X);
    oc_usage after = oc_core_usage(core);
    require(after.blocks == before.blocks, "no blocks to be left");
    require(after.held == before.held || after.disk_peak, "no memory to be left");
    return status;
}

outcore_status fuzz_reader(oc_core *core, const char *format, const void *data, size_t size)
{
    (void)read_as(OC_WANT_SPARSE, core, format_named(format), data, size);
    return read_as(OC_WANT_DENSE, core, format_named(format), data, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const oc_core_settings settings = {.budget = 32 * OC_MIB, .threads = 1};
    static oc_core *core; /* making one takes longer than reading an input */

    require(core || !oc_core_create(&settings, &core), "a core");
    (void)fuzz_reader(core, getenv("OUTCORE_FUZZ_FORMAT"), data, size);
    return 0;
}
