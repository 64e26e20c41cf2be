/* h5_find.c: an inventory of the file. */
#include "lib/formats/hdf5/h5_find.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    bool (*recognise)(hid_t object);
    outcore_status (*describe)(const oc_origin *origin, hid_t object, oc_h5_contents *out);
} convention;

static const convention conventions[] = {{oc_binsparse_recognise, oc_binsparse_describe},
                                         {oc_matlab_recognise, oc_matlab_describe},
                                         {oc_scipy_recognise, oc_scipy_describe},
                                         {oc_h5_table_recognise, oc_h5_table_describe}};

static const convention *convention_of(hid_t object)
{
    for (size_t k = 0; object >= 0 && k < sizeof conventions / sizeof *conventions; k++)
        if (conventions[k].recognise(object)) return &conventions[k];
    return NULL;
}

/* H5I_GROUP or H5I_DATASET for an object that follows a convention. */
static H5I_type_t known_type(hid_t file, const char *path)
{
    hid_t object = H5Oopen(file, path, H5P_DEFAULT);
    H5I_type_t type = convention_of(object) ? H5Iget_type(object) : H5I_BADID;

    oc_h5_close(object);
    return type;
}

bool oc_h5_is_matrix_group(hid_t file, const char *path)
{
    return known_type(file, path) == H5I_GROUP;
}

outcore_status oc_h5_describe(const oc_origin *origin, hid_t file, const char *path,
                              oc_h5_contents *out)
{
    hid_t object = H5Oopen(file, path, H5P_DEFAULT);
    const convention *followed = convention_of(object);

    *out = (oc_h5_contents){0};
    outcore_status status = followed ? followed->describe(origin, object, out)
                                     : oc_refuse(origin, "%.200s is not a matrix", path);
    oc_h5_close(object);
    return status;
}

outcore_status oc_h5_glance(const oc_origin *origin, hid_t file, const char *path,
                            oc_h5_contents *out, bool *is_usable)
{
    outcore_status status = oc_h5_describe(origin, file, path, out);

    *is_usable = !status;
    if (status != OUTCORE_EINPUT) return status;
    oc_failure_clear(origin->core);
    return OUTCORE_OK;
}

static int trimmed_length(const char *path)
{
    size_t length = strlen(path);

    while (length && path[length - 1] == '/')
        length--;
    return (int)length;
}

/* Empty if it is too long, since a path that is cut short might name something else. */
static oc_h5_path join(const char *group, int length, const char *name)
{
    oc_h5_path path;

    if (snprintf(path.text, sizeof path.text, "%.*s/%s", length, group, name) >= PATH_MAX)
        *path.text = '\0';
    return path;
}

oc_h5_path oc_h5_beside(const char *path, const char *name)
{
    const char *slash = memrchr(path, '/', (size_t)trimmed_length(path));

    return join(path, slash ? (int)(slash - path) : 0, name);
}

/* ---- The inventory ---- */

typedef struct {
    const oc_origin *origin;
    hid_t file;
    const char *group;
    outcore_status status;
    oc_tally of[OC_ARRAY_KINDS];
} inventory;

/* AnnData's main matrix is X, whatever its shape. */
static oc_array_kind kind_of(hid_t file, const char *path, const oc_file_layout *layout)
{
    oc_array_kind kind = oc_array_kind_of(strrchr(path, '/') + 1, layout);
    bool is_main = kind == OC_VECTORS_KIND && layout->dense && !strcmp(path, "/X") &&
                   H5Aexists(file, "encoding-type") > 0;

    return is_main ? OC_MATRIX_KIND : kind;
}

static outcore_status count_object(inventory *c, const oc_h5_path *path)
{
    H5I_type_t type = known_type(c->file, path->text);
    oc_h5_contents contents;
    bool is_usable;

    if (type == H5I_BADID) return OUTCORE_OK;
    if (type == H5I_DATASET && oc_h5_is_matrix_group(c->file, oc_h5_beside(path->text, ".").text))
        return OUTCORE_OK; /* a part of a matrix */
    OC_TRY(oc_h5_glance(c->origin, c->file, path->text, &contents, &is_usable));
    if (is_usable)
        oc_tally_add(&c->of[kind_of(c->file, path->text, &contents.layout)], path->text);
    else if (type == H5I_GROUP) /* a faulty matrix is a rival too, and has its own message */
        oc_tally_add(&c->of[OC_MATRIX_KIND], path->text);
    return OUTCORE_OK;
}

/* MATLAB keeps the insides of cells and objects in #refs# and #subsystem#. */
static herr_t count_link(hid_t group, const char *name, const H5L_info_t *link, void *context)
{
    inventory *c = context;
    oc_h5_path path = join(c->group, trimmed_length(c->group), name);

    (void)group;
    if (link->type == H5L_TYPE_HARD && *name != '#') c->status = count_object(c, &path);
    return c->status != OUTCORE_OK;
}

static outcore_status take_inventory(inventory *c)
{
    if (H5Lvisit_by_name(c->file, c->group, H5_INDEX_NAME, H5_ITER_INC, count_link, c,
                         H5P_DEFAULT) >= 0)
        return c->status;

    oc_h5_cause cause = oc_h5_why();
    return oc_refuse(c->origin, "the HDF5 file is damaged: %s", cause.text);
}

/* ---- Choosing ---- */

static outcore_status refuse_absent(const oc_origin *origin, hid_t file, oc_want want)
{
    inventory all = {.origin = origin, .file = file, .group = "/"};

    OC_TRY(take_inventory(&all));
    if (oc_h5_is_matrix_group(file, "/")) oc_tally_add(&all.of[OC_MATRIX_KIND], "/");
    if (oc_candidates(all.of, want)->count)
        return oc_refuse_with_list(origin, "there is no matrix at that place; the file has",
                                   oc_candidates(all.of, want));
    return oc_refuse(origin, "the HDF5 file has no matrix: no Binsparse group, no group with data, "
                             "indices and indptr, and no MATLAB variable or dataset of numbers in "
                             "one or two dimensions");
}

/* The SuiteSparse collection keeps further matrices beside A, such as Zeros. */
static bool has_problem(hid_t file, const char *group, oc_h5_path *out)
{
    int length = trimmed_length(group);

    *out = join(group, length, length ? "A" : "Problem/A");
    return !strcmp(out->text, "/Problem/A") && known_type(file, out->text) != H5I_BADID;
}

static bool is_group(hid_t file, const char *path)
{
    hid_t group = H5Gopen2(file, path, H5P_DEFAULT);

    oc_h5_close(group);
    return group >= 0;
}

static oc_h5_path path_named(hid_t file, const char *named)
{
    oc_h5_path path = join("", 0, named ? named + (*named == '/') : "");

    if (!named || *named == '/' || H5Lexists(file, path.text, H5P_DEFAULT) > 0) return path;
    for (char *dot = path.text; (dot = strchr(dot, '.'));)
        *dot = '/';
    return path;
}

outcore_status oc_h5_find(const oc_origin *origin, hid_t file, const char *named, oc_want want,
                          oc_h5_path *out)
{
    const oc_h5_path group = path_named(file, named);
    inventory c = {.origin = origin, .file = file, .group = group.text};

    *out = group;
    if (known_type(file, c.group) != H5I_BADID) return OUTCORE_OK;
    if (want != OC_WANT_DENSE && has_problem(file, c.group, out)) return OUTCORE_OK;
    if (is_group(file, c.group)) OC_TRY(take_inventory(&c));

    const oc_tally *found = oc_candidates(c.of, want);
    if (!found->count) return refuse_absent(origin, file, want);
    if (found->count > 1)
        return oc_refuse_with_list(
            origin, "the file has several matrices; name one as FILE:/group:", found);
    memcpy(out->text, found->first, sizeof out->text);
    return OUTCORE_OK;
}
