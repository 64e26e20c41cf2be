/* h5_overwrite.c: objects are compared by their places, since many names may lead to one. */
#include <string.h>

#include "lib/formats/hdf5/binsparse.h"
#include "lib/formats/hdf5/h5_find.h"
#include "lib/formats/hdf5/h5_read.h"
#include "lib/formats/overwrite.h"

/* The groups of saved preconditioners, which doc/formats.md lists. */
static const char *const saved_groups[] = {
    "L",      "U",    "M",     "G",        "H", "permutation", "column_permutation",
    "scales", "part", "tiles", "checksums"};

enum {
    SAVED_GROUPS = sizeof saved_groups / sizeof *saved_groups,
    MOST_OBJECTS = (1 + SAVED_GROUPS) * (1 + OC_H5_PARTS)
};

#if H5_VERSION_GE(1, 12, 0)
typedef H5O_info2_t object_info;
#define GET_INFO(object, info) H5Oget_info3(object, info, H5O_INFO_BASIC | H5O_INFO_NUM_ATTRS)
#define PLACE token
#else
typedef H5O_info_t object_info;
#define GET_INFO(object, info) H5Oget_info(object, info)
#define PLACE addr
#endif

/* They stay open, since a file's number lasts only while something in it does. */
typedef struct {
    int count;
    hid_t object[MOST_OBJECTS];
    object_info info[MOST_OBJECTS];
} objects;

/* Gives the object, if it exists. */
static hid_t add(objects *set, hid_t group, const char *name)
{
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);

    if (GET_INFO(object, &set->info[set->count]) >= 0) return set->object[set->count++] = object;
    oc_h5_close(object);
    return H5I_INVALID_HID;
}

static void close_all(objects *set)
{
    while (set->count)
        oc_h5_close(set->object[--set->count]);
}

static bool has(const objects *set, const object_info *info, bool anywhere_in_its_file)
{
    for (int k = 0; k < set->count; k++)
        if (set->info[k].fileno == info->fileno &&
            (anywhere_in_its_file ||
             !memcmp(&set->info[k].PLACE, &info->PLACE, sizeof info->PLACE)))
            return true;
    return false;
}

static hid_t add_binsparse(objects *set, hid_t parent, const char *name)
{
    hid_t group = add(set, parent, name);

    for (oc_h5_part k = 0; group >= 0 && k < OC_H5_PARTS; k++)
        add(set, group, oc_binsparse_name(k));
    return group;
}

/* All that an output may write at a path. */
static void add_written(objects *set, hid_t file, const char *path)
{
    hid_t root = add_binsparse(set, file, path);

    for (int k = 0; root >= 0 && k < SAVED_GROUPS; k++)
        add_binsparse(set, root, saved_groups[k]);
}

static outcore_status add_array(objects *set, const oc_origin *origin, hid_t file, const char *path,
                                oc_h5_contents *contents)
{
    hid_t object = add(set, file, path);
    bool is_usable;

    OC_TRY(oc_h5_glance(origin, file, path, contents, &is_usable));
    for (oc_h5_part k = 0; is_usable && k < OC_H5_PARTS; k++)
        if (contents->name[k]) add(set, object, contents->name[k]);
    return OUTCORE_OK;
}

/* What a reader would take. That is nothing if it would refuse the path. */
static outcore_status add_read(objects *set, const oc_origin *origin, hid_t file, const char *named,
                               oc_want want, bool with_rhs)
{
    oc_h5_path path;
    oc_h5_contents contents;
    outcore_status status = oc_h5_find(origin, file, named, want, &path);

    if (status == OUTCORE_EINPUT) oc_failure_clear(origin->core);
    if (status) return status == OUTCORE_EINPUT ? OUTCORE_OK : status;
    OC_TRY(add_array(set, origin, file, path.text, &contents));
    if (!with_rhs || (want != OC_WANT_SPARSE && contents.layout.dense)) return OUTCORE_OK;
    return add_array(set, origin, file, oc_h5_beside(path.text, OC_RIGHT_HAND_SIDE).text,
                     &contents);
}

/* ---- The two questions ---- */

typedef struct {
    oc_origin *origin;
    oc_h5_reading reading;
    hid_t file;
    objects read;
} inquiry;

static void begin(inquiry *q, oc_origin *origin, const char *file)
{
    *q = (inquiry){.origin = origin};
    oc_h5_resume(&q->reading);
    q->file = oc_h5_open_to_read(file);
}

static outcore_status end(inquiry *q, outcore_status status)
{
    close_all(&q->read);
    oc_h5_close(q->file);
    oc_h5_pause(&q->reading);
    return q->reading.has_failed ? oc_read_failure(q->origin) : status;
}

static bool is_saved_preconditioner(hid_t file, const char *path)
{
    return H5Aexists_by_name(file, path, "format_version", H5P_DEFAULT) > 0 &&
           H5Aexists_by_name(file, path, "kind", H5P_DEFAULT) > 0;
}

outcore_status oc_h5_overlaps(oc_origin *origin, const oc_location *input, oc_want want,
                              const oc_location *output, bool *answer)
{
    const char *root = input->group ? input->group : "/";
    outcore_status status = OUTCORE_OK;
    objects written = {0};
    inquiry q;

    begin(&q, origin, input->file);
    if (want == OC_WANT_SPARSE && is_saved_preconditioner(q.file, root))
        add_written(&q.read, q.file, root);
    else
        status = add_read(&q.read, origin, q.file, input->group, want, true);

    hid_t file = oc_h5_open_to_read(output->file);
    add_written(&written, file, output->group ? output->group : "/");
    *answer = false;
    for (int k = 0; k < (output->group ? written.count : oc_min(written.count, 1)); k++)
        *answer |= has(&q.read, &written.info[k], !output->group);
    close_all(&written);
    oc_h5_close(file);
    return end(&q, status);
}

/* A group without attributes is only a path. */
static bool holds_more(const objects *read, hid_t group, const char *name)
{
    hid_t object = H5Oopen(group, name, H5P_DEFAULT);
    object_info info;
    bool more = true;

    if (GET_INFO(object, &info) >= 0)
        more = has(read, &info, false)
                   ? info.num_attrs > (H5Aexists(object, OC_BINSPARSE_ATTRIBUTE) > 0)
                   : info.type != H5O_TYPE_GROUP || info.num_attrs > 0;
    oc_h5_close(object);
    return more;
}

static herr_t find_more(hid_t group, const char *name, const H5L_info_t *link, void *read)
{
    return link->type != H5L_TYPE_HARD || holds_more(read, group, name);
}

outcore_status oc_h5_is_alone(oc_origin *origin, const oc_location *input, oc_want want,
                              bool *answer)
{
    inquiry q;

    begin(&q, origin, input->file);
    outcore_status status = add_read(&q.read, origin, q.file, input->group, want, false);
    *answer = !holds_more(&q.read, q.file, "/") &&
              H5Lvisit(q.file, H5_INDEX_NAME, H5_ITER_NATIVE, find_more, &q.read) == 0;
    return end(&q, status);
}
