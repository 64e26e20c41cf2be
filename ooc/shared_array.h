/* shared_array.h: an array of 8-byte words of which each rank holds one interval, and reads or
 * raises any. The intervals follow each other in the order of the ranks, and some may be empty;
 * or else every rank holds the whole, and only reads.
 * Calls that return a status are collective, and take memory in proportion to `count`. */
#ifndef OC_SHARED_ARRAY_H
#define OC_SHARED_ARRAY_H

#include "ooc/mail.h"

/* So many words in a call outweigh the latency of its messages. */
enum { OC_SHARED_BATCH = 32768 };

typedef struct {
    oc_interval own;
    int64_t *word; /* borrowed; from own.first on */
    int64_t *end;  /* of each rank's interval */
    oc_mail mail;
} oc_shared_array;

/* Close it on failure too. Closing accepts zeros. */
outcore_status oc_shared_open(oc_core *core, oc_interval own, void *word, oc_shared_array *array);
void oc_shared_close(oc_shared_array *array);

static inline bool oc_shared_holds(const oc_shared_array *array, int64_t index)
{
    return index >= array->own.first && index < array->own.end;
}

int oc_shared_owner(const oc_shared_array *array, int64_t index);

/* value[k] = array[index[k]]. `value` may be `index`. */
outcore_status oc_shared_get(oc_shared_array *array, int64_t count, const int64_t *index,
                             int64_t *value);

/* Makes a word at least `value`, as unsigned numbers compare, which is also how reals that are not
 * negative do. A word of zeros thus takes any value. This call is not collective: another rank's
 * word changes in the next oc_shared_settle(). */
static inline outcore_status oc_shared_raise(oc_shared_array *array, int64_t index, int64_t value)
{
    int64_t *word;

    if (oc_shared_holds(array, index)) {
        word = &array->word[index - array->own.first];
        if ((uint64_t)value > (uint64_t)*word) *word = value;
        return OUTCORE_OK;
    }
    OC_TRY(oc_mail_post(&array->mail, oc_shared_owner(array, index), 2, &word));
    word[0] = index;
    word[1] = value;
    return OUTCORE_OK;
}

outcore_status oc_shared_settle(oc_shared_array *array);

/* For a loop over this rank's `items` that makes collective calls: how many batches the rank with
 * the most has, and the items of one batch, which may be none. */
outcore_status oc_count_batches(oc_core *core, oc_interval items, int64_t *batches);

static inline oc_interval oc_batch_of(oc_interval items, int64_t batch)
{
    int64_t first = oc_min(items.first + batch * OC_SHARED_BATCH, items.end);

    return (oc_interval){first, oc_min(first + OC_SHARED_BATCH, items.end)};
}

/* The same as oc_shared_get() in place, for any count, a batch at a time. */
outcore_status oc_shared_translate(oc_shared_array *array, int64_t count, int64_t *index);

#endif
