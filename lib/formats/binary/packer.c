#include "lib/formats/binary/packer.h"

#include <string.h>

#include "ooc/watch.h"

static int parts_of(const oc_packer *packer)
{
    return oc_parts(packer->A ? packer->A->is_complex : packer->X->is_complex);
}

int64_t oc_packer_length(const oc_packer *packer)
{
    if (!packer->A) return packer->X->rows / parts_of(packer) * packer->X->columns;
    return packer->content == OC_PACK_POINTERS ? packer->A->rows + 1 : packer->A->entries;
}

int64_t oc_packer_element_bytes(const oc_packer *packer)
{
    if (packer->content < OC_PACK_VALUES) return packer->is_wide ? 8 : 4;
    return packer->content == OC_PACK_VALUES ? 8 * parts_of(packer) : 8;
}

static void put_integers(const oc_packer *packer, const int64_t *integer, int64_t count,
                         unsigned char *data)
{
    if (packer->is_wide) memcpy(data, integer, (size_t)count * sizeof *integer);
    for (int64_t k = 0; !packer->is_wide && k < count; k++)
        memcpy(data + 4 * k, &(int32_t){(int32_t)integer[k]}, 4);
}

static void put_values(const oc_packer *packer, const double *value, int64_t count,
                       unsigned char *data)
{
    int64_t parts = parts_of(packer), part = packer->content == OC_PACK_IMAGINARY_PARTS;

    if (packer->content == OC_PACK_VALUES) memcpy(data, value, (size_t)(8 * parts * count));
    for (int64_t k = 0; packer->content != OC_PACK_VALUES && k < count; k++)
        memcpy(data + 8 * k, value + parts * k + part, 8);
}

/* Each of these packs some elements, or none, and lowers *count to their number. */

static outcore_status pack_columns(oc_packer *packer, unsigned char *data, int64_t *count)
{
    enum { AT_ONCE = 1024 };
    double value[2 * AT_ONCE];
    int parts = parts_of(packer);

    *count = oc_min(*count, AT_ONCE);
    OC_TRY(oc_dense_get(packer->X, 0, parts * packer->packed, parts * *count, value));
    put_values(packer, value, *count, data);
    return OUTCORE_OK;
}

static outcore_status pack_pointer(oc_packer *packer, unsigned char *data, int64_t *count)
{
    oc_row row = {0};

    if (packer->packed) OC_TRY(oc_cursor_row(&packer->cursor, packer->row++, &row));
    packer->entry += row.length;
    put_integers(packer, &packer->entry, *count = 1, data);
    return OUTCORE_OK;
}

static outcore_status pack_entries(oc_packer *packer, unsigned char *data, int64_t *count)
{
    oc_row row;

    OC_TRY(oc_cursor_row(&packer->cursor, packer->row, &row));
    *count = oc_min(*count, row.length - packer->entry);
    if (*count && packer->content == OC_PACK_INDICES)
        put_integers(packer, row.column + packer->entry, *count, data);
    else if (*count)
        put_values(packer, oc_row_piece(row, packer->entry, *count).value, *count, data);
    packer->entry += *count;
    if (packer->entry == row.length) {
        packer->row++;
        packer->entry = 0;
    }
    return OUTCORE_OK;
}

static outcore_status pack_some(oc_packer *packer, unsigned char *data, int64_t *count)
{
    if (!packer->A) return pack_columns(packer, data, count);
    packer->cursor.matrix = packer->A;
    packer->cursor.content = packer->content < OC_PACK_VALUES ? OC_PATTERN : OC_PATTERN_AND_VALUES;
    return (packer->content == OC_PACK_POINTERS ? pack_pointer : pack_entries)(packer, data, count);
}

outcore_status oc_packer_next(oc_packer *packer, unsigned char *data, int64_t *bytes)
{
    int64_t length = oc_packer_length(packer), each = oc_packer_element_bytes(packer);
    int64_t end = oc_min(length, packer->packed + OC_PACKER_BYTES / each);

    *bytes = 0;
    OC_TRY(oc_watch_poll(packer->A ? packer->A->core : packer->X->core,
                         (double)packer->packed / (double)oc_max(length, 1)));
    while (packer->packed < end) {
        int64_t count = end - packer->packed;

        OC_TRY(pack_some(packer, data + *bytes, &count));
        packer->packed += count;
        *bytes += count * each;
    }
    if (end == length) oc_packer_close(packer);
    return OUTCORE_OK;
}

void oc_packer_close(oc_packer *packer)
{
    oc_cursor_close(&packer->cursor);
}

outcore_status oc_packer_write(oc_packer packer, oc_output *output)
{
    unsigned char data[OC_PACKER_BYTES];
    outcore_status status = OUTCORE_OK;

    for (int64_t bytes = 1; !status && bytes;) {
        status = oc_packer_next(&packer, data, &bytes);
        if (!status) status = oc_output_append(output, data, bytes);
    }
    oc_packer_close(&packer);
    return status;
}
