/* spool.c: a queue of words in blocks. A block is dropped as soon as it has been read. */
#include "lib/formats/spool.h"

enum { BLOCK_WORDS = OC_DENSE_PIECE };

static void release_last(oc_spool *spool)
{
    if (spool->open) oc_block_release(spool->block[spool->blocks - 1], OC_LATER);
    spool->open = NULL;
}

static outcore_status add_block(oc_spool *spool)
{
    release_last(spool);
    OC_TRY(oc_grow(spool->core, &spool->block, &spool->capacity, spool->blocks + 1,
                   sizeof(oc_block *)));
    OC_TRY(oc_block_create(spool->core, BLOCK_WORDS * (int64_t)sizeof(oc_word), OC_OTHER,
                           &spool->block[spool->blocks]));
    return oc_block_fetch(spool->block[spool->blocks++], OC_WRITE, &spool->open);
}

outcore_status oc_spool_put(oc_spool *spool, oc_word word)
{
    if (spool->put % BLOCK_WORDS == 0) OC_TRY(add_block(spool));
    spool->open[spool->put++ % BLOCK_WORDS] = word;
    return OUTCORE_OK;
}

static outcore_status turn_to(oc_spool *spool, int64_t k)
{
    if (k == 0)
        release_last(spool);
    else
        oc_block_destroy(&spool->block[k - 1]);
    OC_TRY(oc_block_fetch(spool->block[k], OC_READ, &spool->open));
    if (k + 1 < spool->blocks) oc_block_prefetch(spool->block[k + 1]);
    return OUTCORE_OK;
}

outcore_status oc_spool_take(oc_spool *spool, oc_word *word)
{
    if (spool->taken % BLOCK_WORDS == 0) OC_TRY(turn_to(spool, spool->taken / BLOCK_WORDS));
    *word = spool->open[spool->taken++ % BLOCK_WORDS];
    return OUTCORE_OK;
}

void oc_spool_close(oc_spool *spool)
{
    for (int64_t k = 0; k < spool->blocks; k++)
        oc_block_destroy(&spool->block[k]);
    oc_free(spool->core, spool->block);
    *spool = (oc_spool){.core = spool->core};
}

outcore_status oc_spool_to_dense(oc_spool *spool, oc_dense **out)
{
    int64_t rest = spool->put % BLOCK_WORDS;

    if (rest) oc_block_trim(spool->block[spool->blocks - 1], rest * (int64_t)sizeof(oc_word));
    release_last(spool);
    OC_TRY(oc_dense_create(spool->core, spool->put, 1, out));
    for (; spool->blocks > 0; spool->blocks--)
        (*out)->block[spool->blocks - 1] = spool->block[spool->blocks - 1];
    oc_spool_close(spool);
    return OUTCORE_OK;
}
