/* ilu0.inc: for each row i, and each k < i in its pattern in turn,
 *
 *     l_ik = a_ik / u_kk,    a_ij -= l_ik u_kj   for every j > k in the patterns of both rows.
 */
#include <string.h>

#include "lib/precond/ilu/ilu0.h"
#include "lib/precond/ilu/pivot.h"

/* Where row i holds each column: a hash table sparse enough that a probe rarely goes on. */
typedef struct {
    oc_key key;
    int64_t at; /* one more than the index of the value; 0 in a free slot */
} hash_slot;

typedef struct {
    hash_slot *slot;
    int bits;
    bool has_collisions; /* else every key is in its home slot */
} table;

enum { SHORT_ROW = 64 };

static int bits_for(int64_t length)
{
    int bits = 10;

    while ((int64_t)1 << bits < (length < 256 ? 16 : 2) * (length + 1))
        bits++;
    return bits;
}

static int64_t table_bytes(int64_t longest_row)
{
    return (int64_t)sizeof(hash_slot) << oc_max(bits_for(longest_row), bits_for(255));
}

static uint64_t home_of(table t, oc_key key)
{
    return (uint64_t)key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - t.bits);
}

static hash_slot *probe(table t, oc_key key)
{
    uint64_t at = home_of(t, key);

    while (t.slot[at].at && t.slot[at].key != key)
        at = (at + 1) & (((uint64_t)1 << t.bits) - 1);
    return &t.slot[at];
}

static void insert(table *t, oc_key key, int64_t index)
{
    hash_slot *slot = probe(*t, key);

    t->has_collisions |= slot != &t->slot[home_of(*t, key)];
    *slot = (hash_slot){key, index + 1};
}

/* Clears the cluster of slots that starts where the key hashes to, and so the key wherever it ended
 * up. */
static void forget(table t, oc_key key)
{
    for (uint64_t at = home_of(t, key); t.slot[at].at;
         at = (at + 1) & (((uint64_t)1 << t.bits) - 1))
        t.slot[at].at = 0;
}

static scalar *value_at(const oc_keyed_rows *A, int64_t p)
{
    return (scalar *)A->value + p;
}

static int32_t find_upper(const oc_keyed_rows *U, int32_t k, oc_key key)
{
    int32_t low = U->middle[k], end = U->start[k + 1];

    for (int32_t high = end; low < high;) {
        int32_t middle = low + (high - low) / 2;
        if (U->key[middle] < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low < end && U->key[low] == key ? low : -1;
}

/* Row r loses l times row k of U. Returns the entries that changed. */
static int64_t subtract_row(const oc_keyed_rows *A, table t, scalar l, const oc_keyed_rows *U,
                            int32_t k)
{
    int64_t changed = 0;

    for (int32_t q = U->middle[k]; q < U->start[k + 1]; q++) {
        int64_t at = probe(t, U->key[q])->at;
        if (!at) continue;
        *value_at(A, at - 1) -= times(l, *value_at(U, q));
        changed++;
    }
    return changed;
}

/* The same for a short row k and no collisions. In a mesh no processor can predict which entries
 * the rows share, so those are first marked without a branch. */
static int64_t subtract_short_row(const oc_keyed_rows *A, table t, scalar l, const oc_keyed_rows *U,
                                  int32_t k)
{
    const int32_t first = U->middle[k];
    int64_t at[SHORT_ROW], changed = 0;
    uint64_t shared = 0;

    for (int32_t q = U->start[k + 1] - 1; q >= first; q--) {
        const hash_slot slot = t.slot[home_of(t, U->key[q])];

        at[q - first] = slot.at;
        shared = 2 * shared + ((slot.key == U->key[q]) & (slot.at != 0));
    }
    for (; shared; shared &= shared - 1, changed++) {
        const int q = __builtin_ctzll(shared);

        *value_at(A, at[q] - 1) -= times(l, *value_at(U, first + q));
    }
    return changed;
}

/* The same, led by the shorter row, so that a dense row of U costs its neighbours little. */
static int64_t subtract_long_row(const oc_keyed_rows *A, int32_t r, scalar l,
                                 const oc_keyed_rows *U, int32_t k)
{
    int64_t changed = 0;

    for (int32_t p = A->start[r]; p <= A->start[r + 1]; p++) {
        bool is_diagonal = p == A->start[r + 1];
        int32_t q = find_upper(U, k, is_diagonal ? oc_key_make(A->tile, r) : A->key[p]);
        if (q < 0) continue;
        *value_at(A, is_diagonal ? oc_diagonal_at(A, r) : p) -= times(l, *value_at(U, q));
        changed++;
    }
    return changed;
}

static int64_t eliminate_row(const oc_keyed_rows *A, int32_t r, const oc_keyed_rows *above,
                             int32_t count, hash_slot *slots)
{
    int32_t begin = A->start[r], end = A->start[r + 1], last = above[count - 1].tile;
    oc_key diagonal = oc_key_make(A->tile, r);
    table t = {slots, bits_for(end - begin), false};
    int64_t flops = 0;

    while (begin < A->middle[r] && oc_key_tile(A->key[begin]) < above->tile)
        begin++;
    if (begin == A->middle[r] || oc_key_tile(A->key[begin]) > last) return 0;

    insert(&t, diagonal, oc_diagonal_at(A, r));
    for (int32_t p = begin + 1; p < end; p++)
        insert(&t, A->key[p], p);
    for (int32_t p = begin; p < A->middle[r] && oc_key_tile(A->key[p]) <= last; p++) {
        int32_t k = oc_key_offset(A->key[p]), length;
        scalar l;
        while (above->tile < oc_key_tile(A->key[p]))
            above++;
        l = *value_at(A, p) = times(*value_at(A, p), *value_at(above, oc_diagonal_at(above, k)));
        length = above->start[k + 1] - above->middle[k];
        flops += 1 + 2 * (length / 16 > end - begin ? subtract_long_row(A, r, l, above, k)
                          : length > SHORT_ROW || t.has_collisions
                              ? subtract_row(A, t, l, above, k)
                              : subtract_short_row(A, t, l, above, k));
    }
    forget(t, diagonal);
    for (int32_t p = begin + 1; p < end; p++)
        forget(t, A->key[p]);
    return flops;
}

static oc_ilu0_result eliminate_tile(const oc_keyed_rows *A, const oc_keyed_rows *above,
                                     int32_t count, oc_pivot_rule rule, void *workspace)
{
    bool finishing = above[count - 1].tile == A->tile;
    int64_t longest = 0, flops = 0;
    int32_t failed = -1;

    for (int32_t r = 0; r < A->rows; r++)
        longest = oc_max(longest, A->start[r + 1] - A->start[r]);
    memset(workspace, 0, (size_t)table_bytes(longest));
    for (int32_t r = 0; r < A->rows; r++) {
        scalar *pivot = value_at(A, oc_diagonal_at(A, r));
        flops += eliminate_row(A, r, above, count, workspace);
        if (!finishing) continue;
        if (rule.is_positive) *pivot = creal(*pivot); /* as it is but for rounding */
        if (failed < 0 &&
            !pivot_is_sound(*pivot, ((const scalar *)rule.diagonal)[r], rule.is_positive))
            failed = r;
        *pivot = 1 / *pivot;
    }
    return (oc_ilu0_result){(double)flops * OC_PARTS * OC_PARTS, failed};
}

const oc_ilu0 OC_NAME(oc_ilu0) = {.workspace = table_bytes, .eliminate = eliminate_tile};
