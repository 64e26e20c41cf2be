#include "ooc/shared_array.h"

outcore_status oc_shared_open(oc_core *core, oc_interval own, void *word, oc_shared_array *array)
{
    *array = (oc_shared_array){.own = own, .word = word};
    OC_TRY(oc_mail_open(core, &array->mail));
    OC_TRY(OC_NEW(core, array->end, oc_ranks(core)));
    array->end[oc_rank(core)] = oc_length(own) ? own.end : 0;
    OC_TRY(oc_ranks_max(core, array->end, oc_ranks(core)));
    for (int rank = 1; rank < oc_ranks(core); rank++)
        array->end[rank] = oc_max(array->end[rank], array->end[rank - 1]);
    return OUTCORE_OK;
}

void oc_shared_close(oc_shared_array *array)
{
    oc_free(array->mail.core, array->end);
    oc_mail_close(&array->mail);
    *array = (oc_shared_array){0};
}

int oc_shared_owner(const oc_shared_array *array, int64_t index)
{
    int low = 0;

    for (int left = oc_ranks(array->mail.core); left > 1; left -= left / 2)
        low += array->end[low + left / 2 - 1] <= index ? left / 2 : 0;
    OC_ASSERT(index < array->end[low]);
    return low;
}

/* ---- Reading ---- */

static outcore_status answer(void *context, int64_t *word, int64_t count)
{
    const oc_shared_array *array = context;

    for (int64_t k = 0; k < count; k++)
        word[k] = array->word[word[k] - array->own.first];
    return OUTCORE_OK;
}

static outcore_status ask(oc_shared_array *array, int64_t count, const int64_t *index)
{
    if (oc_ranks(array->mail.core) == 1) return OUTCORE_OK;
    for (int64_t k = 0, *word; k < count; k++) {
        if (oc_shared_holds(array, index[k])) continue;
        OC_TRY(oc_mail_post(&array->mail, oc_shared_owner(array, index[k]), 1, &word));
        *word = index[k];
    }
    return oc_mail_ask(&array->mail, answer, array);
}

outcore_status oc_shared_get(oc_shared_array *array, int64_t count, const int64_t *index,
                             int64_t *value)
{
    const oc_shared_array a = *array;

    OC_TRY(ask(array, count, index));
    for (int64_t k = 0; k < count; k++)
        value[k] = oc_shared_holds(&a, index[k])
                       ? a.word[index[k] - a.own.first]
                       : oc_mail_answer(&array->mail, oc_shared_owner(array, index[k]));
    oc_mail_discard(&array->mail);
    return OUTCORE_OK;
}

outcore_status oc_count_batches(oc_core *core, oc_interval items, int64_t *batches)
{
    *batches = oc_ceil_div(oc_length(items), OC_SHARED_BATCH);
    return oc_ranks_max(core, batches, 1);
}

outcore_status oc_shared_translate(oc_shared_array *array, int64_t count, int64_t *index)
{
    const oc_interval all = {0, count};
    int64_t batches;

    OC_TRY(oc_count_batches(array->mail.core, all, &batches));
    for (int64_t b = 0; b < batches; b++) {
        oc_interval batch = oc_batch_of(all, b);

        OC_TRY(oc_shared_get(array, oc_length(batch), index + batch.first, index + batch.first));
    }
    return OUTCORE_OK;
}

/* ---- Raising ---- */

static outcore_status raise_words(void *array, int64_t *word, int64_t count)
{
    for (int64_t k = 0; k < count; k += 2)
        OC_TRY(oc_shared_raise(array, word[k], word[k + 1]));
    return OUTCORE_OK;
}

outcore_status oc_shared_settle(oc_shared_array *array)
{
    return oc_mail_deliver(&array->mail, raise_words, array);
}
