#include "lib/powers/halo.h"

#include <string.h>

enum { NARROW = 1 << 16, WORDS = OC_TILE_ROWS / 64, COPIES_A_GATHER = 4 };

void oc_halo_carve(oc_halo *h, oc_carver *carver)
{
    const int64_t words = (h->submatrix->sparsity.sources + 1) * (int64_t)WORDS;

    OC_CARVE(carver, h->wanted, words);
    OC_CARVE(carver, h->word_local, words);
}

static void mark_wanted(const oc_halo *h)
{
    memset(h->wanted, 0, ((size_t)h->submatrix->sparsity.sources + 1) * WORDS * sizeof *h->wanted);
    for (int strip = 0; strip < OC_STRIPS; strip++) {
        const uint32_t *bit = h->roomy->index[strip];

        for (const uint32_t *end = bit + h->sizes->indices[strip]; bit < end; bit++)
            if (*bit != OC_NO_BIT) h->wanted[*bit / 64] |= (uint64_t)1 << *bit % 64;
    }
}

/* Copying a whole span is faster than picking from it, unless less than one in `sparsest` of it is
 * wanted. Returns the length of the local vector. */
static int64_t measure_sections(const oc_halo *h, int64_t sparsest)
{
    int32_t at = oc_halo_start(h->submatrix);

    for (int32_t s = 0; s < h->submatrix->sparsity.sources; s++) {
        const uint64_t *word = h->wanted + (s + 1) * (int64_t)WORDS;
        int32_t first = 0, end = 0, count = 0;
        bool listed;
        for (int32_t w = 0; w < WORDS; w++) {
            if (!word[w]) continue;
            if (count == 0) first = 64 * w + __builtin_ctzll(word[w]);
            end = 64 * (w + 1) - __builtin_clzll(word[w]);
            count += __builtin_popcountll(word[w]);
        }
        listed = end - first > sparsest * count;
        h->roomy->section[s] = (oc_section){at, listed ? count : end - first, first, listed};
        at += h->roomy->section[s].count;
    }
    return at;
}

static void list_section(const oc_halo *h, int32_t s)
{
    oc_section *section = &h->roomy->section[s];
    int64_t first_word = (s + 1) * (int64_t)WORDS;

    section->first = (int32_t)h->sizes->listed;
    for (int32_t w = 0; w < WORDS; w++) {
        h->word_local[first_word + w] = section->at + (int32_t)h->sizes->listed - section->first;
        for (uint64_t bits = h->wanted[first_word + w]; bits; bits &= bits - 1)
            h->roomy->list[h->sizes->listed++] = (uint16_t)(64 * w + __builtin_ctzll(bits));
    }
}

static uint32_t local_index(const oc_halo *h, uint32_t bit)
{
    const oc_section *section;
    uint64_t before;

    if (bit < OC_TILE_ROWS) return bit;
    if (bit == OC_NO_BIT) return (uint32_t)h->submatrix->rows;
    section = &h->roomy->section[(bit >> OC_TILE_BITS) - 1];
    if (!section->listed) return (uint32_t)(section->at - section->first) + bit % OC_TILE_ROWS;
    before = h->wanted[bit / 64] & (((uint64_t)1 << bit % 64) - 1);
    return (uint32_t)(h->word_local[bit / 64] + __builtin_popcountll(before));
}

/* Each gather in place costs about as much as copying several elements would. */
static bool has_few_gathers(const oc_halo *h)
{
    return h->submatrix->sparsity.sources < OC_MOST_PIECES &&
           COPIES_A_GATHER * (h->sizes->indices[OC_LOWER] + h->sizes->indices[OC_UPPER]) <=
               h->submatrix->local_length;
}

static void leave_in_place(const oc_halo *h)
{
    h->sizes->gathers_in_place = true;
    h->submatrix->local_length = 0;
    memset(h->roomy->section, 0, (size_t)h->submatrix->sparsity.sources * sizeof(oc_section));
    for (int32_t s = 0; s < h->submatrix->sparsity.slices; s++) {
        oc_slice *slice = &h->roomy->slice[s];

        slice->is_full &= !slice->gathers[OC_LOWER] && !slice->gathers[OC_UPPER];
    }
}

void oc_halo_lay_out(const oc_halo *h)
{
    mark_wanted(h);
    h->submatrix->local_length = measure_sections(h, 4);
    if (has_few_gathers(h)) {
        leave_in_place(h);
        return;
    }
    if (h->submatrix->local_length > NARROW) h->submatrix->local_length = measure_sections(h, 1);
    h->sizes->wide = h->submatrix->local_length > NARROW;
    for (int32_t s = 0; s < h->submatrix->sparsity.sources; s++)
        if (h->roomy->section[s].listed) list_section(h, s);
}

static oc_run cell_in_place(uint32_t bit)
{
    return bit == OC_NO_BIT ? (oc_run){0}
                            : (oc_run){.start = (int16_t)(bit % OC_TILE_ROWS),
                                       .piece = (uint8_t)(bit / OC_TILE_ROWS),
                                       .lanes = 1};
}

void oc_halo_store_indices(const oc_halo *h, int strip, void *index)
{
    const uint32_t *bit = h->roomy->index[strip];

    for (int64_t c = 0; c < h->sizes->indices[strip]; c++)
        if (h->sizes->gathers_in_place)
            ((oc_run *)index)[c] = cell_in_place(bit[c]);
        else if (h->sizes->wide)
            ((uint32_t *)index)[c] = local_index(h, bit[c]);
        else
            ((uint16_t *)index)[c] = (uint16_t)local_index(h, bit[c]);
}
