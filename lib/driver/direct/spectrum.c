/* spectrum.c: what the pivots tell of the eigenvalues: their product, and their signs.
 *
 * The factors are exactly those of some M near A. If refinement converges, the eigenvalues of
 * M^-1 (M - A) lie within the unit circle. Then no matrix between M and A is singular, and so both
 * have the same inertia.
 */
#include "lib/driver/direct/direct.h"

/* Entries of the factors up to this cost at most three digits. */
#define MODEST_GROWTH 1e3

static bool is_certain(const oc_factors *M)
{
    return M->inverts && !oc_is_known_singular(M);
}

oc_inertia oc_inertia_of(const oc_factors *M)
{
    const oc_pivot_tally *t = &M->tally;
    int64_t zero = is_certain(M) ? 0 : t->tiny,
            negative = t->negative - (is_certain(M) ? 0 : t->tiny_negative);

    if (!M->fronts.form.is_hermitian) return (oc_inertia){0};
    return (oc_inertia){is_certain(M) ? "certain" : "uncertain", M->A->rows - negative - zero,
                        negative, zero};
}

static bool has_accurate_determinant(const oc_factors *M)
{
    return !M->raised && !M->settings.is_single && (oc_inverts_closely(M) || !M->was_probed) &&
           fmax(M->growth, M->multiplier) <= MODEST_GROWTH;
}

void oc_describe_determinant(const oc_factors *M, oc_figures *figures)
{
    bool is_singular = oc_is_known_singular(M);
    const char *status = is_singular                   ? "singular"
                         : has_accurate_determinant(M) ? "accurate"
                                                       : "approximate";
    int64_t sign = (M->tally.negative + M->tally.exchanges) % 2 ? -1 : 1;

    if (!is_singular) oc_figures_add_real(figures, "log_determinant", M->tally.log_determinant);
    if (!M->A->is_complex)
        oc_figures_add_count(figures, "determinant_sign", is_singular ? 0 : sign);
    oc_figures_add(figures, (oc_figure){.name = "determinant_status", .text = status});
}
