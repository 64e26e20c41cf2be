/* formats.c: chooses the reader by a file's content, and the writer by its name. */
#include "lib/formats/formats.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/formats/container.h"
#include "lib/formats/hdf5/archive.h"
#include "lib/formats/hdf5/h5_read.h"
#include "lib/formats/overwrite.h"
#include "lib/formats/pool.h"
#include "lib/formats/streamed.h"
#include "lib/formats/text/market.h"
#include "lib/formats/writers.h"
#include "lib/matrix/shares.h"
#include "ooc/descriptor.h"
#include "ooc/watch.h"

/* ---- Reading ---- */

static const oc_streamed_format streamed[] = {{oc_market_recognise, oc_market_read},
                                              {oc_petsc_recognise, oc_petsc_read},
                                              {oc_npy_recognise, oc_npy_read},
                                              {oc_boeing_recognise, oc_boeing_read},
                                              {oc_table_recognise, oc_table_read}};

static outcore_status read_input(oc_input *input, const char *named, oc_sink *sink)
{
    const oc_container *container = oc_container_of(input);

    if (container) return oc_container_read(container, input, named, sink);
    if (named)
        return oc_refuse(sink->origin, "only HDF5, MAT and .npz files have groups or variables");
    for (size_t k = 0; k < sizeof streamed / sizeof *streamed; k++)
        if (streamed[k].recognise(input)) return streamed[k].read(input, sink);
    return oc_refuse_foreign(input);
}

/* Opening a named pipe would wait for its writer. The stream waits instead, and can be stopped. */
static outcore_status open_file(const oc_origin *origin, const char *file, bool is_standard_input,
                                int *descriptor)
{
    struct stat about;
    bool exists = !is_standard_input && stat(file, &about) == 0;

    if (exists && S_ISDIR(about.st_mode)) return oc_refuse(origin, "cannot read a folder");
    if (oc_ranks(origin->core) > 1 && (is_standard_input || (exists && !S_ISREG(about.st_mode))))
        return oc_refuse(origin, "several ranks cannot share a pipe or standard input; save it to "
                                 "a file that all of them can read");
    *descriptor = is_standard_input
                      ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                      : oc_open(AT_FDCWD, file,
                                O_RDONLY | (exists && S_ISFIFO(about.st_mode) ? O_NONBLOCK : 0), 0);
    return *descriptor >= 0 ? OUTCORE_OK : oc_cannot(origin, "open", errno);
}

static outcore_status pour_file(const char *path, oc_sink *sink)
{
    bool is_standard_input = !strcmp(path, "-");
    oc_location location;
    oc_input input;
    int descriptor = -1;

    oc_watch_activity(sink->origin->core, "reading");
    if (is_standard_input) sink->origin->path = "standard input";
    OC_TRY(oc_locate_input(sink->origin->core, path, &location));
    OC_TRY(open_file(sink->origin, location.file, is_standard_input, &descriptor));
    bool hdf5 = false;
    outcore_status status =
        is_standard_input ? OUTCORE_OK : oc_h5_recognise(sink->origin, descriptor, &hdf5);
    if (status || hdf5) {
        close(descriptor);
        return status ? status : oc_h5_read(&location, sink);
    }
    status = oc_input_open(&input, sink->origin, descriptor);
    if (!status) status = read_input(&input, location.group, sink);
    oc_input_close(&input);
    return status;
}

static outcore_status read_file(oc_core *core, const char *path, oc_want want, oc_matrix **A,
                                oc_dense **X)
{
    oc_origin origin = {.core = core, .path = path};
    oc_sink sink = {.origin = &origin, .want = want};

    return oc_sink_conclude(&sink, pour_file(path, &sink), A, X);
}

/* Only the first rank that has met bad input fails of itself. The others hear of it as they wait,
 * so the message does not depend on who is quickest. */
static outcore_status leave_to_first(oc_core *core, outcore_status status)
{
    int64_t first = status ? oc_rank(core) : INT64_MAX;

    if (status && status != OUTCORE_EINPUT) return status;
    OC_TRY(oc_ranks_min(core, &first, 1));
    if (first == INT64_MAX || first == oc_rank(core)) return status;
    oc_failure_clear(core);
    return oc_ranks_meet(core);
}

static outcore_status read_together(oc_sink *sink, oc_matrix **A, oc_dense **X)
{
    const oc_sink fresh = *sink;
    const oc_origin start = *sink->origin;

    if (oc_ranks(start.core) == 1) return oc_sink_conclude(sink, pour_file(start.path, sink), A, X);
    sink->teamwork = OC_DIVIDED;
    outcore_status status = oc_pool_conclude(sink, pour_file(start.path, sink));
    status = oc_sink_conclude(sink, status, A, X);
    if (status != OUTCORE_EINPUT || !sink->has_given_up) return status;

    oc_failure_clear(start.core);
    *sink = fresh;
    *sink->origin = start;
    sink->teamwork = OC_REPEATED;
    return oc_sink_conclude(sink, leave_to_first(start.core, pour_file(start.path, sink)), A, X);
}

outcore_status oc_read_matrix(oc_core *core, const char *path, oc_matrix **out)
{
    oc_origin origin = {.core = core, .path = path};
    oc_sink sink = {.origin = &origin, .want = OC_WANT_SPARSE};

    return read_together(&sink, out, &(oc_dense *){NULL});
}

outcore_status oc_read_system(oc_core *core, const char *path, oc_matrix **A, oc_dense **rhs,
                              oc_description *description)
{
    oc_origin origin = {.core = core, .path = path};
    oc_sink sink = {.origin = &origin, .want = OC_WANT_SPARSE, .keeps_rhs = true};
    outcore_status status = read_together(&sink, A, rhs);

    *description = sink.description;
    return status;
}

/* Whether every rank finds a regular file there, of one size. */
static outcore_status is_common(oc_core *core, const char *path, bool *answer)
{
    oc_location location;
    struct stat file;
    int64_t size[2] = {-1, 1};

    OC_TRY(oc_locate_input(core, path, &location));
    if (strcmp(path, "-") != 0 && !access(location.file, R_OK) && !stat(location.file, &file) &&
        S_ISREG(file.st_mode))
        size[1] = -(size[0] = file.st_size);
    OC_TRY(oc_ranks_min(core, size, 2));
    *answer = size[0] >= 0 && size[0] == -size[1];
    return OUTCORE_OK;
}

/* Gives each rank a copy of its rows of `whole`, which only the root has. */
static outcore_status deal_out(oc_core *core, const oc_dense *whole, int64_t *rows,
                               oc_dense **share)
{
    oc_dense none = {.core = core};
    int64_t shape[3] = {0};

    if (whole) {
        shape[0] = whole->rows / oc_parts(whole->is_complex);
        shape[1] = whole->columns;
        shape[2] = whole->is_complex;
    }
    OC_TRY(oc_ranks_sum(core, shape, 3));
    *rows = shape[0];
    none.columns = shape[1];
    none.is_complex = shape[2];
    OC_TRY(oc_dense_create_numbers(core, oc_length(oc_share(core, *rows)), none.columns,
                                   none.is_complex, share));
    return oc_dense_reshare(whole ? whole : &none, 0, *share, oc_share(core, *rows).first);
}

static outcore_status read_on_root(oc_core *core, const char *path, int64_t *rows, oc_dense **out)
{
    oc_dense *whole = NULL;
    outcore_status status = OC_ON_ROOT(core, oc_read_dense(core, path, &whole));

    *out = NULL;
    if (!status && (status = deal_out(core, whole, rows, out))) oc_dense_destroy(out);
    oc_dense_destroy(&whole);
    return status;
}

outcore_status oc_read_dense_share(oc_core *core, const char *path, int64_t *rows, oc_dense **out)
{
    oc_origin origin = {.core = core, .path = path};
    oc_sink sink = {.origin = &origin, .want = OC_WANT_DENSE};
    bool is_read_together = true;
    outcore_status status;

    if (oc_ranks(core) > 1) OC_TRY(is_common(core, path, &is_read_together));
    if (!is_read_together) return read_on_root(core, path, rows, out);
    status = read_together(&sink, &(oc_matrix *){NULL}, out);
    *rows = sink.layout.rows;
    return status;
}

outcore_status oc_check_rhs(const oc_matrix *A, const oc_description *description)
{
    if (!description->misfit_columns) return OUTCORE_OK;
    return oc_fail(A->core, OUTCORE_EINPUT,
                   "the matrix has %" PRId64
                   " rows, but the right-hand side in its file is %" PRId64 " by %" PRId64
                   "; correct it, or give another",
                   A->rows, description->misfit_rows, description->misfit_columns);
}

outcore_status oc_read_dense(oc_core *core, const char *path, oc_dense **out)
{
    oc_matrix *none = NULL;

    return read_file(core, path, OC_WANT_DENSE, &none, out);
}

/* ---- Writing ---- */

/* Each writes A, or X if there is no A. */

static outcore_status write_hdf5(oc_core *core, const char *path, const oc_matrix *A,
                                 const oc_dense *X)
{
    oc_archive *archive = NULL;

    OC_TRY(oc_archive_open(core, path, &archive));
    outcore_status status =
        A ? oc_archive_matrix(archive, ".", A) : oc_archive_dense(archive, ".", X);
    if (!status) status = oc_archive_commit(&archive);
    oc_archive_destroy(&archive);
    return status;
}

static outcore_status write_with(oc_writer *writer, oc_core *core, const char *path,
                                 const oc_matrix *A, const oc_dense *X)
{
    oc_output output;
    outcore_status status = oc_output_open(&output, core, path);

    if (!status) status = writer(&output, A, X);
    if (!status) status = oc_output_commit(&output);
    oc_output_close(&output);
    return status;
}

static outcore_status write_file(oc_core *core, const char *path, const oc_matrix *A,
                                 const oc_dense *X)
{
    static oc_writer *const writers[OC_OUTPUT_FORMATS] = {[OC_AS_NPY] = oc_npy_write,
                                                          [OC_AS_NPZ] = oc_npz_write,
                                                          [OC_AS_MAT] = oc_mat5_write,
                                                          [OC_AS_TEXT] = oc_text_write,
                                                          [OC_AS_CSV] = oc_csv_write};
    oc_location location;
    oc_output_format format = OC_AS_HDF5;

    oc_watch_activity(core, "writing");
    OC_TRY(oc_locate_output(core, path, &location, &format));
    if (writers[format]) return write_with(writers[format], core, path, A, X);
    if (format == OC_AS_HDF5) return write_hdf5(core, path, A, X);

    bool gzip = format == OC_AS_MATRIX_MARKET_GZIP;
    return A ? oc_market_write_matrix(A, path, gzip) : oc_market_write_dense(X, path, gzip);
}

outcore_status oc_write_matrix(const oc_matrix *A, const char *path)
{
    return write_file(A->core, path, A, NULL);
}

outcore_status oc_write_dense(const oc_dense *X, const char *path)
{
    return write_file(X->core, path, NULL, X);
}

outcore_status oc_check_output(oc_core *core, const char *path)
{
    oc_location location;
    oc_output_format format = OC_AS_HDF5;
    oc_output output;

    OC_TRY(oc_locate_output(core, path, &location, &format));
    outcore_status status = oc_output_open(&output, core, location.file);
    oc_output_close(&output);
    return status;
}

outcore_status oc_convert_file(oc_core *core, const char *from, const char *to)
{
    oc_matrix *A = NULL;
    oc_dense *X = NULL;

    oc_phase_enter(core, OC_PHASE_READ);
    OC_TRY(oc_check_output(core, to));
    OC_TRY(oc_check_overwrite(core, to,
                              (oc_kept_input){from, OC_WANT_AS_STORED, .is_superseded = true}));
    OC_TRY(read_file(core, from, OC_WANT_AS_STORED, &A, &X));
    oc_phase_enter(core, OC_PHASE_WRITE);
    outcore_status status = write_file(core, to, A, X);
    oc_matrix_destroy(&A);
    oc_dense_destroy(&X);
    return status;
}
