#include "lib/precond/kinds.h"

#include <string.h>

/* Each is an oc_precond_kind that is defined in its own file or folder. */
#define FOR_EACH_KIND(KIND)                                                                        \
    KIND(oc_no_precond)                                                                            \
    KIND(oc_jacobi_precond)                                                                        \
    KIND(oc_sgs_precond)                                                                           \
    KIND(oc_ca_ilu0_precond)                                                                       \
    KIND(oc_ilu_precond)                                                                           \
    KIND(oc_spai_precond)                                                                          \
    KIND(oc_psm_precond)                                                                           \
    KIND(oc_fsai_precond)                                                                          \
    KIND(oc_amg_precond)

#define DECLARE(kind) extern const oc_precond_kind kind;
#define LIST(kind) &(kind),

FOR_EACH_KIND(DECLARE)
static const oc_precond_kind *const kinds[] = {FOR_EACH_KIND(LIST) NULL};

const oc_precond_kind oc_no_precond = {.name = "none", .needs_even_rows = true};

const oc_precond_kind *oc_precond_kind_at(int k)
{
    return kinds[k];
}

const oc_precond_kind *oc_precond_named(const char *name)
{
    int k = 0;

    while (kinds[k] && strcmp(kinds[k]->name, name) != 0)
        k++;
    return kinds[k];
}

/* ---- The option that names one ---- */

const char *oc_precond_choice(int k)
{
    return k == 0 ? "auto" : kinds[k - 1] ? kinds[k - 1]->name : NULL;
}

static outcore_status parse_kind(const oc_option *o, const char *text, void *field,
                                 oc_complaint *complaint)
{
    int k;

    OC_TRY(oc_choice_type.parse(o, text, &k, complaint));
    *(const oc_precond_kind **)field = k ? kinds[k - 1] : NULL;
    return OUTCORE_OK;
}

const oc_option_type oc_precond_type = {
    .placeholder = "NAME", .size = sizeof(const oc_precond_kind *), .parse = parse_kind};

/* ---- Their own options ---- */

/* The k-th kind's options, or NULL if it has none that an earlier kind has not. */
static const oc_option_group *new_group(int k)
{
    for (int j = 0; j < k; j++)
        if (kinds[j]->options == kinds[k]->options) return NULL;
    return kinds[k]->options;
}

void *oc_settings_of(const oc_precond_settings *all, const oc_precond_kind *kind)
{
    int64_t offset = 0;

    if (!kind->options) return NULL;
    for (int k = 0; kinds[k] && kinds[k]->options != kind->options; k++)
        if (new_group(k))
            offset += oc_round_up((int64_t)kinds[k]->options->bytes, _Alignof(max_align_t));
    OC_ASSERT((size_t)offset + kind->options->bytes <= sizeof all->bytes);
    return (void *)(all->bytes + offset);
}

oc_setting oc_precond_setting_at(const oc_precond_settings *all, size_t k)
{
    for (int j = 0; kinds[j]; j++) {
        const oc_option_group *group = new_group(j);

        if (group && k < group->count)
            return (oc_setting){&group->option[k], oc_settings_of(all, kinds[j])};
        if (group) k -= group->count;
    }
    return (oc_setting){0};
}
