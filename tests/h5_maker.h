/* h5_maker.h: makes the HDF5 files of other programs by plain HDF5 calls. */
#ifndef TESTS_H5_MAKER_H
#define TESTS_H5_MAKER_H

#include <hdf5.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    int rank;
    hsize_t extent[3];
    hsize_t chunk[3];     /* deflated; zeros for none */
    hid_t type;           /* in the file, or of each part there; double by default */
    const char *parts[2]; /* the names in a compound, whose first is the real part */
    bool swapped;         /* the file has the second part first */
    H5Z_filter_t filter;  /* an optional one, which need not exist */
} dataset_plan;

static inline hid_t with_parents(void)
{
    hid_t links = H5Pcreate(H5P_LINK_CREATE);

    H5Pset_create_intermediate_group(links, 1);
    return links;
}

static inline void make_group(hid_t file, const char *path)
{
    hid_t links = with_parents();

    if (strcmp(path, "/") != 0) H5Gclose(H5Gcreate2(file, path, links, H5P_DEFAULT, H5P_DEFAULT));
    H5Pclose(links);
}

static inline hid_t element_type(const dataset_plan *plan, hid_t number, bool swapped)
{
    if (!plan->parts[0]) return H5Tcopy(number);

    size_t size = H5Tget_size(number);
    hid_t pair = H5Tcreate(H5T_COMPOUND, 2 * size);
    H5Tinsert(pair, plan->parts[swapped], 0, number);
    H5Tinsert(pair, plan->parts[!swapped], size, number);
    return pair;
}

/* Without `data` it stays unwritten. */
static inline void make_dataset(hid_t group, const char *path, dataset_plan plan,
                                const double *data)
{
    const hsize_t unlimited[] = {H5S_UNLIMITED, H5S_UNLIMITED, H5S_UNLIMITED};
    hid_t space = H5Screate_simple(plan.rank, plan.extent, plan.chunk[0] ? unlimited : NULL);
    hid_t stored = element_type(&plan, plan.type ? plan.type : H5T_IEEE_F64LE, plan.swapped);
    hid_t given = element_type(&plan, H5T_NATIVE_DOUBLE, false);
    hid_t creation = H5Pcreate(H5P_DATASET_CREATE), links = with_parents();

    if (plan.chunk[0]) {
        H5Pset_chunk(creation, plan.rank, plan.chunk);
        H5Pset_deflate(creation, 1);
        if (plan.filter) H5Pset_filter(creation, plan.filter, H5Z_FLAG_OPTIONAL, 0, NULL);
    }
    hid_t dataset = H5Dcreate2(group, path, stored, space, links, creation, H5P_DEFAULT);
    if (data) H5Dwrite(dataset, given, H5S_ALL, H5S_ALL, H5P_DEFAULT, data);
    H5Dclose(dataset);
    H5Pclose(links);
    H5Pclose(creation);
    H5Tclose(given);
    H5Tclose(stored);
    H5Sclose(space);
}

/* A flat dataset of native doubles in one chunk under h5py's lzf filter, stored as it is given. */
static inline void make_lzf_dataset(hid_t group, const char *path, hsize_t length, bool is_shuffled,
                                    const void *stored, size_t bytes)
{
    hid_t space = H5Screate_simple(1, &length, NULL), creation = H5Pcreate(H5P_DATASET_CREATE);
    hid_t links = with_parents();

    H5Pset_chunk(creation, 1, &length);
    if (is_shuffled) H5Pset_shuffle(creation);
    H5Pset_filter(creation, 32000, H5Z_FLAG_OPTIONAL, 0, NULL);
    hid_t dataset = H5Dcreate2(group, path, H5T_NATIVE_DOUBLE, space, links, creation, H5P_DEFAULT);
    H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, &(hsize_t){0}, bytes, stored);
    H5Dclose(dataset);
    H5Pclose(links);
    H5Pclose(creation);
    H5Sclose(space);
}

/* Takes over the type and the space. */
static inline void make_attribute(hid_t file, const char *path, const char *name, hid_t type,
                                  hid_t space, const void *data)
{
    hid_t object = H5Oopen(file, path, H5P_DEFAULT);
    hid_t attribute = H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT);

    H5Awrite(attribute, type, data);
    H5Aclose(attribute);
    H5Oclose(object);
    H5Sclose(space);
    H5Tclose(type);
}

/* MATLAB's strings are of fixed length with no room for an end, and h5py's variable and UTF-8. */
static inline void make_text(hid_t file, const char *path, const char *name, const char *text,
                             bool fixed)
{
    hid_t type = H5Tcopy(H5T_C_S1);

    H5Tset_size(type, fixed ? strlen(text) + !*text : H5T_VARIABLE);
    if (!fixed) H5Tset_cset(type, H5T_CSET_UTF8);
    make_attribute(file, path, name, type, H5Screate(H5S_SCALAR),
                   fixed ? (const void *)text : (const void *)&text);
}

static inline void make_counts(hid_t file, const char *path, const char *name, hsize_t count,
                               const int64_t *value)
{
    make_attribute(file, path, name, H5Tcopy(H5T_NATIVE_INT64),
                   H5Screate_simple(count != 1, &count, NULL), value);
}

#endif
