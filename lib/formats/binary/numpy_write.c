/* numpy_write.c: .npy files, and .npz archives of them. These are not compressed, since the bits
 * of doubles hardly shrink. */
#include <stdio.h>
#include <string.h>

#include "lib/formats/binary/npy.h"
#include "lib/formats/binary/packer.h"
#include "lib/formats/binary/zip_archive.h"
#include "lib/formats/writers.h"

#define HOST_ORDER (OC_HOST_IS_BIG_ENDIAN ? '>' : '<')

static oc_npy_header header_of(const oc_packer *packer)
{
    oc_npy_header header = {.dimensions = 1, .shape = {oc_packer_length(packer)}};
    int bytes = (int)oc_packer_element_bytes(packer);
    const char *real = bytes == sizeof(double) ? "f" : "c";

    (void)snprintf(header.descr, sizeof header.descr, "%c%s%d", HOST_ORDER,
                   packer->content == OC_PACK_VALUES ? real : "i", bytes);
    if (packer->X && packer->X->columns != 1) {
        header.is_fortran_order = true;
        header.dimensions = 2;
        header.shape[0] = packer->X->rows / oc_parts(packer->X->is_complex);
        header.shape[1] = packer->X->columns;
    }
    return header;
}

outcore_status oc_npy_write(oc_output *output, const oc_matrix *A, const oc_dense *X)
{
    oc_packer values = {.X = X, .content = OC_PACK_VALUES};
    char text[OC_NPY_HEADER_BYTES];

    if (A)
        return oc_fail(output->core, OUTCORE_EINVAL,
                       "%s: a .npy file cannot hold a sparse matrix; end the name in .npz",
                       output->path);

    oc_npy_header header = header_of(&values);
    oc_npy_header_print(&header, text);
    OC_TRY(oc_output_append(output, text, sizeof text));
    return oc_packer_write(values, output);
}

/* ---- Archives. libzip asks for the members' bytes as it closes one. ---- */

enum { MOST_MEMBERS = 5, ZIP_MEMORY = 64 * 1024 };

/* Midday on 2 January 1980, which a zip file can record in any time zone. One date for all keeps
 * equal contents equal files. */
enum { DATE = 315662400 };

typedef struct {
    oc_zip *archive;
    oc_packer packer; /* without a matrix or columns if `data` holds all */
    int64_t size;
    unsigned char data[OC_PACKER_BYTES];
    int64_t given, held; /* of `data` */
} member;

typedef struct {
    oc_output *output;
    oc_zip archive;
    member *member;
    int members;
} writer;

static zip_int64_t give_bytes(member *m, void *data, int64_t room)
{
    if (m->given == m->held && (m->packer.A || m->packer.X)) {
        m->given = 0;
        m->archive->status = oc_packer_next(&m->packer, m->data, &m->held);
        if (m->archive->status) {
            zip_error_set(&m->archive->error, ZIP_ER_INTERNAL, 0);
            return -1;
        }
    }
    int64_t bytes = oc_min(room, m->held - m->given);
    memcpy(data, m->data + m->given, (size_t)bytes);
    m->given += bytes;
    return bytes;
}

static zip_int64_t serve_member(void *context, void *data, zip_uint64_t bytes,
                                zip_source_cmd_t command)
{
    member *m = context;

    switch (command) {
    case ZIP_SOURCE_SUPPORTS: return ZIP_SOURCE_SUPPORTS_READABLE;
    case ZIP_SOURCE_READ: return give_bytes(m, data, (int64_t)bytes);
    case ZIP_SOURCE_ERROR: return zip_error_to_data(&m->archive->error, data, bytes);
    case ZIP_SOURCE_STAT:
        zip_stat_init(data);
        ((zip_stat_t *)data)->valid = ZIP_STAT_SIZE | ZIP_STAT_MTIME;
        ((zip_stat_t *)data)->size = (zip_uint64_t)m->size;
        ((zip_stat_t *)data)->mtime = DATE;
        return sizeof(zip_stat_t);
    default: return 0;
    }
}

static outcore_status explain(const writer *w)
{
    zip_error_t *error = zip_get_error(w->archive.zip);

    if (w->archive.status) return w->archive.status;
    if (zip_error_code_zip(error) == ZIP_ER_WRITE)
        return oc_output_fail(w->output, zip_error_code_system(error));
    return oc_fail(w->output->core, OUTCORE_EIO, "%s: cannot write: %s", w->output->path,
                   zip_error_strerror(error));
}

/* The next member, whose elements take so many bytes. */
static outcore_status add_member(writer *w, const char *name, oc_npy_header header, int64_t bytes)
{
    zip_t *zip = w->archive.zip;
    member *m = &w->member[w->members++];

    m->archive = &w->archive;
    m->size = OC_NPY_HEADER_BYTES + bytes;
    m->held += OC_NPY_HEADER_BYTES;
    oc_npy_header_print(&header, (char *)m->data);

    zip_source_t *source = zip_source_function(zip, serve_member, m);
    zip_int64_t index = source ? zip_file_add(zip, name, source, 0) : -1;
    if (index < 0) zip_source_free(source);
    if (index < 0 || zip_set_file_compression(zip, (zip_uint64_t)index, ZIP_CM_STORE, 0))
        return explain(w);
    return OUTCORE_OK;
}

static outcore_status add_packed(writer *w, const char *name, oc_packer packer)
{
    w->member[w->members].packer = packer;
    return add_member(w, name, header_of(&packer), oc_packer_bytes(&packer));
}

static outcore_status add_small(writer *w, const char *name, oc_npy_header header, const void *data,
                                int64_t bytes)
{
    member *m = &w->member[w->members];

    memcpy(m->data + OC_NPY_HEADER_BYTES, data, (size_t)bytes);
    m->held = bytes;
    return add_member(w, name, header, bytes);
}

static outcore_status add_matrix(writer *w, const oc_matrix *A)
{
    const oc_npy_header text = {.descr = "|S3"};
    const oc_npy_header pair = {.descr = {HOST_ORDER, 'i', '8'}, .dimensions = 1, .shape = {2}};
    const int64_t shape[] = {A->rows, A->columns};
    bool is_wide = oc_max(oc_max(A->rows, A->columns), A->entries) > INT32_MAX;

    OC_TRY(add_small(w, "format.npy", text, "csr", 3));
    OC_TRY(add_small(w, "shape.npy", pair, shape, sizeof shape));
    OC_TRY(add_packed(w, "indptr.npy",
                      (oc_packer){.A = A, .content = OC_PACK_POINTERS, .is_wide = is_wide}));
    OC_TRY(add_packed(w, "indices.npy",
                      (oc_packer){.A = A, .content = OC_PACK_INDICES, .is_wide = is_wide}));
    return add_packed(w, "data.npy", (oc_packer){.A = A, .content = OC_PACK_VALUES});
}

static outcore_status write_archive(writer *w, const oc_matrix *A, const oc_dense *X)
{
    OC_TRY(OC_NEW(w->output->core, w->member, MOST_MEMBERS));
    OC_TRY(A ? add_matrix(w, A)
             : add_packed(w, "x.npy", (oc_packer){.X = X, .content = OC_PACK_VALUES}));
    if (zip_close(w->archive.zip)) return explain(w);
    w->archive.zip = NULL;
    return OUTCORE_OK;
}

outcore_status oc_npz_write(oc_output *output, const oc_matrix *A, const oc_dense *X)
{
    const oc_origin origin = {.core = output->core, .path = output->path};
    writer w = {.output = output};

    OC_TRY(oc_charge(output->core, ZIP_MEMORY));
    outcore_status status = oc_zip_open(&w.archive, &origin, output->descriptor, 0);
    if (!status) status = write_archive(&w, A, X);
    oc_zip_close(&w.archive);
    for (int k = 0; k < w.members; k++)
        oc_packer_close(&w.member[k].packer);
    oc_free(output->core, w.member);
    oc_refund(output->core, ZIP_MEMORY);
    return status;
}
