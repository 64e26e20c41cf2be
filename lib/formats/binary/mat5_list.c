/* mat5_list.c: only a structure has to be inflated beyond its first bytes to be listed. */
#include <stdio.h>
#include <string.h>

#include "lib/formats/binary/mat5_element.h"

/* A structure that passes either limit is listed as one variable, which is of no use. */
enum { MOST_DEPTH = 16, MOST_NAME_BYTES = 1 << 18 };

typedef struct {
    oc_mat_walk walk;
    int64_t place;
    oc_variables *list;
} lister;

static bool is_single(const oc_mat_head *head)
{
    return head->rows == 1 && head->columns == 1 && !head->has_more_dimensions;
}

static const char *fault_of(const oc_mat_head *head)
{
    bool is_numeric = head->class >= OC_MX_DOUBLE && head->class <= OC_MX_UINT64;

    if (head->class == OC_MX_SPARSE) return "";
    if (head->class == OC_MX_CHAR) return "is text, not numbers";
    if (head->class == OC_MX_CELL) return "is a cell array; save the matrix as a variable";
    if (head->class == OC_MX_STRUCT)
        return is_single(head) ? "is a structure too large or too deep to search"
                               : "is an array of structures; save the matrix as a variable";
    if (head->class && !is_numeric) return "is an object, not numbers";
    if (head->has_more_dimensions) return "has more than two dimensions";
    if (!head->rows || !head->columns) return "is empty";
    return head->rows * head->columns > UINT32_MAX ? "has more values than a MAT file can hold"
                                                   : "";
}

static outcore_status read_text(lister *l, const oc_mat_head *head, oc_variable *variable)
{
    double code[sizeof variable->text];
    oc_packed text;

    OC_TRY(oc_mat_next_numbers(&l->walk, head->end, "the text", &text));

    int64_t length = oc_min(text.length, sizeof variable->text - 1);
    OC_TRY(oc_packed_numbers(&text, length, code));
    for (int64_t k = 0; k < length; k++)
        variable->text[k] = (char)(code[k] >= ' ' && code[k] <= '~' ? code[k] : '?');
    return OUTCORE_OK;
}

static outcore_status add_leaf(lister *l, const oc_mat_head *head, oc_variable *variable)
{
    bool is_sparse = head->class == OC_MX_SPARSE;

    variable->format = is_sparse ? "MATLAB v5 to v7, sparse" : "MATLAB v5 to v7, dense";
    variable->layout = (oc_file_layout){.rows = head->rows,
                                        .columns = head->columns,
                                        .dense = !is_sparse,
                                        .by_columns = true,
                                        .is_complex = head->is_complex};
    (void)snprintf(variable->fault, sizeof variable->fault, "%s", fault_of(head));
    if (head->class == OC_MX_CHAR && head->rows == 1 && head->columns &&
        !strcmp(variable->name + variable->scope, "title"))
        OC_TRY(read_text(l, head, variable));
    return oc_variables_add(l->walk.cursor.source.origin.core, l->list, variable);
}

static outcore_status add_variable(lister *l, const oc_mat_head *head, oc_variable *variable,
                                   int depth);

static outcore_status add_field(lister *l, const oc_mat_head *structure, const char *path,
                                const char *name, int room, int depth)
{
    oc_variable field = {.scope = (int)strlen(path) + 1, .place = l->place, .within = l->walk.next};
    int length = snprintf(field.name, sizeof field.name, "%s.%.*s", path, room, name);
    oc_mat_head head;

    OC_TRY(oc_mat_next_head(&l->walk, structure->end, &head));
    if (length < OC_VARIABLE_NAME) OC_TRY(add_variable(l, &head, &field, depth + 1));
    l->walk.next = oc_round_up(head.end, OC_MAT_TAG_BYTES);
    return OUTCORE_OK;
}

static outcore_status add_fields(lister *l, const oc_mat_head *head, oc_variable *variable,
                                 int depth)
{
    oc_byte_source *source = &l->walk.cursor.source;
    oc_packed number;
    oc_mat_tag tag;
    int64_t room = 0;
    char *names = NULL;

    l->list->has_more = true; /* an output would not keep the structure */
    OC_TRY(oc_mat_next_numbers(&l->walk, head->end, "the length of the fields' names", &number));
    OC_TRY(oc_packed_integers(&number, oc_min(number.length, 1), 0, MOST_NAME_BYTES, &room));
    OC_TRY(oc_mat_next_tag(&l->walk, head->end, &tag));
    if (!room || !tag.bytes) return OUTCORE_OK;
    if (tag.bytes > MOST_NAME_BYTES) return add_leaf(l, head, variable);
    OC_TRY(OC_NEW(source->origin.core, names, tag.bytes + 1));

    outcore_status status = source->read(source, names, tag.bytes);
    for (int64_t at = 0; !status && at + room <= tag.bytes; at += room)
        status = add_field(l, head, variable->name, names + at, (int)room, depth);
    oc_free(source->origin.core, names);
    return status;
}

static outcore_status add_variable(lister *l, const oc_mat_head *head, oc_variable *variable,
                                   int depth)
{
    if (head->class == OC_MX_STRUCT && is_single(head) && depth < MOST_DEPTH)
        return add_fields(l, head, variable, depth);
    return add_leaf(l, head, variable);
}

/* MATLAB keeps the insides of objects in a variable without a name. */
static outcore_status add_outermost(lister *l)
{
    oc_variable variable = {.place = l->place};
    oc_mat_head head;

    OC_TRY(oc_mat_next_head(&l->walk, l->walk.cursor.most, &head));
    memcpy(variable.name, head.name, sizeof variable.name);
    l->walk.cursor.source.origin.variable = variable.name;
    l->list->has_more |= !*head.name;

    outcore_status status = *head.name ? add_variable(l, &head, &variable, 0) : OUTCORE_OK;
    l->walk.cursor.source.origin.variable = NULL;
    return status;
}

outcore_status oc_mat5_list(const oc_input *input, oc_variables *out)
{
    lister l = {.place = OC_MAT_HEADER_BYTES, .list = out};
    outcore_status status = OUTCORE_OK;

    for (; !status && l.place != input->stream.length; l.place = l.walk.next_variable) {
        status = oc_mat_walk_open(&l.walk, input, l.place);
        if (!status) status = add_outermost(&l);
        oc_mat_cursor_close(&l.walk.cursor);
    }
    return status;
}
