/* traffic.c: a model of the memory that a solve takes and of what it moves, in bytes for each row.
 */
#include "lib/driver/iterative/traffic.h"

#include "lib/krylov/krylov.h"

/* The vectors that one pass may have to read together. */
int64_t oc_basis_vectors(const oc_choice *choice)
{
    return choice->method == OC_METHOD_CA_CG
               ? 2 * (choice->steps ? choice->steps : OC_MOST_CG_STEPS)
               : choice->restart;
}

static double number_bytes(bool is_single, bool is_complex)
{
    return (double)(oc_real_bytes(is_single) * oc_parts(is_complex));
}

static double basis_bytes(const oc_choice *choice)
{
    return number_bytes(choice->rounds_K, choice->is_complex);
}

/* What a sweep reads. An entry is a value and a 16-bit index, and on the pattern of A its factor
 * and some padding too. */
static double matrix_bytes(const oc_choice *choice, const oc_matrix *A)
{
    double value = number_bytes(choice->rounds_K, A->is_complex),
           factor = number_bytes(choice->is_mixed, A->is_complex);
    double entry = value + 2 + (choice->precond->shares_pattern ? factor + 0.5 : 0);

    return 4 + (entry * (double)A->entries + (factor + 2) * (double)choice->extra_entries) /
                   (double)A->rows;
}

int64_t oc_layout_bytes(const oc_choice *choice, const oc_matrix *A)
{
    return (int64_t)(matrix_bytes(choice, A) * (double)A->rows) +
           (choice->rounds_K ? 8 * A->entries * oc_parts_of(A) : 0);
}

/* Nested dissection takes about 5 w^3 for a cube with faces of w rows, and 20 n w for a plane. */
double oc_direct_flops(const oc_matrix *A, const oc_levels *levels)
{
    double w = (double)levels->width;

    return (5 * w * w * w + 20 * (double)A->rows * w) * oc_parts_of(A) * oc_parts_of(A);
}

int64_t oc_solve_bytes(const oc_choice *choice, int64_t rows)
{
    return rows * ((int64_t)basis_bytes(choice) * oc_min(oc_basis_vectors(choice), rows) +
                   6 * (int64_t)number_bytes(false, choice->is_complex));
}

/* What is left for blocks once reading ahead and writing behind have had their share. */
double oc_usable_memory(const oc_choice *choice)
{
    return (double)oc_max(choice->memory - oc_min(choice->memory / 5, 24 * OC_MIB), 1);
}

/* Until the parts are chosen, in the memory of one rank. */
bool oc_fits_in_memory(const oc_choice *choice, const oc_matrix *A)
{
    int64_t ranks = oc_min(oc_max(choice->parts, 1), oc_ranks(A->core));

    return (double)(oc_layout_bytes(choice, A) + oc_solve_bytes(choice, A->rows)) <=
           (double)ranks * oc_usable_memory(choice);
}

double oc_window_rows(const oc_choice *choice, const oc_matrix *A, const oc_levels *levels,
                      int64_t steps, int64_t period)
{
    double depth = (double)(steps + 2) * ((double)oc_max(period, 1) + choice->extra_reach) + 1;

    return fmin(depth * (double)levels->width, (double)A->rows);
}

/* A wavefront for each thread needs the memory for them all. Products on the tiles of one level are
 * independent, so two threads can share a wavefront, which halves what the cache has to hold. */
int64_t oc_choose_wavefronts(const oc_choice *choice, const oc_matrix *A)
{
    const int64_t threads = oc_core_threads(A->core);
    const double window =
        (double)oc_layout_bytes(choice, A) * (double)choice->window / (double)A->rows;
    const bool can_share = choice->steps > 1 && !oc_chain_has(choice->K, OC_BY_L);

    if (!oc_fits_in_memory(choice, A)) return 1;
    return can_share && (double)threads * window > (double)oc_core_fast_memory(A->core)
               ? oc_ceil_div(threads, 2)
               : threads;
}

/* What one system's vectors add to a row of the window. GMRES keeps a block until its last step. */
static double window_bytes(const oc_choice *choice, double steps)
{
    if (choice->method == OC_METHOD_CA_CG) return 2 * 48 * oc_parts(choice->is_complex);
    return basis_bytes(choice) * (steps / 2 + 7);
}

/* Disk traffic until convergence, up to a constant. The part of the wavefront that memory cannot
 * hold comes in again at every step. Separators cost iterations, the more so the longer the rows:
 * `loss` is a rough fit, in which a period of 4 adds a seventh on a 7-point grid and a third on a
 * 27-point one.
 */
double oc_disk_traffic(const oc_choice *choice, const oc_matrix *A, const oc_levels *levels,
                       int64_t steps, int64_t period)
{
    double matrix = matrix_bytes(choice, A), restart = (double)oc_max(choice->restart, 1);
    double sweeps = ceil(restart / (double)steps),
           s = choice->restart ? restart / sweeps : (double)steps;
    double window =
        oc_window_rows(choice, A, levels, steps, period) * (matrix + window_bytes(choice, s));
    double lost = fmax(0, 1 - oc_usable_memory(choice) / window);
    double vectors = choice->method == OC_METHOD_CA_CG ? 4 + 8 / s : sweeps + 1;
    double loss = 0.3 + 0.04 * fmin((double)A->entries / (double)A->rows, 30);
    double iteration =
        matrix * (1 + (s - 1) * fmin(2 * lost, 1)) / s + basis_bytes(choice) * vectors;

    return iteration * (period ? 1 + loss / (double)period : 1);
}

/* ---- Several systems ---- */

/* Memory goes to the vectors first, each of which moves about three times an iteration if it is
 * spilt. While nothing is, reading ahead needs no share, and writing behind takes a sixteenth. */
static double traffic_of_batch(const oc_choice *choice, double matrices, double vectors,
                               int64_t systems)
{
    double left = oc_usable_memory(choice) - (double)systems * vectors;
    double passes = choice->precond->stores_matrix ? 2 : 1 / (double)choice->steps;

    if (matrices + (double)systems * vectors <= 15.0 / 16 * (double)choice->memory) return 0;
    return (passes * fmax(matrices - fmax(left, 0), 0) + 3 * fmax(-left, 0)) / (double)systems;
}

int64_t oc_choose_batch(const oc_choice *choice, const oc_matrix *A, int64_t bytes, int64_t columns)
{
    const double ranks = (double)oc_min(choice->parts, oc_ranks(A->core)),
                 rows = (double)A->rows / ranks;
    const double window = fmin((double)oc_max(choice->window, 4 * choice->tile.rows), rows);
    const double each = window_bytes(choice, (double)choice->steps),
                 matrices = (double)bytes / ranks;
    const double vectors =
        (double)oc_solve_bytes(choice, A->rows) / ranks + each * fmin((double)choice->window, rows);
    double room = oc_usable_memory(choice) / window;
    int64_t most, best = 1;

    /* More vectors must not push out of the window a matrix that it held for several stages. */
    if ((choice->steps > 1 || choice->precond->stores_matrix) && window < rows)
        room -= matrices / rows;
    most = oc_min(columns, (int64_t)fmin(room / each, OC_MOST_SYSTEMS));
    for (int64_t systems = 2; systems <= most; systems++)
        if (traffic_of_batch(choice, matrices, vectors, systems) <=
            traffic_of_batch(choice, matrices, vectors, best))
            best = systems;
    /* Multigrid's kernels take the vectors by whole registers. */
    return best > 4 && best < columns ? best - best % 4 : best;
}
