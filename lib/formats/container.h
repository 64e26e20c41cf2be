/* container.h: files of named variables other than HDF5, which are MAT files and .npz archives.
 *
 * A format lists its variables and pours the one that it is given. The choice is made here.
 */
#ifndef OC_CONTAINER_H
#define OC_CONTAINER_H

#include "lib/formats/input.h"
#include "lib/formats/sink.h"

enum { OC_VARIABLE_NAME = 256 };

typedef struct {
    char name[OC_VARIABLE_NAME]; /* a field follows its structure and a dot */
    int scope;                   /* the characters of the name that come before the field */
    char fault[128];             /* why it cannot be read as numbers; else empty */
    char text[128];              /* of a line of characters */
    const char *format;
    oc_file_layout layout; /* checked, unless there is a fault */
    bool follows_matrix;   /* as its right-hand sides */
    int64_t place, within; /* where its format finds it again */
} oc_variable;

typedef struct {
    oc_variable *variable;
    int64_t count, capacity;
    bool has_more; /* the file holds something that is not listed */
} oc_variables;

outcore_status oc_variables_add(oc_core *core, oc_variables *list, const oc_variable *variable);

static inline outcore_status oc_variable_begin(const oc_variable *variable, oc_sink *sink)
{
    return (variable->follows_matrix ? oc_sink_begin_rhs : oc_sink_begin)(sink, &variable->layout);
}

/* The last two calls are given a regular file, and leave its position alone. */
typedef struct {
    const char *noun;
    bool saves_vectors_as_rows;
    bool (*recognise)(const oc_input *input);
    outcore_status (*list)(const oc_input *input, oc_variables *out);
    outcore_status (*pour)(const oc_input *input, const oc_variable *variable, oc_sink *sink);
} oc_container;

extern const oc_container oc_npz_container, oc_mat5_container, oc_mat4_container;

/* For an input that has just been opened. NULL if it is of another format. */
const oc_container *oc_container_of(const oc_input *input);

/* `named` is a variable, or a structure to search, or NULL for the whole file. */
outcore_status oc_container_read(const oc_container *container, const oc_input *input,
                                 const char *named, oc_sink *sink);
/* Whether the file holds one variable and nothing else. */
outcore_status oc_container_is_alone(const oc_container *container, const oc_input *input,
                                     bool *answer);

#endif
