#include "lib/driver/iterative/planner.h"

#include <math.h>
#include <stdio.h>

#include "lib/driver/iterative/traffic.h"

enum {
    SMALL_ENTRIES = 1 << 20, /* below this, any reordering loses more than it gains */
    LARGE_ROWS = 250000,
    MOST_STEPS = 30,
    EARLY_RESTART = 10,
    LONGEST_SINGLE_BASIS = 120, /* a longer one is meant to gain more than floats can hold */
    PARTS_TIMES_STEPS = 2048,   /* keeps the plan of a sweep small */
    USUAL_PERIOD = 4,
    STAGES_OF_A_CYCLE = 6 /* of multigrid, in one sweep */
};

static bool is_factored(const oc_choice *choice)
{
    return oc_chain_has(choice->K, OC_BY_L);
}

static bool is_gmres(oc_method method)
{
    return method == OC_METHOD_CA_GMRES || method == OC_METHOD_GMRES;
}

static oc_chain chain_for(oc_chain M, oc_side side)
{
    int on_right = side == OC_SIDE_RIGHT ? M.count : side == OC_SIDE_SPLIT ? M.count / 2 : 0;
    oc_chain K = {0};

    for (int k = M.count - on_right; k < M.count; k++)
        K.factor[K.count++] = M.factor[k];
    K.factor[K.count++] = OC_BY_A;
    for (int k = 0; k < M.count - on_right; k++)
        K.factor[K.count++] = M.factor[k];
    return K;
}

/* Large enough to dwarf the cost of a task and of a request to the disk; small enough that a few
 * tiles, or a tile's rows of the whole basis, are a small part of the floor. */
static oc_tile_size tile_size(const oc_matrix *A, int64_t restart)
{
    int64_t basis_rows = oc_budget_floor(A->rows) / 4 / (8 * (restart + 1) * oc_parts_of(A));
    int64_t rows = oc_min(oc_max(A->rows / 16, 1024), oc_min(basis_rows, OC_TILE_ROWS / 2));

    return (oc_tile_size){oc_max(rows, OC_LANES),
                          oc_min(64 * OC_KIB + A->rows / 8, 256 * OC_KIB / oc_parts_of(A))};
}

outcore_status oc_choose_method(const outcore_options *options, const oc_matrix *A,
                                oc_choice *choice)
{
    oc_usage usage = oc_core_usage(A->core);
    int64_t least[] = {usage.budget - usage.held, oc_core_threads(A->core)};

    OC_TRY(oc_ranks_min(A->core, least, 2));
    *choice = (oc_choice){
        .method = options->method,
        .precond = options->precond,
        .forecast = oc_precond_forecast(options->precond,
                                        oc_settings_of(&options->of_preconds, options->precond), A),
        .side =
            oc_is_cg(options->method) ? OC_SIDE_RIGHT : options->schedule.side, /* all are one */
        .scale = options->scale,
        .restart = options->schedule.restart,
        .steps = options->schedule.steps,
        .is_complex = A->is_complex,
        .memory = least[0],
        .threads = least[1],
    };
    if (!choice->restart)
        choice->restart =
            oc_round_up(A->rows < LARGE_ROWS ? 90 : 30, oc_max(options->schedule.steps, 1));
    if (!is_gmres(choice->method)) choice->restart = 0;
    choice->K = chain_for(choice->precond->factors, choice->side);
    choice->is_mixed = options->precision == OC_PRECISION_MIXED &&
                       !choice->precond->stores_matrix && !choice->precond->apply;
    choice->rounds_K =
        choice->is_mixed && is_gmres(choice->method) && choice->restart <= LONGEST_SINGLE_BASIS;
    choice->tile = tile_size(A, oc_min(oc_basis_vectors(choice), A->rows));
    choice->extra_entries = choice->forecast.entries;
    return OUTCORE_OK;
}

/* ---- The schedule ---- */

/* A cube has levels of rows^(2/3), and a mesh a few times that. Fewer than eight make no wavefront.
 */
bool oc_are_thin(const oc_levels *levels, int64_t rows)
{
    return (double)levels->width <= fmin((double)rows / 8, 4 * pow((double)rows, 2.0 / 3));
}

static bool is_small(const oc_choice *choice, const oc_matrix *A)
{
    return A->entries < SMALL_ENTRIES && oc_fits_in_memory(choice, A);
}

bool oc_lacks_locality(const outcore_options *options, const oc_matrix *A, const oc_levels *levels)
{
    return A->entries >= SMALL_ENTRIES && !oc_are_thin(levels, A->rows) &&
           options->order != OC_ORDER_NATURAL;
}

bool oc_wants_thinner_levels(const outcore_options *options, const oc_choice *choice,
                             const oc_matrix *A, const oc_levels *levels)
{
    if (oc_are_thin(levels, A->rows) || options->order == OC_ORDER_NATURAL) return false;
    if (options->order == OC_ORDER_AMML) return !options->schedule.steps;
    return options->order == OC_ORDER_WAVEFRONT || options->schedule.parts > 1 ||
           !is_small(choice, A);
}

/* The longest sweep whose ghosts add at most a quarter to the work. Parts are taken as slabs, or as
 * cubes in as many dimensions as the number of levels suggests; ghosts gain `spread` levels a step.
 */
static int64_t steps_for_parts(const oc_choice *choice, const oc_matrix *A, const oc_levels *levels)
{
    double count = (double)oc_max(levels->count, 2),
           spread = (is_factored(choice) ? 2 : 1) + choice->extra_reach;
    double dimensions =
        choice->order == OC_ORDER_AMML ? fmax(log((double)A->rows) / log(count), 1) : 1;
    double across = count / pow((double)choice->parts, 1 / dimensions);
    double steps = (pow(1.25, 1 / dimensions) - 1) * across / spread - 1;

    return (int64_t)fmax(1, fmin(steps, MOST_STEPS));
}

/* A group of levels should fill a tile. */
static int64_t least_period(const oc_choice *choice, const oc_levels *levels)
{
    return oc_max(2, 1 + choice->tile.rows / levels->width);
}

static void choose_for_disk(const outcore_options *options, const oc_matrix *A,
                            const oc_levels *levels, int64_t most_steps, oc_choice *choice)
{
    bool period_is_open = choice->period && !options->schedule.period && !options->order;
    int64_t shortest =
        period_is_open ? oc_max(2, 1 + choice->tile.rows / 4 / levels->width) : choice->period;
    int64_t longest = period_is_open ? oc_min(choice->period, shortest + 64) : choice->period;
    double least = INFINITY;

    for (int64_t steps = options->schedule.steps ? most_steps : 1; steps <= most_steps; steps++)
        for (int64_t period = shortest; period <= oc_max(shortest, longest); period++) {
            double cost = oc_disk_traffic(choice, A, levels, steps, period);
            if (cost >= least) continue;
            least = cost;
            choice->steps = steps;
            choice->period = period;
        }
}

/* A part for each rank, except where the problem is too small to share, and where ILU0 in natural
 * order would make every part need all the rows before it. */
static int64_t least_parts(const outcore_options *options, const oc_choice *choice,
                           const oc_matrix *A)
{
    if (options->schedule.parts) return oc_min(options->schedule.parts, A->rows);
    if (options->order == OC_ORDER_NATURAL && is_factored(choice) && oc_has_ghosts(choice))
        return 1;
    return !options->order && is_small(choice, A) ? 1 : oc_min(oc_ranks(A->core), A->rows);
}

static oc_order order_for(const outcore_options *options, const oc_choice *choice,
                          const oc_matrix *A, const oc_levels *levels, bool renumbered)
{
    if (options->order) return options->order;
    if (choice->precond->has_long_reach && options->schedule.parts > 1) return OC_ORDER_COLOURS;
    if (least_parts(options, choice, A) > 1)
        return levels->count >= 8 * least_parts(options, choice, A) ? OC_ORDER_WAVEFRONT
               : oc_has_ghosts(choice)                              ? OC_ORDER_AMML
                                                                    : OC_ORDER_COLOURS;
    if (renumbered) return OC_ORDER_WAVEFRONT;
    return is_small(choice, A) || levels->count < 8 ? OC_ORDER_NATURAL : OC_ORDER_WAVEFRONT;
}

/* Ghosts that serve a single step save few messages, and may be as many as a rank's own rows. The
 * ranks then read each other's tiles instead. A slab needs a separator and a level before it. */
static void weigh_ghosts(const outcore_options *options, const oc_matrix *A,
                         const oc_levels *levels, oc_choice *choice)
{
    if (options->order || options->schedule.steps || oc_ranks(A->core) == 1 || choice->parts == 1 ||
        !oc_has_ghosts(choice) || steps_for_parts(choice, A, levels) > 1)
        return;
    choice->shuns_ghosts = true;
    choice->parts = least_parts(options, choice, A);
    choice->order = levels->count >= 2 * choice->parts ? OC_ORDER_WAVEFRONT : OC_ORDER_COLOURS;
}

/* In memory, separators serve only to give every thread groups of its own. */
static int64_t period_for(const outcore_options *options, const oc_choice *choice,
                          const oc_levels *levels)
{
    if (choice->order != OC_ORDER_WAVEFRONT || !is_factored(choice)) return 0;
    if (options->schedule.period) return options->schedule.period;
    if (options->order) return oc_max(USUAL_PERIOD, least_period(choice, levels));
    return oc_max(least_period(choice, levels),
                  oc_min(levels->count / (2 * choice->threads * choice->parts),
                         oc_max(16, 4 * least_period(choice, levels))));
}

/* A part for each thread, and more if the parts at work would not fit in memory together. */
static int64_t parts_for(const outcore_options *options, const oc_choice *choice,
                         const oc_matrix *A)
{
    double at_work =
        3 * (double)oc_layout_bytes(choice, A) / oc_usable_memory(choice) / oc_ranks(A->core);

    if (options->schedule.parts ||
        (choice->order != OC_ORDER_AMML && choice->order != OC_ORDER_COLOURS))
        return least_parts(options, choice, A);
    return oc_min(oc_max(choice->threads * oc_ranks(A->core), 2) * (int64_t)fmax(ceil(at_work), 1),
                  oc_min(A->rows, OC_MOST_PARTS));
}

/* With the caller's matrix, b and x, which the iterations would rather send to disk. */
static bool holds_everything(const oc_choice *choice, const oc_matrix *A)
{
    oc_choice rest = *choice;

    rest.memory -= (8 * (A->entries + A->rows) + 8 * (A->entries + 2 * A->rows) * oc_parts_of(A)) /
                   oc_ranks(A->core);
    return oc_fits_in_memory(&rest, A);
}

static const char *reason_for(const outcore_options *options, const oc_choice *choice,
                              const oc_matrix *A, const oc_levels *levels)
{
    if (choice->order == OC_ORDER_COLOURS)
        return "interiors are factored at once, and boundaries colour by colour";
    if (choice->order == OC_ORDER_AMML)
        return options->order ? "parts in layers, as asked"
                              : "there are too few levels for so many parts";
    if (choice->order == OC_ORDER_NATURAL && (options->order || is_small(choice, A)))
        return options->order ? "the rows keep their order, as asked"
                              : "a problem this small gains nothing from a new order";
    if (!oc_are_thin(levels, A->rows))
        return "the graph has no thin levels, so each step reads the matrix anew";
    if (holds_everything(choice, A)) return "everything fits in memory";
    if (oc_fits_in_memory(choice, A))
        return "memory holds all or most of what the iterations use, and the rest goes to disk";
    return "steps and period are those that move least to and from disk";
}

static void explain(const char *reason, const oc_levels *levels, bool renumbered, oc_choice *choice)
{
    (void)snprintf(choice->reason, sizeof choice->reason, "%s (%lld levels of about %lld rows%s)",
                   reason, (long long)levels->count, (long long)levels->width,
                   renumbered ? ", found by breadth-first search" : "");
}

/* From disk, a cycle must not be shorter than a sweep. */
static int64_t early_restart_for(const outcore_options *options, const oc_choice *choice,
                                 const oc_matrix *A)
{
    int64_t length =
        oc_fits_in_memory(choice, A) ? EARLY_RESTART : oc_round_up(EARLY_RESTART, choice->steps);
    bool is_open = !options->schedule.restart && !options->schedule.steps;

    return choice->method == OC_METHOD_CA_GMRES && is_open && A->rows >= LARGE_ROWS &&
                   length < choice->restart
               ? length
               : 0;
}

void oc_choose_schedule(const outcore_options *options, const oc_matrix *A, const oc_levels *levels,
                        bool renumbered, oc_choice *choice)
{
    int64_t most_steps =
        choice->method == OC_METHOD_CA_CG ? OC_MOST_CG_STEPS : oc_min(MOST_STEPS, choice->restart);

    /* Only the levels of a tile can be solved side by side, so thin ones get larger tiles. */
    if (is_factored(choice) && levels->width <= OC_TILE_ROWS / 8 &&
        choice->tile.rows == OC_TILE_ROWS / 2)
        choice->tile.rows = OC_TILE_ROWS;
    choice->levels = levels->count;
    choice->order = order_for(options, choice, A, levels, renumbered);
    choice->parts = parts_for(options, choice, A);
    weigh_ghosts(options, A, levels, choice);
    choice->period = period_for(options, choice, levels);

    if (choice->parts > 1 && oc_has_ghosts(choice))
        most_steps = oc_min(most_steps, steps_for_parts(choice, A, levels));
    most_steps = oc_min(most_steps, oc_ceil_div(PARTS_TIMES_STEPS, choice->parts));
    if (choice->method != OC_METHOD_CA_GMRES && choice->method != OC_METHOD_CA_CG) most_steps = 1;
    choice->steps = options->schedule.steps ? options->schedule.steps : most_steps;
    if (choice->order == OC_ORDER_WAVEFRONT && !oc_fits_in_memory(choice, A))
        choose_for_disk(options, A, levels, choice->steps, choice);
    choice->early_restart = early_restart_for(options, choice, A);
    choice->window = (int64_t)oc_window_rows(choice, A, levels, choice->steps, choice->period);
    explain(reason_for(options, choice, A, levels), levels, renumbered, choice);
}

void oc_choose_parts(const outcore_options *options, const oc_matrix *A, const oc_levels *levels,
                     bool renumbered, oc_choice *choice)
{
    choice->levels = levels->count;
    choice->order = renumbered ? OC_ORDER_WAVEFRONT : OC_ORDER_NATURAL;
    choice->parts = least_parts(options, choice, A);
    choice->steps = oc_max(options->schedule.steps, 1);
    choice->window = (int64_t)oc_window_rows(choice, A, levels, STAGES_OF_A_CYCLE, 1);
    explain(holds_everything(choice, A) ? "everything fits in memory"
                                        : "what memory cannot hold is read once in each sweep",
            levels, renumbered, choice);
}

void oc_choose_any_order(const outcore_options *options, const oc_matrix *A, oc_choice *choice)
{
    choice->order = OC_ORDER_NATURAL;
    choice->parts = least_parts(options, choice, A);
    choice->steps = oc_max(options->schedule.steps, 1);
    choice->window = A->rows;
    (void)snprintf(choice->reason, sizeof choice->reason,
                   "the entries are sorted by column instead, which needs no locality");
}
