#include "lib/formats/container.h"

#include <stdio.h>
#include <string.h>

#include "lib/formats/inventory.h"

const oc_container *oc_container_of(const oc_input *input)
{
    static const oc_container *const known[] = {&oc_npz_container, &oc_mat5_container,
                                                &oc_mat4_container, NULL};
    const oc_container *const *container = known;

    while (*container && !(*container)->recognise(input))
        container++;
    return *container;
}

outcore_status oc_variables_add(oc_core *core, oc_variables *list, const oc_variable *variable)
{
    OC_TRY(OC_GROW(core, list->variable, list->capacity, list->count + 1));
    list->variable[list->count++] = *variable;
    return OUTCORE_OK;
}

static outcore_status list_variables(const oc_container *container, const oc_input *input,
                                     oc_variables *out)
{
    if (oc_input_can_seek(input)) return container->list(input, out);
    return oc_refuse(input->origin,
                     "this is %s, which cannot be read from a pipe or gzip; give the plain file",
                     container->noun);
}

/* ---- Names. "/Problem/A", as in HDF5, is "Problem.A" too. ---- */

/* What is left of the name behind the path: nothing, or a dot and a field. Else NULL. */
static const char *behind(const char *name, const char *path)
{
    for (path += *path == '/'; *path; path++, name++)
        if (*name != *path && !(*name == '.' && *path == '/')) return NULL;
    return !*name || *name == '.' ? name : NULL;
}

static const oc_variable *look_up(const oc_variables *list, const char *path)
{
    for (int64_t k = 0; k < list->count; k++) {
        const char *rest = behind(list->variable[k].name, path);
        if (rest && !*rest) return &list->variable[k];
    }
    return NULL;
}

static const oc_variable *beside(const oc_variables *list, const oc_variable *A, const char *name)
{
    char path[2 * OC_VARIABLE_NAME];

    (void)snprintf(path, sizeof path, "%.*s%s", A->scope, A->name, name);
    const oc_variable *found = look_up(list, path);
    return found == A ? NULL : found;
}

/* ---- Choosing ---- */

/* An A that cannot be read is a rival too, so that its fault is told. */
static void take_inventory(const oc_variables *list, const char *structure,
                           oc_tally of[OC_ARRAY_KINDS])
{
    for (int64_t k = 0; k < list->count; k++) {
        const oc_variable *v = &list->variable[k];
        const char *field = v->name + v->scope;

        if (structure && !behind(v->name, structure)) continue;
        if (!*v->fault)
            oc_tally_add(&of[oc_array_kind_of(field, &v->layout)], v->name);
        else if (!strcmp(field, "A"))
            oc_tally_add(&of[OC_MATRIX_KIND], v->name);
    }
}

static outcore_status refuse_absent(const oc_origin *origin, const oc_variables *list)
{
    oc_tally all = {0};

    for (int64_t k = 0; k < list->count; k++)
        oc_tally_add(&all, *list->variable[k].name ? list->variable[k].name : "a sparse matrix");
    if (!all.count) return oc_refuse(origin, "the file has no variables");
    return oc_refuse_with_list(origin, "there is no matrix of that name; the file has", &all);
}

/* The SuiteSparse collection keeps further matrices beside A, such as Zeros. */
static const oc_variable *obvious(const oc_variables *list, const char *named, oc_want want)
{
    const oc_variable *found = look_up(list, named ? named : "");

    if (found || want == OC_WANT_DENSE || (named && !behind("Problem", named))) return found;
    return look_up(list, "Problem.A");
}

/* What it finds may have a fault. */
static outcore_status find(const oc_sink *sink, const oc_variables *list, const char *named,
                           const oc_variable **out)
{
    oc_tally of[OC_ARRAY_KINDS] = {0};

    if ((*out = obvious(list, named, sink->want))) return OUTCORE_OK;
    take_inventory(list, named, of);

    const oc_tally *found = oc_candidates(of, sink->want);
    if (found->count > 1)
        return oc_refuse_with_list(sink->origin,
                                   "the file has several matrices; name one as FILE:name:", found);
    if (found->count) *out = look_up(list, found->first);
    if (!found->count && !named) *out = list->variable;
    return *out ? OUTCORE_OK : refuse_absent(sink->origin, list);
}

/* ---- Reading ---- */

static bool find_rhs(const oc_variables *list, const oc_variable *A, oc_sink *sink, oc_variable *b)
{
    const oc_variable *found = beside(list, A, OC_RIGHT_HAND_SIDE);

    if (!found || *found->fault) return false;
    *b = *found;
    return oc_fit_rhs(sink, A->layout.rows, &b->layout);
}

/* Without a title, its name tells the user which matrix was found. */
static void describe(const oc_variables *list, const oc_variable *A, const char *named,
                     oc_sink *sink)
{
    const oc_variable *title = beside(list, A, "title");
    bool was_named = named && look_up(list, named) == A;

    oc_sink_describe(sink, A->format,
                     title && *title->text ? title->text : (was_named ? NULL : A->name));
}

static outcore_status find_and_pour(const oc_container *container, const oc_input *input,
                                    const oc_variables *list, const char *named, oc_sink *sink)
{
    const oc_variable *found;
    oc_variable A, b;

    OC_TRY(find(sink, list, named, &found));
    A = *found;
    if (*A.fault) return oc_refuse(sink->origin, "variable %s: %s", A.name, A.fault);
    describe(list, found, named, sink);

    bool wants_only_rhs = !named && oc_wants_only_rhs(sink, &A.layout);
    bool has_rhs = (sink->keeps_rhs || wants_only_rhs) && find_rhs(list, found, sink, &b);
    if (has_rhs && wants_only_rhs) return container->pour(input, &b, sink);
    if (sink->want == OC_WANT_DENSE && container->saves_vectors_as_rows)
        oc_turn_row_to_column(&A.layout);
    OC_TRY(container->pour(input, &A, sink));
    b.follows_matrix = true;
    return has_rhs ? container->pour(input, &b, sink) : OUTCORE_OK;
}

outcore_status oc_container_read(const oc_container *container, const oc_input *input,
                                 const char *named, oc_sink *sink)
{
    oc_variables list = {0};
    outcore_status status = list_variables(container, input, &list);

    if (named && !named[*named == '/']) named = NULL;
    if (!status) status = find_and_pour(container, input, &list, named, sink);
    oc_free(input->origin->core, list.variable);
    return status;
}

outcore_status oc_container_is_alone(const oc_container *container, const oc_input *input,
                                     bool *answer)
{
    oc_variables list = {0};
    outcore_status status = list_variables(container, input, &list);

    *answer = list.count == 1 && !list.has_more;
    oc_free(input->origin->core, list.variable);
    return status;
}
