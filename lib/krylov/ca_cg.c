/* ca_cg.c: s-step conjugate gradients, after Chronopoulos and Gear (1989) and Carson,
 * "Communication-Avoiding Krylov Subspace Methods in Theory and Practice" (2015).
 *
 * CG runs on K = A M^-1, in the inner product of M^-1. The next s residuals and directions are
 * polynomials in K times the present r and p. So one sweep from both makes a basis, one reduction
 * gives its moments, s iterations run on coefficients alone, and one pass forms the new r, p and u.
 *
 * That reduction also gives |r|. So a block's last iteration is counted only with the next block,
 * unless it is likely to be the last of all.
 */
#include <float.h>

#include "lib/krylov/inner.h"
#include "lib/krylov/lanczos.h"
#include "lib/krylov/moments.h"

/* A block ends where the terms of an inner product are so many times their sum. Its error of about
 * 1e-8 then delays the convergence little. */
#define MOST_CANCELLATION 1e8

/* A deviation of r from the true residual does no harm up to this share of the target. */
#define HARMLESS_DEVIATION 0.1

/* Until there are Ritz values: with ILU0 the eigenvalues mostly end near 1.3, and with Jacobi
 * near 2. */
#define FIRST_TOP 1.6

enum { R, P, U, VECTORS, NEXT_P = VECTORS, KP, POLYNOMIALS };
enum { MEASURED = 6 }; /* the columns of a step's pass: v_j, v_(j+1) and M^-1 v_j, for r and p */

/* What belongs to step j of both sweeps. */
typedef struct {
    oc_multivector *next[2], *preconditioned[2];
    oc_column_range column[MEASURED];
    double G[2 * MEASURED * 2];
} stage;

typedef struct {
    oc_multivector *p;       /* NULL before the first block */
    oc_multivector *first_r; /* for replacing the residual */
    double rho;              /* <r, r> before the latest iteration */
    oc_lanczos lanczos;

    int64_t steps, sweeps; /* of the block at hand */
    stage *stage;
    oc_step *step;
    oc_pass *pass;
    oc_column_range r_column, *basis;
    double r_squares[2], *numbers, *C;
    oc_moments moments;
    oc_polynomials x[POLYNOMIALS];

    bool owes_iteration; /* the latest has not been counted */
    double fall, rate;   /* |r| as last counted, and its ratio to the one before */
    double deviation;    /* a bound on what rounding has added to r since it was replaced */
} ca_cg;

static oc_continuation take_block;

/* T_j(K) r, or T_j(K) p. */
static oc_multivector *basis_vector(const oc_inner *inner, int a, int64_t j)
{
    const ca_cg *s = inner->state;

    return j ? s->stage[j - 1].next[a] : a == R ? inner->r : s->p;
}

static void drop_basis(const ca_cg *s, int64_t steps)
{
    for (stage *t = s->stage; t < s->stage + steps; t++)
        for (int a = 0; a < 2; a++) {
            oc_multivector_destroy(&t->next[a]);
            oc_multivector_destroy(&t->preconditioned[a]);
        }
}

/* ---- The sweep and its moments ---- */

static outcore_status ask_for_step(const oc_inner *inner, int64_t j)
{
    const ca_cg *s = inner->state;
    const bool is_preconditioned = inner->system->right;
    stage *t = &s->stage[j];
    oc_step *step = NULL;

    for (int a = 0; a < s->sweeps; a++) {
        OC_TRY(oc_multivector_like(inner->r, 1, OC_BASIS, &t->next[a]));
        if (is_preconditioned)
            OC_TRY(oc_multivector_like(inner->r, 1, OC_OTHER, &t->preconditioned[a]));
        step = &s->step[a * s->steps + j];
        *step = (oc_step){.recurrence = oc_chebyshev_step(s->moments.top, j),
                          .result = {t->next[a], 0},
                          .preconditioned = t->preconditioned[a]};
        t->column[a] = (oc_column_range){t->next[a], 1};
        t->column[s->sweeps + a] = (oc_column_range){basis_vector(inner, a, j), 1};
        t->column[2 * s->sweeps + a] = (oc_column_range){t->preconditioned[a], 1};
    }
    s->pass[j] = (oc_pass){.input = t->column,
                           .inputs = (2 + is_preconditioned) * s->sweeps,
                           .fresh = s->sweeps,
                           .G = t->G,
                           .behind = step};
    return OUTCORE_OK;
}

static outcore_status ask_for_block(oc_inner *inner)
{
    ca_cg *s = inner->state;
    int64_t left = inner->krylov->max_iterations - inner->krylov->iterations - s->owes_iteration;

    if (!inner->is_dry_run) s->steps = oc_max(oc_min(s->steps, left), 1);
    s->sweeps = s->p ? 2 : 1;
    for (int64_t j = 0; j < s->steps; j++)
        OC_TRY(ask_for_step(inner, j));
    s->r_column = (oc_column_range){inner->r, 1};
    s->pass[s->steps] = (oc_pass){.input = &s->r_column,
                                  .inputs = 1,
                                  .fresh = 1,
                                  .G = s->r_squares,
                                  .divisor = inner->divisor,
                                  .behind = s->step};
    inner->request = (oc_request){.sweeps = s->sweeps, .pass = s->pass, .passes = s->steps + 1};
    for (int a = 0; a < s->sweeps; a++)
        inner->request.sweep[a] = (oc_sweep){.K = inner->system->K,
                                             .start = {basis_vector(inner, a, 0), 0},
                                             .steps = s->steps,
                                             .step = s->step + a * s->steps};
    return oc_inner_await(inner, take_block);
}

/* A pass gives only the upper triangle among its fresh columns, and the moments are symmetric. */
static void note_moments(const oc_inner *inner)
{
    const ca_cg *s = inner->state;

    for (int64_t k = 0; k < 2 * s->steps; k++) {
        const oc_small G = {s->stage[k / 2].G, s->pass[k / 2].inputs, inner->r->is_complex};

        for (int a = 0; a < 2; a++)
            for (int b = 0; b < 2; b++) {
                int64_t i = (k % 2 ? 0 : s->sweeps) + oc_min(a, b), j = oc_max(a, b);

                oc_moments_note(&s->moments, k, a, b, j < s->sweeps ? creal(oc_entry(G, i, j)) : 0);
            }
    }
}

/* ---- The iterations, on coefficients ---- */

/* Takes one, given rho = <r, r>. It is not taken if rounding would decide it. */
static bool iterate(oc_inner *inner, double rho, bool is_first)
{
    ca_cg *s = inner->state;
    oc_polynomials *x = s->x;
    double beta = rho / s->rho, bound, p_Kp, alpha;

    oc_polynomials_reset(&x[NEXT_P], -1);
    oc_polynomials_add(beta, x[P], 0, &x[NEXT_P]);
    oc_polynomials_add(1, x[R], 1, &x[NEXT_P]);
    oc_polynomials_multiply(&s->moments, x[NEXT_P], &x[KP]);
    p_Kp = oc_moments_product(&s->moments, x[NEXT_P], x[KP], &bound);
    if (is_first ? !oc_inner_is_positive(inner, p_Kp) : !(p_Kp * MOST_CANCELLATION > bound))
        return false;
    alpha = rho / p_Kp;
    oc_polynomials_add(1, x[NEXT_P], 0, &x[P]);
    oc_polynomials_add(alpha, x[P], 1, &x[U]);
    oc_polynomials_add(-alpha, x[KP], 1, &x[R]);
    oc_lanczos_note(&s->lanczos, beta, alpha);
    s->rho = rho;
    return true;
}

static void note_fall(ca_cg *s, double fall)
{
    s->rate = fall / s->fall;
    s->fall = fall;
}

/* Within a block |r| is taken to fall as <r, r>^(1/2) does. *foreseen is that after the last. */
static outcore_status iterate_on_block(oc_inner *inner, int64_t *taken, double *foreseen)
{
    ca_cg *s = inner->state;
    const oc_krylov *krylov = inner->krylov;
    const double first_rho = s->moments.moment[0][R][R], first_fall = s->fall;

    for (int k = 0; k < VECTORS; k++)
        oc_polynomials_reset(&s->x[k], k == U ? -1 : k);
    if (!oc_inner_is_positive(inner, first_rho) || !iterate(inner, first_rho, true))
        return OUTCORE_OK;
    for (*taken = 1; *taken < s->steps; ++*taken) {
        double bound, rho = oc_moments_product(&s->moments, s->x[R], s->x[R], &bound);

        *foreseen = first_fall * sqrt(fmax(rho, DBL_EPSILON * bound) / first_rho);
        if (*foreseen * inner->norm <= inner->target ||
            krylov->iterations + 1 >= krylov->max_iterations ||
            !(rho * MOST_CANCELLATION > bound) || !iterate(inner, rho, false))
            return OUTCORE_OK;
        note_fall(s, *foreseen);
        OC_TRY(oc_inner_listen(inner, s->fall * inner->norm, false));
    }
    *foreseen = s->fall * s->rate * s->rate;
    return OUTCORE_OK;
}

/* ---- The new vectors ---- */

/* Unless `squares` is NULL, it receives |r|^2, at the cost of a reduction. */
static outcore_status form_vectors(oc_inner *inner, int64_t degree, double *squares)
{
    ca_cg *s = inner->state;
    const oc_small C = {s->C, s->sweeps * (degree + 1) + 1, inner->r->is_complex};
    int64_t i = 1;

    if (!s->p) OC_TRY(oc_multivector_like(inner->r, 1, OC_BASIS, &s->p));
    const oc_column_range r_p_u[] = {{inner->r, 1}, {s->p, 1}, {inner->u, 1}};
    oc_small_zero(C, C.rows * VECTORS);
    s->basis[0] = r_p_u[U];
    oc_set_entry(C, 0, U, 1);
    for (int64_t j = degree; j >= 0; j--)
        for (int a = (int)s->sweeps - 1; a >= 0; a--, i++) {
            s->basis[i] = (oc_column_range){basis_vector(inner, a, j), 1};
            if (j > 0) oc_multivector_expire(s->basis[i].of);
            for (int k = 0; k < VECTORS; k++)
                if (j <= s->x[k].degree)
                    oc_set_entry(C, i, k, s->x[k].of[a][j] * (k == U ? inner->norm : 1));
        }

    double *G = oc_from(C, 0, VECTORS).at;
    OC_TRY(oc_pass_run(&(oc_pass){.input = s->basis,
                                  .inputs = C.rows,
                                  .output = r_p_u,
                                  .outputs = VECTORS,
                                  .C = C.at,
                                  .fresh = squares != NULL,
                                  .G = squares ? G : NULL,
                                  .divisor = squares ? inner->divisor : NULL}));
    if (squares) *squares = creal(oc_get_number(G, C.rows - 1, C.is_complex));
    drop_basis(s, s->steps);
    return OUTCORE_OK;
}

/* Forming r and K u rounds each of their terms. */
static void note_deviation(ca_cg *s, double first_fall)
{
    double terms = 0;

    for (int a = 0; a < 2; a++)
        for (int64_t j = 0; j <= s->x[R].degree; j++)
            terms += (fabs(s->x[R].of[a][j]) +
                      (j <= s->x[U].degree ? s->moments.top * fabs(s->x[U].of[a][j]) : 0)) *
                     sqrt(s->moments.moment[0][a][a] / s->moments.moment[0][R][R]);
    s->deviation += DBL_EPSILON * terms * first_fall;
}

static outcore_status take_replacement(oc_inner *inner)
{
    ca_cg *s = inner->state;

    s->deviation = 0;
    OC_TRY(oc_axpby(1, s->first_r, 1, inner->r));
    return ask_for_block(inner);
}

/* The true residual takes the place of r while the change is still too small to disturb the
 * recurrences (van der Vorst and Ye, 2000), and only if the target demands it. */
static outcore_status go_on(oc_inner *inner, double fall)
{
    const ca_cg *s = inner->state;

    if (!(s->deviation > sqrt(DBL_EPSILON) * fall &&
          s->deviation * inner->norm > HARMLESS_DEVIATION * inner->target))
        return ask_for_block(inner);
    return oc_inner_apply(inner,
                          (oc_measured_product){.K = inner->system->K,
                                                .x = inner->u,
                                                .scale = -1 / inner->norm,
                                                .column = {{inner->r, 1}},
                                                .columns = 1},
                          take_replacement);
}

/* ---- One block ---- */

/* The first block may have been cut only because the interval was a guess. */
static void adapt(const oc_inner *inner, int64_t taken)
{
    ca_cg *s = inner->state;
    double top = oc_lanczos_top(&s->lanczos);

    if (isnormal(top)) s->moments.top = top;
    if (taken == s->steps)
        s->steps = oc_min(s->steps + 1, inner->krylov->shape.steps);
    else if (s->sweeps > 1)
        s->steps = oc_max(taken, (s->steps + 1) / 2);
}

static outcore_status count_iteration(oc_inner *inner, double squares, bool *is_over)
{
    ca_cg *s = inner->state;

    s->owes_iteration = false;
    note_fall(s, sqrt(squares));
    OC_TRY(oc_inner_step(inner, s->fall, is_over));
    inner->offers = !*is_over && (inner->offers || s->steps > 1);
    return OUTCORE_OK;
}

static outcore_status rehearse_block(oc_inner *inner)
{
    const ca_cg *s = inner->state;

    OC_TRY(form_vectors(inner, s->steps, NULL));
    inner->krylov->iterations += s->steps;
    return inner->krylov->iterations < 2 * oc_max(s->steps, OC_DRY_RUN_ITERATIONS)
               ? ask_for_block(inner)
               : OUTCORE_OK;
}

static outcore_status take_block(oc_inner *inner)
{
    ca_cg *s = inner->state;
    const oc_krylov *krylov = inner->krylov;
    double first_fall, foreseen = 0, squares = 0;
    int64_t taken = 0;
    bool is_over = false, may_end;

    if (inner->is_dry_run) return rehearse_block(inner);
    if (s->owes_iteration) OC_TRY(count_iteration(inner, s->r_squares[0], &is_over));
    if (is_over) return OUTCORE_OK;
    first_fall = s->fall;
    note_moments(inner);
    OC_TRY(iterate_on_block(inner, &taken, &foreseen));
    if (taken == 0) return OUTCORE_OK;
    note_deviation(s, first_fall);

    may_end =
        foreseen * inner->norm <= inner->target || krylov->iterations + 1 >= krylov->max_iterations;
    OC_TRY(form_vectors(inner, taken, may_end ? &squares : NULL));
    s->owes_iteration = true;
    if (may_end) OC_TRY(count_iteration(inner, squares, &is_over));
    adapt(inner, taken);
    return is_over ? OUTCORE_OK : go_on(inner, foreseen);
}

/* ---- Beginning and ending ---- */

static outcore_status allocate(oc_core *core, ca_cg *s)
{
    const int64_t length = s->steps + 1, basis = 2 * length + 1;

    OC_TRY(OC_NEW(core, s->stage, s->steps));
    OC_TRY(OC_NEW(core, s->step, 2 * s->steps));
    OC_TRY(OC_NEW(core, s->pass, length));
    OC_TRY(OC_NEW(core, s->basis, basis));
    OC_TRY(OC_NEW(core, s->C, 2 * basis * (VECTORS + 1)));
    OC_TRY(OC_NEW(core, s->moments.moment, 2 * s->steps));
    OC_TRY(OC_NEW(core, s->numbers, 2 * length * POLYNOMIALS));
    for (int64_t k = 0; k < POLYNOMIALS; k++)
        s->x[k] = (oc_polynomials){
            .of = {s->numbers + 2 * k * length, s->numbers + (2 * k + 1) * length}};
    return OUTCORE_OK;
}

static outcore_status begin(oc_inner *inner)
{
    ca_cg *s = inner->state;

    OC_ASSERT(!inner->system->left);
    *s = (ca_cg){.rho = INFINITY,
                 .steps = inner->krylov->shape.steps,
                 .moments = {.top = FIRST_TOP * inner->system->size_of_K},
                 .fall = 1,
                 .rate = 1};
    OC_TRY(allocate(inner->r->map->core, s));
    OC_TRY(oc_multivector_like(inner->r, 1, OC_OTHER, &inner->u));
    OC_TRY(oc_multivector_like(inner->r, 1, OC_OTHER, &s->first_r));
    OC_TRY(oc_axpby(1, inner->r, 0, s->first_r));
    return ask_for_block(inner);
}

static void end(oc_inner *inner)
{
    ca_cg *s = inner->state;
    void *arrays[] = {s->stage, s->step, s->pass, s->basis, s->C, s->moments.moment, s->numbers};

    if (s->stage) drop_basis(s, inner->krylov->shape.steps);
    oc_multivector_destroy(&s->p);
    oc_multivector_destroy(&s->first_r);
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        oc_free(inner->system->K->map->core, arrays[k]);
}

const oc_krylov_method oc_ca_cg = {.bytes = sizeof(ca_cg), .begin = begin, .end = end};
