/* mat5_element.h: stepping through the elements of one variable of a MAT file (mat5.h). */
#ifndef OC_MAT5_ELEMENT_H
#define OC_MAT5_ELEMENT_H

#include "lib/formats/binary/mat5.h"
#include "lib/formats/binary/mat_cursor.h"
#include "lib/formats/container.h"

typedef struct {
    oc_mat_cursor cursor;
    bool is_big_endian;
    int64_t next;          /* the cursor's place at the next tag */
    int64_t next_variable; /* its place in the file */
} oc_mat_walk;

typedef struct {
    uint32_t type;
    int64_t bytes;
    int64_t end; /* the cursor's place behind the data */
} oc_mat_tag;

/* What every variable begins with. */
typedef struct {
    int64_t end;
    uint32_t class; /* 0 for a field that was never set */
    bool is_complex, is_logical;
    int64_t rows, columns;
    bool has_more_dimensions;
    char name[OC_VARIABLE_NAME];
} oc_mat_head;

/* Whether the file has a whole header. */
bool oc_mat_byte_order(const oc_input *input, bool *is_big_endian);

/* Begins with the variable at a place in the file. Close the cursor even if this fails. */
outcore_status oc_mat_walk_open(oc_mat_walk *walk, const oc_input *input, int64_t place);

/* Each moves on to the next element, which must end by `limit`. The first two leave the cursor at
 * its data, and the third enters it. */
outcore_status oc_mat_next_tag(oc_mat_walk *walk, int64_t limit, oc_mat_tag *out);
outcore_status oc_mat_next_numbers(oc_mat_walk *walk, int64_t limit, const char *name,
                                   oc_packed *out);
outcore_status oc_mat_next_head(oc_mat_walk *walk, int64_t limit, oc_mat_head *out);

/* The variables of the file, and the fields of its structures. */
outcore_status oc_mat5_list(const oc_input *input, oc_variables *out);

#endif
