/* amg_kind.c: algebraic multigrid as a kind of preconditioner. */
#include "lib/matrix/shares.h"
#include "lib/precond/amg/amg.h"
#include "lib/precond/amg/amg_file.h"
#include "lib/precond/amg/cycle.h"
#include "lib/precond/amg/hierarchy.h"
#include "lib/precond/amg/nodes.h"
#include "lib/precond/amg/real_form.h"
#include "lib/precond/amg/smoother.h"

#define AT(field) .offset = offsetof(oc_amg_settings, field)

static const oc_option options[] = {
    {"block-size", &oc_count_or_auto_type, AT(block_size), .help = "unknowns a node, interleaved",
     .usual = "auto", .least = 1, .most = OC_LARGEST_BLOCK, .scope = "amg", .unless = "factors"},
    {"coordinates", &oc_path_type, AT(coordinates.path),
     .help = "an elastic body's nodes, a row each", .scope = "amg", .unless = "factors"},
    {"near-null", &oc_path_type, AT(near_null.path), .help = "vectors that A nearly annihilates",
     .scope = "amg", .unless = "factors"},
    {"degree", &oc_count_or_auto_type, AT(degree), .help = "of the smoother's polynomial",
     .usual = "auto", .least = 1, .most = OC_HIGHEST_DEGREE, .scope = "amg"},
};

static const oc_option_group group = OC_OPTION_GROUP(options, oc_amg_settings);

typedef struct {
    oc_level *finest;
    oc_level_operator product, cycle;

    /* Until the set-up. */
    oc_dense *near_null; /* in the user's terms, or NULL for constants */
    oc_interval rows;    /* those of it that this rank has */
    oc_amg_file file;    /* if it has levels */
} amg;

/* ---- Nodes and near-null vectors ---- */

/* *X receives this rank's even share of the `rows` in all. Destroy it on failure too. */
static outcore_status take_columns(oc_core *core, const oc_given_columns *given, const char *name,
                                   int64_t *rows, oc_dense **X)
{
    if (given->share && given->share->core != core)
        return oc_fail(core, OUTCORE_EINVAL, "the %s belong to another context", name);
    if (given->share) {
        const oc_interval share = oc_share(core, *rows = given->rows);

        OC_TRY(oc_dense_create_numbers(core, oc_length(share), given->share->columns,
                                       given->share->is_complex, X));
        OC_TRY(oc_dense_reshare(given->share, given->first, *X, share.first));
    } else {
        OC_TRY(oc_read_dense_share(core, given->path, rows, X));
    }
    return (*X)->is_complex
               ? oc_fail(core, OUTCORE_EINVAL, "the %s are complex; they must be real", name)
               : OUTCORE_OK;
}

static outcore_status fit_coordinates(oc_precond *M, const oc_dense *X, int64_t nodes, int64_t rows)
{
    int64_t block = nodes > 0 && rows % nodes == 0 ? rows / nodes : 0;

    if (X->columns < 2 || X->columns > 3)
        return oc_fail(
            M->core, OUTCORE_EINVAL,
            "the coordinates have %lld columns; they need 2 or 3, and a row for each node",
            (long long)X->columns);
    if (block < X->columns || block > OC_LARGEST_BLOCK - 3)
        return oc_fail(M->core, OUTCORE_EINVAL,
                       "the coordinates are of %lld nodes, which does not fit %lld rows; each node "
                       "needs the same number of unknowns, from %lld to %d",
                       (long long)nodes, (long long)rows, (long long)X->columns,
                       OC_LARGEST_BLOCK - 3);
    if (M->block_size && M->block_size != block)
        return oc_fail(M->core, OUTCORE_EINVAL,
                       "the block-size is %d, but the coordinates give each node %lld unknowns",
                       M->block_size, (long long)block);
    M->block_size = (int)block;
    return OUTCORE_OK;
}

static outcore_status take_coordinates(oc_precond *M, int64_t rows, amg *state)
{
    const oc_amg_settings *s = M->settings;
    oc_dense *X = NULL;
    int64_t nodes = 0;
    outcore_status status = take_columns(M->core, &s->coordinates, "coordinates", &nodes, &X);
    const oc_interval share = oc_share(M->core, nodes);

    if (!status) status = fit_coordinates(M, X, nodes, rows);
    if (!status) status = oc_rigid_motions(X, M->block_size, &state->near_null);
    state->rows = (oc_interval){share.first * M->block_size, share.end * M->block_size};
    oc_dense_destroy(&X);
    return status;
}

static outcore_status take_near_null(const oc_precond *M, int64_t rows, oc_dense **B)
{
    const oc_amg_settings *s = M->settings;
    int64_t given = 0;

    OC_TRY(take_columns(M->core, &s->near_null, "near-null vectors", &given, B));
    if (given == rows && (*B)->columns >= 1 && (*B)->columns <= OC_LARGEST_BLOCK)
        return oc_normalize_columns(*B);
    return oc_fail(
        M->core, OUTCORE_EINVAL,
        "the near-null vectors are %lld by %lld; they need %lld rows and from 1 to %d columns",
        (long long)given, (long long)(*B)->columns, (long long)rows, OC_LARGEST_BLOCK);
}

static outcore_status pair_near_null(const oc_precond *M, oc_interval rows, oc_dense **B)
{
    if (2 * oc_max(M->block_size, *B ? (*B)->columns : 0) > OC_LARGEST_BLOCK)
        return oc_fail(M->core, OUTCORE_EINVAL,
                       "for a complex matrix, amg takes at most %d unknowns a node and as many "
                       "near-null vectors",
                       OC_LARGEST_BLOCK / 2);
    if (!*B) OC_TRY(oc_translations(M->core, rows, M->block_size, B));
    return oc_pair_columns(B);
}

static outcore_status find_nodes(oc_precond *M, const oc_matrix *A, const char *saved)
{
    const oc_amg_settings *s = M->settings;
    amg *state;

    OC_TRY(OC_NEW(M->core, state, 1));
    M->state = state;
    state->rows = oc_share(M->core, A->rows);
    if (*saved) {
        OC_TRY(oc_amg_open(M, A->is_complex, saved, &state->file, &state->near_null));
        if (state->near_null) state->rows = (oc_interval){0, A->rows};
        M->block_size = state->file.block / oc_parts_of(A);
        return OUTCORE_OK;
    }
    M->block_size = (int)s->block_size;
    if (M->block_size && A->rows % M->block_size != 0)
        return oc_fail(M->core, OUTCORE_EINVAL, "the block-size %d does not divide the %lld rows",
                       M->block_size, (long long)A->rows);
    if (oc_are_given(&s->coordinates) && oc_are_given(&s->near_null))
        return oc_fail(M->core, OUTCORE_EINVAL, "give coordinates or near-null, not both");
    if (oc_are_given(&s->coordinates)) OC_TRY(take_coordinates(M, A->rows, state));
    if (oc_are_given(&s->near_null)) OC_TRY(take_near_null(M, A->rows, &state->near_null));
    if (!M->block_size) OC_TRY(oc_detect_block_size(A, &M->block_size));
    return A->is_complex ? pair_near_null(M, state->rows, &state->near_null) : OUTCORE_OK;
}

/* A scaled matrix has other vectors than constants. */
static outcore_status import_near_null(const oc_precond *M, amg *state)
{
    oc_level *level = state->finest;
    oc_user_vector from = {.name = "near-null", .rows = state->rows, .parts = 1};

    level->is_diffusive = !state->near_null && level->block == 1 && !M->transform->scales;
    if (level->is_diffusive) return OUTCORE_OK;
    if (!state->near_null)
        OC_TRY(oc_translations(M->core, state->rows, level->block, &state->near_null));
    from.dense = state->near_null;
    OC_TRY(oc_multivector_create(&level->map, from.dense->columns, false, OC_OTHER,
                                 &level->near_null));
    for (; from.column < from.dense->columns; from.column++)
        OC_TRY(oc_level_import(M->transform, level, from, OC_SOLUTIONS,
                               (oc_column){level->near_null, from.column}));
    oc_dense_destroy(&state->near_null);
    return OUTCORE_OK;
}

/* ---- The hierarchy ---- */

/* From disk, a higher degree costs nothing and large tiles make large requests. In memory, a tile
 * and its halo should stay in the cache. Threads keep to stretches of their own only where that
 * many wavefronts fit. With a degree given, the budget changes no result. */
static oc_hierarchy_request request_for(const oc_precond *M, const oc_matrix *A)
{
    enum { DEGREE_IN_MEMORY = 2, DEGREE_FROM_DISK = 4, TILE_ROWS_IN_MEMORY = 8192 };
    const int degree = (int)((const oc_amg_settings *)M->settings)->degree;
    const bool fits =
        oc_hierarchy_bytes(A) / oc_min(M->room.parts, oc_ranks(M->core)) <= M->room.memory;
    oc_hierarchy_request request = {.cut = {.kernels = M->kernels,
                                            .parts = M->room.parts,
                                            .threads = fits ? M->room.threads : 1,
                                            .tile = M->room.tile},
                                    .memory = M->room.memory,
                                    .is_symmetric = M->is_symmetric,
                                    .spares_disk = !fits && !degree,
                                    .degree = degree ? degree
                                              : fits ? DEGREE_IN_MEMORY
                                                     : DEGREE_FROM_DISK};

    if (!request.spares_disk)
        request.cut.tile.rows = oc_min(request.cut.tile.rows, TILE_ROWS_IN_MEMORY);
    return request;
}

static outcore_status make_operators(oc_precond *M)
{
    amg *state = M->state;

    state->product = oc_product_operator(state->finest, M->transform->is_transposed);
    state->cycle = oc_cycle_operator(state->finest, M->transform->is_transposed);
    M->product = &state->product.base;
    M->inverse = &state->cycle.base;
    return OUTCORE_OK;
}

/* A real form is reported as the complex matrix, with its entries as they are stored. */
static outcore_status present(oc_precond *M)
{
    const oc_level *finest = ((amg *)M->state)->finest;
    oc_figures *figures = &M->figures;
    const int parts = oc_parts(finest->is_complex);

    M->entries = M->bytes = 0;
    for (const oc_level *level = finest; level; level = level->coarser) {
        figures->level[figures->levels++] =
            (oc_level_figures){level->map.rows / parts, level->entries / parts};
        M->entries += level->entries / parts;
        M->bytes +=
            level->bytes +
            (level->coarser ? level->map.rows * level->coarser->block * (int64_t)sizeof(float) : 0);
    }
    oc_figures_add_real(figures, "operator_complexity",
                        (double)M->entries / (double)figures->level[0].entries);
    oc_figures_add_count(figures, "block_size", M->block_size);
    oc_figures_add_count(figures, "near_null_vectors",
                         finest->near_null ? finest->near_null->width / parts : 1);
    oc_figures_add_count(figures, "degree", finest->degree);
    return make_operators(M);
}

/* These two take a real matrix, which may be the real form of the user's. */
static outcore_status build(oc_precond *M, const oc_matrix *A, int parts)
{
    amg *state = M->state;
    oc_hierarchy_request request = request_for(M, A);

    if (state->file.levels) {
        request.load_aggregates = oc_amg_load_aggregates;
        request.context = &state->file;
    }
    OC_TRY(oc_level_create(A, M->block_size * parts, request.cut, &state->finest));
    if (parts > 1) OC_TRY(oc_level_pair_rows(state->finest));
    OC_TRY(import_near_null(M, state));
    return oc_hierarchy_build(&request, state->finest, A);
}

static outcore_status renew(const oc_precond *M, const oc_matrix *A)
{
    const oc_hierarchy_request request = request_for(M, A);

    return oc_hierarchy_renew(&request, ((amg *)M->state)->finest, A);
}

static outcore_status update(oc_precond *M, const oc_matrix *A)
{
    oc_matrix *form = NULL;
    outcore_status status = A->is_complex ? oc_real_form(A, &form) : OUTCORE_OK;

    if (!status)
        status = ((amg *)M->state)->finest ? renew(M, form ? form : A)
                                           : build(M, form ? form : A, oc_parts_of(A));
    oc_matrix_destroy(&form);
    return status ? status : present(M);
}

static outcore_status set_up(oc_precond *M, const oc_matrix *A, oc_tiling *tiling)
{
    (void)tiling;
    return update(M, A);
}

static outcore_status save(const oc_precond *M, const char *path)
{
    return oc_amg_write(M, ((const amg *)M->state)->finest, path);
}

static void clear(oc_precond *M)
{
    amg *state = M->state;

    oc_level_destroy(&state->finest);
    oc_dense_destroy(&state->near_null);
    oc_free(M->core, state);
}

static oc_forecast forecast(const void *settings, const oc_matrix *A)
{
    (void)settings;
    return (oc_forecast){.entries = A->entries / 4};
}

const oc_precond_kind oc_amg_precond = {.name = "amg",
                                        .options = &group,
                                        .stores_matrix = true,
                                        .needs_diagonal = true,
                                        .reads_neighbours = true,
                                        .forecast = forecast,
                                        .find_nodes = find_nodes,
                                        .set_up = set_up,
                                        .update = update,
                                        .transpose = make_operators,
                                        .clear = clear,
                                        .save = save};
