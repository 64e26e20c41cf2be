/* collectives.c: reductions and merges, made of single messages so that a failure can end them. */
#include <string.h>

#include "ooc/internal.h"

enum { WORD = 8, MERGED_AT_ONCE = 1 << 17 };

static const oc_message nothing = {.rank = OC_NO_RANK};

void oc_ranks_raise_flag(oc_core *core)
{
    core->ranks.flag_is_raised = true;
}

bool oc_ranks_flag(const oc_core *core)
{
    return oc_ranks(core) == 1 ? core->ranks.flag_is_raised : core->ranks.flag_is_known;
}

/* ---- Reductions. A message is a leaf, followed by a word for the flag. ---- */

static outcore_status send_leaf(oc_core *core, int rank, const void *leaf, int64_t bytes,
                                char *letter)
{
    memcpy(letter, leaf, (size_t)bytes);
    memset(letter + bytes, core->ranks.flag_is_raised, WORD);
    return oc_ranks_trade(core, (oc_message){rank, letter, bytes + WORD}, nothing);
}

static outcore_status receive_leaf(oc_core *core, int rank, int64_t bytes, char *letter)
{
    OC_TRY(oc_ranks_trade(core, nothing, (oc_message){rank, letter, bytes + WORD}));
    core->ranks.flag_is_raised |= letter[bytes] != 0;
    return OUTCORE_OK;
}

static outcore_status climb(oc_core *core, const oc_reduction *how, int64_t leaves, char *own,
                            char *letter)
{
    int64_t first = oc_share(core, leaves).first, bytes = how->bytes;
    int me = oc_rank(core);

    for (int64_t gap = 1; gap < leaves; gap *= 2)
        for (int64_t leaf = 0; leaf + gap < leaves; leaf += 2 * gap) {
            int keeper = oc_owner(core, leaf, leaves), giver = oc_owner(core, leaf + gap, leaves);
            char *other = giver == me ? own + (leaf + gap - first) * bytes : letter;
            if (giver == me && keeper != me) OC_TRY(send_leaf(core, keeper, other, bytes, letter));
            if (keeper != me) continue;
            if (giver != me) OC_TRY(receive_leaf(core, giver, bytes, letter));
            how->combine(how->context, own + (leaf - first) * bytes, other);
        }
    return OUTCORE_OK;
}

/* From rank 0, down a binomial tree. */
static outcore_status descend(oc_core *core, int64_t bytes, char *letter)
{
    int me = oc_rank(core);

    for (int64_t gap = 1; gap < oc_ranks(core); gap *= 2)
        if (me < gap && me + gap < oc_ranks(core))
            OC_TRY(
                oc_ranks_trade(core, (oc_message){(int)(me + gap), letter, bytes + WORD}, nothing));
        else if (me >= gap && me < 2 * gap)
            OC_TRY(receive_leaf(core, (int)(me - gap), bytes, letter));
    core->ranks.flag_is_known = letter[bytes] != 0;
    return OUTCORE_OK;
}

outcore_status oc_ranks_reduce(oc_core *core, const oc_reduction *how, int64_t leaves, void *own,
                               void *result)
{
    char *letter;
    outcore_status status;

    OC_TRY(OC_NEW(core, letter, how->bytes + WORD));
    status = climb(core, how, leaves, own, letter);
    if (oc_rank(core) == 0) {
        memcpy(letter, own, (size_t)how->bytes);
        memset(letter + how->bytes, core->ranks.flag_is_raised, WORD);
    }
    if (!status) status = descend(core, how->bytes, letter);
    if (!status) memcpy(result, letter, (size_t)how->bytes);
    core->ledger.reductions[core->phase] += oc_ranks(core) > 1;
    oc_free(core, letter);
    return status;
}

/* ---- Element by element. The combiners' context is the count. ---- */

static void keep_smaller(void *count, void *into, void *other)
{
    for (int64_t *a = into, *b = other, *end = a + *(int64_t *)count; a < end; a++, b++)
        *a = oc_min(*a, *b);
}

static void keep_larger(void *count, void *into, void *other)
{
    for (int64_t *a = into, *b = other, *end = a + *(int64_t *)count; a < end; a++, b++)
        *a = oc_max(*a, *b);
}

static void add_integers(void *count, void *into, void *other)
{
    for (int64_t *a = into, *b = other, *end = a + *(int64_t *)count; a < end; a++, b++)
        *a += *b;
}

static void add_reals(void *count, void *into, void *other)
{
    for (double *a = into, *b = other, *end = a + *(int64_t *)count; a < end; a++, b++)
        *a += *b;
}

static outcore_status reduce_words(oc_core *core, oc_combiner *combine, void *word, int64_t count)
{
    return oc_ranks_reduce(core, &(oc_reduction){WORD * count, combine, &count}, oc_ranks(core),
                           word, word);
}

outcore_status oc_ranks_min(oc_core *core, int64_t *value, int64_t count)
{
    return reduce_words(core, keep_smaller, value, count);
}

outcore_status oc_ranks_max(oc_core *core, int64_t *value, int64_t count)
{
    return reduce_words(core, keep_larger, value, count);
}

outcore_status oc_ranks_sum(oc_core *core, int64_t *value, int64_t count)
{
    return reduce_words(core, add_integers, value, count);
}

outcore_status oc_ranks_add(oc_core *core, double *value, int64_t count)
{
    return reduce_words(core, add_reals, value, count);
}

outcore_status oc_ranks_stack(oc_core *core, int64_t count, int64_t **start)
{
    OC_TRY(OC_NEW(core, *start, oc_ranks(core) + 1));
    (*start)[oc_rank(core) + 1] = count;
    OC_TRY(oc_ranks_sum(core, *start, oc_ranks(core) + 1));
    for (int r = 0; r < oc_ranks(core); r++)
        (*start)[r + 1] += (*start)[r];
    return OUTCORE_OK;
}

outcore_status oc_ranks_place(oc_core *core, int64_t count, oc_interval *own, int64_t *total)
{
    int64_t *start;
    outcore_status status = oc_ranks_stack(core, count, &start);

    if (!status) {
        *own = (oc_interval){start[oc_rank(core)], start[oc_rank(core) + 1]};
        *total = start[oc_ranks(core)];
    }
    oc_free(core, start);
    return status;
}

outcore_status oc_ranks_room(oc_core *core, int64_t *room)
{
    *room = core->budget.limit - core->budget.held;
    return oc_ranks_min(core, room, 1);
}

/* Numbers that are not negative compare as their bits do. */
outcore_status oc_ranks_largest(oc_core *core, double *value)
{
    int64_t bits;

    memcpy(&bits, value, sizeof bits);
    OC_TRY(oc_ranks_max(core, &bits, 1));
    memcpy(value, &bits, sizeof bits);
    return OUTCORE_OK;
}

outcore_status oc_ranks_meet(oc_core *core)
{
    if (oc_ranks(core) == 1) return OUTCORE_OK;
    OC_TRY(oc_ranks_max(core, &(int64_t){0}, 1));
    oc_drop_copies(core);
    return oc_ranks_finish_serving(core);
}

outcore_status oc_ranks_all_to_all(oc_core *core, int64_t words, const int64_t *out, int64_t *in)
{
    int64_t ranks = oc_ranks(core), line = ranks * words, *table; /* a line for each receiver */
    outcore_status status;

    OC_TRY(OC_NEW(core, table, ranks * line));
    for (int64_t to = 0; to < ranks; to++)
        memcpy(table + to * line + oc_rank(core) * words, out + to * words, (size_t)words * WORD);
    if (!(status = oc_ranks_sum(core, table, ranks * line)))
        memcpy(in, table + oc_rank(core) * line, (size_t)line * WORD);
    oc_free(core, table);
    return status;
}

/* ---- Merging ---- */

typedef struct {
    oc_interval have, want;
} stake;

static oc_message next_piece(int rank, oc_interval *left, void *data)
{
    int64_t words = oc_min(oc_length(*left), MERGED_AT_ONCE);

    left->first += words;
    return words ? (oc_message){rank, data, WORD * words} : nothing;
}

static outcore_status merge_with(oc_core *core, uint64_t *word, const stake *stakes, int to,
                                 int from, uint64_t *buffer)
{
    stake own = stakes[oc_rank(core)];
    int64_t base = oc_hull(own.have, own.want).first;
    oc_interval giving = oc_overlap(own.have, stakes[to].want);
    oc_interval taking = oc_overlap(stakes[from].have, own.want);

    while (oc_length(giving) || oc_length(taking)) {
        int64_t at = taking.first - base;
        oc_message out =
            next_piece(to, &giving, oc_length(giving) ? word + (giving.first - base) : NULL);
        oc_message in = next_piece(from, &taking, buffer);

        OC_TRY(oc_ranks_trade(core, out, in));
        for (int64_t k = 0; k < in.bytes / WORD; k++)
            if (buffer[k] > word[at + k]) word[at + k] = buffer[k];
    }
    return OUTCORE_OK;
}

outcore_status oc_ranks_merge(oc_core *core, void *word, oc_interval have, oc_interval want)
{
    int me = oc_rank(core), ranks = oc_ranks(core);
    stake *stakes = NULL;
    uint64_t *buffer = NULL;
    outcore_status status;

    if (ranks == 1) return OUTCORE_OK;
    if ((status = OC_NEW(core, stakes, ranks))) goto done;
    if ((status = OC_NEW(core, buffer, oc_min(oc_length(want), MERGED_AT_ONCE)))) goto done;
    stakes[me] = (stake){have, want};
    status = oc_ranks_sum(core, &stakes->have.first, ranks * (int64_t)(sizeof *stakes / WORD));
    for (int gap = 1; !status && gap < ranks; gap++)
        status =
            merge_with(core, word, stakes, (me + gap) % ranks, (me + ranks - gap) % ranks, buffer);
done:
    oc_free(core, buffer);
    oc_free(core, stakes);
    return status;
}

outcore_status oc_ranks_complete(oc_core *core, void *word, int64_t count, oc_interval own)
{
    if (!oc_length(own)) own = (oc_interval){0, 0};
    memset(word, 0, (size_t)own.first * WORD);
    memset((char *)word + own.end * WORD, 0, (size_t)(count - own.end) * WORD);
    return oc_ranks_merge(core, word, own, (oc_interval){0, count});
}

outcore_status oc_copy_from_root(oc_core *core, void *data, int64_t bytes)
{
    const int64_t piece = (int64_t)MERGED_AT_ONCE * WORD;
    int64_t *word;
    outcore_status status = OUTCORE_OK;

    if (oc_ranks(core) == 1 || !bytes) return OUTCORE_OK;
    OC_TRY(OC_NEW(core, word, oc_ceil_div(oc_min(bytes, piece), sizeof *word)));
    for (int64_t done = 0; !status && done < bytes; done += piece) {
        int64_t length = oc_min(piece, bytes - done), words = oc_ceil_div(length, sizeof *word);

        memset(word, 0, (size_t)words * sizeof *word);
        if (oc_is_root(core)) memcpy(word, (char *)data + done, (size_t)length);
        status = oc_ranks_sum(core, word, words);
        if (!status) memcpy((char *)data + done, word, (size_t)length);
    }
    oc_free(core, word);
    return status;
}
