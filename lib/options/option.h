/* option.h: the one declaration of an option, from which come its parsing, its default, the warning
 * that it was ignored, the command's help and the manual page. */
#ifndef OC_OPTION_H
#define OC_OPTION_H

#include "ooc/core.h"
#include <limits.h>

typedef struct oc_option oc_option;

typedef struct {
    char text[PATH_MAX + 256];
} oc_complaint;

typedef struct {
    const char *placeholder; /* for the value in the help; NULL for a flag */
    size_t size;             /* of the field */
    /* Stores the value in `field`, or leaves that alone and complains. */
    outcore_status (*parse)(const oc_option *o, const char *text, void *field,
                            oc_complaint *complaint);
    const void *absent; /* the field while there is no value; NULL for zeros */
} oc_option_type;

/* An absent count is -1, and an absent real NaN. "auto" gives a count of 0, and a real of NaN. A
 * flag is a switch that the command takes without a value. A choice is stored as an int. */
extern const oc_option_type oc_size_type, oc_count_type, oc_count_or_auto_type, oc_real_type,
    oc_real_or_auto_type, oc_switch_type, oc_flag_type, oc_choice_type, oc_path_type,
    oc_folder_type;

/* Lists are of words with ", " between them. */
struct oc_option {
    const char *name;
    const oc_option_type *type;
    size_t offset; /* of its field in the group's struct */
    const char *help;
    const char *usual;  /* the default, as a user would give it */
    const char *absent; /* or else what happens without a value, in a few words; or neither */

    int64_t least, most;          /* of a count */
    const char *const *choices;   /* in the order of the enumeration, and then NULL */
    const char *(*choice)(int k); /* or else gives those */

    const char *commands; /* those that take it; NULL for all that set up a solver */
    bool is_changeable;   /* after set-up */
    /* It has an effect only if a word of `scope` holds, and none of `unless`. A word is a method, a
     * preconditioner, an order, or another option that is given. */
    const char *scope, *unless;
    const char *implies; /* the preconditioner that it chooses, if that is open */
};

/* Options whose values share one struct. */
typedef struct {
    const oc_option *option;
    size_t count, bytes;
} oc_option_group;

#define OC_OPTION_GROUP(table, type)                                                               \
    {                                                                                              \
        (table), sizeof(table) / sizeof *(table), sizeof(type)                                     \
    }
#define OC_WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* An option and the struct that holds its value. */
typedef struct {
    const oc_option *option;
    void *values;
} oc_setting;

outcore_status oc_setting_parse(oc_setting setting, const char *text, oc_complaint *complaint);
void oc_setting_reset(oc_setting setting);
/* Whether the value differs from the default. */
bool oc_setting_is_given(oc_setting setting);

/* NULL past the last. */
const char *oc_option_choice(const oc_option *o, int k);

/* Adds the k-th item of a list to the complaint. */
void oc_complaint_mention(oc_complaint *complaint, int k, const char *item);
outcore_status oc_complain(oc_complaint *complaint, const char *format, ...) OC_PRINTF(2, 3);

#endif
