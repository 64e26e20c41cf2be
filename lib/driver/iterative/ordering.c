/* ordering.c: the order of the rows, and their tiles. */
#include <math.h>

#include "lib/driver/expansion.h"
#include "lib/driver/iterative/phases.h"
#include "lib/matrix/router.h"
#include "lib/order/amml.h"
#include "lib/order/colours.h"
#include "ooc/shared_array.h"
#include "ooc/watch.h"

static void forget_positions(oc_setup *s)
{
    oc_free(s->core, s->position);
    s->position = NULL;
}

/* Applies them to all but A. */
static outcore_status follow_positions(oc_setup *s)
{
    for (int k = 0; k < 2 && s->M->matrix[k]; k++) {
        oc_matrix *permuted;
        OC_TRY(oc_matrix_permute_shared(s->M->matrix[k], s->positioned, s->position, &permuted));
        oc_matrix_destroy(&s->M->matrix[k]);
        s->M->matrix[k] = permuted;
    }
    OC_TRY(oc_transform_reorder(s->transform, s->positioned, s->position));
    forget_positions(s);
    return OUTCORE_OK;
}

static outcore_status apply_positions(oc_setup *s)
{
    oc_matrix *permuted;

    if (!s->position) return OUTCORE_OK;
    OC_TRY(oc_matrix_permute_shared(s->A, s->positioned, s->position, &permuted));
    oc_setup_go_on_with(s, permuted);
    return follow_positions(s);
}

/* `nodes` is zero. It receives, at each position, the number of nodes that start before it. */
static outcore_status count_nodes(const oc_setup *s, oc_shared_array *nodes)
{
    const oc_interval own = s->positioned;
    int64_t batches, count = 0, total;
    oc_interval numbers; /* of the nodes that start at this rank's positions */

    OC_TRY(oc_count_batches(s->core, own, &batches));
    for (int64_t b = 0; b < batches; b++) {
        for (oc_interval i = oc_batch_of(own, b); i.first < i.end; i.first++)
            if (i.first % s->M->block_size == 0)
                OC_TRY(oc_shared_raise(nodes, s->position[i.first - own.first], 1));
        OC_TRY(oc_shared_settle(nodes));
    }
    for (int64_t k = 0; k < oc_length(own); k++)
        count += nodes->word[k];
    OC_TRY(oc_ranks_place(s->core, count, &numbers, &total));
    for (int64_t k = 0, before = numbers.first; k < oc_length(own); k++) {
        before += nodes->word[k];
        nodes->word[k] = before - nodes->word[k];
    }
    return OUTCORE_OK;
}

/* The first row of this rank's first node may be another rank's. */
static outcore_status spread_over_nodes(const oc_setup *s)
{
    const oc_interval own = s->positioned;
    const int64_t block = s->M->block_size;
    int64_t node = own.first - own.first % block;
    oc_shared_array nodes;
    outcore_status status = oc_shared_open(s->core, own, s->position, &nodes);

    if (!status) status = oc_shared_get(&nodes, oc_length(own) > 0, &node, &node);
    oc_shared_close(&nodes);
    for (int64_t i = own.first; i < own.end; i++) {
        if (i % block == 0) node = s->position[i - own.first];
        s->position[i - own.first] = node * block + i % block;
    }
    return status;
}

/* Each node takes its rows along to where its first one is to go. */
static outcore_status keep_nodes_together(const oc_setup *s)
{
    oc_shared_array nodes;
    int64_t *word;
    outcore_status status;

    if (s->M->block_size == 1) return OUTCORE_OK;
    OC_TRY(OC_NEW(s->core, word, oc_length(s->positioned)));
    status = oc_shared_open(s->core, s->positioned, word, &nodes);
    if (!status) status = count_nodes(s, &nodes);
    if (!status) status = oc_shared_translate(&nodes, oc_length(s->positioned), s->position);
    oc_shared_close(&nodes);
    oc_free(s->core, word);
    return status ? status : spread_over_nodes(s);
}

/* A search is not worth a new order unless it halves the levels. An order that was asked for must
 * not depend on the budget or the ranks. */
static outcore_status search_for_levels(oc_setup *s)
{
    bool is_free =
        (s->M->kind->stores_matrix || oc_ranks(s->core) > 1) && !s->solver->options.order;
    int64_t room = is_free ? s->choice->memory - s->choice->memory / 4 : 0;
    oc_levels thinner = {0};
    bool is_futile;
    outcore_status status;

    s->has_searched = true;
    OC_TRY(oc_lacks_separators(s->A, (double)s->levels.width, &is_futile));
    if (is_futile) return OUTCORE_OK;
    s->positioned = s->A->own;
    OC_TRY(oc_order_breadth_first(s->A, room, &s->position));
    OC_TRY(keep_nodes_together(s));
    status = oc_levels_find(s->A, s->position, &thinner);
    s->is_renumbered = !status && 2 * thinner.width <= s->levels.width;
    oc_levels_clear(s->core, s->is_renumbered ? &s->levels : &thinner);
    if (s->is_renumbered)
        s->levels = thinner;
    else
        forget_positions(s);
    return status;
}

outcore_status oc_setup_levels(oc_setup *s)
{
    oc_watch_activity(s->core, "ordering");
    OC_TRY(oc_levels_find(s->A, NULL, &s->levels));
    if (!s->M->kind->reads_neighbours || !oc_lacks_locality(&s->solver->options, s->A, &s->levels))
        return OUTCORE_OK;
    OC_TRY(search_for_levels(s));
    return apply_positions(s);
}

static outcore_status measure_extras(oc_setup *s)
{
    oc_choice *choice = s->choice;

    for (int k = 0; k < 2 && s->M->matrix[k]; k++) {
        oc_levels levels = {0};
        outcore_status status =
            oc_levels_find_shared(s->M->matrix[k], s->positioned, s->position, &levels);

        choice->extra_reach += (double)levels.width / (double)s->levels.width;
        oc_levels_clear(s->core, &levels);
        OC_TRY(status);
    }
    return OUTCORE_OK;
}

static outcore_status order_by_parts(oc_setup *s)
{
    const oc_choice *choice = s->choice;
    const outcore_options *options = &s->solver->options;
    oc_amml shape = {.parts = (int32_t)choice->parts,
                     .steps = oc_chain_has(choice->K, OC_BY_L) ? (int32_t)choice->steps : 0,
                     .dissection = options->schedule.partition == OC_PARTITION_DISSECTION,
                     .recursive = options->schedule.layers == OC_LAYERS_RECURSIVE,
                     .least_first = choice->side == OC_SIDE_SPLIT,
                     .tile = choice->tile};
    oc_matrix *permuted = NULL;
    outcore_status status;

    forget_positions(s);
    s->positioned = (oc_interval){0, s->A->rows};
    status = oc_order_amml(s->A, shape, &s->position, &permuted, &s->tiling);
    oc_setup_go_on_with(s, permuted);
    return status ? status : follow_positions(s);
}

/* Within a part the rows keep their order, so scattered ones are gathered first. */
static outcore_status order_by_colours(oc_setup *s)
{
    const oc_choice *choice = s->choice;
    const outcore_options *options = &s->solver->options;
    oc_colouring shape = {(int32_t)choice->parts,
                          options->schedule.partition == OC_PARTITION_DISSECTION,
                          !choice->forecast.ignores_coupling, choice->tile};
    oc_matrix *permuted = NULL;
    outcore_status status;

    OC_TRY(apply_positions(s));
    s->positioned = (oc_interval){0, s->A->rows};
    status = oc_order_colours(s->A, shape, &s->position, &permuted, &s->tiling);
    oc_setup_go_on_with(s, permuted);
    return status ? status : follow_positions(s);
}

static outcore_status order_by_levels(oc_setup *s)
{
    const oc_choice *choice = s->choice;
    oc_wavefront shape = {choice->period, choice->parts, oc_has_ghosts(choice) ? choice->steps : 0,
                          choice->tile};

    OC_TRY(apply_positions(s));
    if (s->levels.count < choice->parts)
        OC_TRY(oc_levels_spread(s->core, s->A->rows, choice->parts, &s->levels));
    return oc_wavefront_tile(s->A, &s->levels, shape, &s->tiling);
}

outcore_status oc_setup_order(oc_setup *s)
{
    const outcore_options *options = &s->solver->options;
    oc_choice *choice = s->choice;

    oc_watch_activity(s->core, "ordering");
    for (int k = 0; k < 2 && s->M->matrix[k]; k++)
        choice->extra_entries += s->M->matrix[k]->entries;
    if (!s->has_searched && oc_wants_thinner_levels(options, choice, s->A, &s->levels))
        OC_TRY(search_for_levels(s));
    OC_TRY(measure_extras(s));
    oc_choose_schedule(options, s->A, &s->levels, s->is_renumbered, choice);
    s->solver->automatic.direct_flops =
        fmin(s->solver->automatic.direct_flops, oc_direct_flops(s->A, &s->levels));
    if (choice->order == OC_ORDER_COLOURS) return order_by_colours(s);
    return (choice->order == OC_ORDER_AMML ? order_by_parts : order_by_levels)(s);
}

outcore_status oc_setup_locality(oc_setup *s)
{
    OC_TRY(oc_setup_levels(s));
    oc_choose_parts(&s->solver->options, s->A, &s->levels, s->is_renumbered, s->choice);
    s->solver->automatic.direct_flops =
        fmin(s->solver->automatic.direct_flops, oc_direct_flops(s->A, &s->levels));
    return OUTCORE_OK;
}
