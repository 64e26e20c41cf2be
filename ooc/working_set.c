#include "ooc/working_set.h"

outcore_status oc_working_set_add(oc_working_set *set, oc_pin *pin, oc_block *block)
{
    if (pin->data) return OUTCORE_OK;
    OC_TRY(oc_block_fetch(block, OC_READ, (void *)&pin->data));
    pin->block = block;
    pin->older = set->newest;
    pin->newer = NULL;
    *(set->newest ? &set->newest->newer : &set->oldest) = pin;
    set->newest = pin;
    set->bytes += oc_block_bytes(block);
    return OUTCORE_OK;
}

void oc_working_set_remove(oc_working_set *set, oc_pin *pin)
{
    if (!pin->data) return;
    *(pin->older ? &pin->older->newer : &set->oldest) = pin->newer;
    *(pin->newer ? &pin->newer->older : &set->newest) = pin->older;
    set->bytes -= oc_block_bytes(pin->block);
    OC_ASSERT(set->bytes >= 0);
    oc_block_release(pin->block, OC_LATER);
    pin->data = NULL;
}

void oc_working_set_trim(oc_working_set *set)
{
    for (oc_pin *pin = set->oldest; pin && set->bytes > set->allowance; pin = pin->newer)
        if (!pin->used) oc_working_set_remove(set, pin);
    oc_working_set_forget_uses(set);
}

void oc_working_set_forget_uses(oc_working_set *set)
{
    for (oc_pin *pin = set->oldest; pin; pin = pin->newer)
        atomic_store_explicit(&pin->used, false, memory_order_relaxed);
}

void oc_working_set_clear(oc_working_set *set)
{
    while (set->oldest)
        oc_working_set_remove(set, set->oldest);
}
