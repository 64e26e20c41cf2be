/* multigrid_merit.c: a whole solve by multigrid takes as long as 60 to 200 iterations with ILU0.
 * So ILU0 goes first where it is sure to need fewer, and where multigrid is unlikely to converge.
 */
#include "lib/driver/multigrid_merit.h"

#include "lib/vector/residuals.h"

/* Either takes a few hundredths of a second. */
enum { FEW_ROWS = 20000 };

/* With even coefficients, ILU0 takes about one iteration for each level of a grid. */
enum { LEAST_LEVELS = 8, MOST_LEVELS = 60 };

/* A flow that follows the order of the rows leaves one triangle so light that ILU0 is nearly exact.
 */
#define LIGHT_TRIANGLE 0.25

/* Then the condition number is at most 1000, however large the matrix. */
static bool is_dominant(const oc_traits *traits, double filled)
{
    return (double)traits->dominant >= 0.99 * filled;
}

/* A network with hubs and no locality has a small diameter, and coarse levels that are dense. */
static bool has_hubs(const oc_matrix *A, const oc_traits *traits)
{
    return traits->longest_row > 1000 + 100 * (A->entries / A->rows) &&
           traits->bandwidth > (double)A->rows / LEAST_LEVELS;
}

/* ILU0 drops no fill from a band that is full. */
static bool is_full_band(const oc_matrix *A, const oc_traits *traits)
{
    return (double)A->entries >= 0.9 * (2 * traits->bandwidth + 1) * (double)A->rows;
}

static bool is_short_even_grid(const oc_matrix *A, const oc_traits *traits)
{
    double levels = (double)A->rows / traits->bandwidth;

    return traits->is_hermitian && traits->spread <= OC_SCALED_SLACK && levels >= LEAST_LEVELS &&
           levels <= MOST_LEVELS;
}

oc_merit oc_multigrid_merit(const oc_matrix *A, const oc_traits *traits, bool is_hinted,
                            bool fits_in_memory)
{
    double filled = (double)(A->rows - traits->empty_rows);
    bool is_like_diffusion = (double)traits->weakly_dominant >= 0.9 * filled;

    /* Saddle points and other indefinite systems. */
    if (traits->zeros || (traits->negatives && (double)traits->negatives < filled))
        return OC_NO_MULTIGRID;
    if (is_hinted) return OC_MULTIGRID_BEFORE_ILU0;
    if (A->is_complex && !traits->is_hermitian) /* eddy currents, or else waves */
        return is_like_diffusion ? OC_MULTIGRID_AFTER_ILU0 : OC_NO_MULTIGRID;
    if (A->rows <= FEW_ROWS || is_dominant(traits, filled) || is_full_band(A, traits) ||
        has_hubs(A, traits))
        return OC_MULTIGRID_AFTER_ILU0;
    if (!traits->is_hermitian && traits->lesser_triangle < LIGHT_TRIANGLE)
        return OC_MULTIGRID_AFTER_ILU0;
    if (!is_like_diffusion)
        return traits->is_hermitian ? OC_MULTIGRID_BEFORE_ILU0 : OC_MULTIGRID_AFTER_ILU0;
    return fits_in_memory && is_short_even_grid(A, traits) ? OC_MULTIGRID_AFTER_ILU0
                                                           : OC_MULTIGRID_BEFORE_ILU0;
}
