/* residual.c: residuals in extra precision, and what they say of a solution. */
#include <float.h>
#include <string.h>

#include "lib/direct/refine.h"
#include "lib/matrix/assembly.h"
#include "lib/vector/blas1.h"

outcore_status oc_equation_init(oc_equation *e)
{
    const oc_matrix *A = e->factors->A;

    OC_TRY(oc_streamed_create(A, &e->r));
    OC_TRY(oc_streamed_create(A, &e->size));
    return OC_NEW(A->core, e->whole, oc_factors_length(e->factors));
}

void oc_equation_clear(oc_equation *e)
{
    oc_dense_destroy(&e->r);
    oc_dense_destroy(&e->size);
    oc_free(e->factors->A->core, e->whole);
    e->whole = NULL;
}

/* ---- One row. Both return its size, as oc_row_size() would. ---- */

static inline double real_residual(oc_row row, const double *x, const double *b, double *r,
                                   double *size)
{
    long double sum = *b;
    double bound = fabs(*b), largest = 0;

    for (int64_t p = 0; p < row.length; p++) {
        double a = row.value[p], y = x[row.column[p]];

        sum -= (long double)a * y;
        bound += fabs(a * y);
        largest = fabs(a) > largest ? fabs(a) : largest;
    }
    *r = (double)sum;
    *size = bound;
    return largest;
}

static inline double complex_residual(oc_row row, const double *x, const double *b, double *r,
                                      double *size)
{
    long double real = b[0], imaginary = b[1];
    double bound = oc_modulus(b, 2);

    for (int64_t p = 0; p < row.length; p++) {
        const double *a = row.value + 2 * p, *y = x + 2 * row.column[p];

        real -= (long double)a[0] * y[0] - (long double)a[1] * y[1];
        imaginary -= (long double)a[0] * y[1] + (long double)a[1] * y[0];
        bound += oc_modulus((double[]){a[0] * y[0] - a[1] * y[1], a[0] * y[1] + a[1] * y[0]}, 2);
    }
    r[0] = (double)real;
    r[1] = (double)imaginary;
    size[0] = bound;
    size[1] = 0;
    return oc_row_size(row);
}

/* ---- All rows. A task has those that a chunk of A shares with a piece of the vectors. ---- */

/* The largest entries over the sizes of their rows. */
typedef struct {
    double r, b;
} scaled_entries;

typedef struct {
    const oc_matrix *A;
    const double *x;
    int64_t piece_rows;
    scaled_entries *of_piece;
} checking;

enum { PATTERN, VALUES, B, R, SIZE };

static outcore_status check_rows(const oc_task *task)
{
    static const double zero[2];
    const checking *c = task->context;
    const oc_chunk *chunk = &c->A->chunk[oc_matrix_find(c->A, task->item)];
    int64_t piece = task->item / c->piece_rows, first = piece * c->piece_rows;
    const oc_rows rows =
        oc_rows_within(oc_chunk_rows(chunk, task->data[PATTERN], task->data[VALUES]),
                       (oc_interval){first, first + c->piece_rows});
    const double *all_b = task->data[B];
    double *r = task->data[R], *size = task->data[SIZE];
    scaled_entries most = c->of_piece[piece];
    int parts = oc_parts_of(c->A);

    for (int64_t i = 0, k = (rows.first - first) * parts; i < rows.count; i++, k += parts) {
        oc_row row = oc_with_values(oc_rows_at(&rows, i));
        const double *b = all_b ? all_b + k : zero;
        double row_size = parts == 1 ? real_residual(row, c->x, b, r + k, size + k)
                                     : complex_residual(row, c->x, b, r + k, size + k);
        double size_r = oc_modulus(r + k, parts), size_b = oc_modulus(b, parts);

        if (size_r > most.r * row_size && row_size > 0) most.r = size_r / row_size;
        if (size_b > most.b * row_size && row_size > 0) most.b = size_b / row_size;
    }
    c->of_piece[piece] = most;
    return OUTCORE_OK;
}

static outcore_status submit_own_rows(const oc_equation *e, checking *c, oc_plan *plan)
{
    const oc_matrix *A = c->A;

    for (int64_t row = A->own.first; row < A->own.end;) {
        const oc_chunk *chunk = &A->chunk[oc_matrix_find(A, row)];
        int64_t piece = row / c->piece_rows;
        oc_access access = row % c->piece_rows ? OC_UPDATE : OC_WRITE;
        const oc_operand operand[OC_OPERANDS] = {[PATTERN] = {chunk->pattern, OC_READ_LAST},
                                                 [VALUES] = {chunk->values, OC_READ_LAST},
                                                 [B] = {e->b ? e->b->block[piece] : NULL, OC_READ},
                                                 [R] = {e->r->block[piece], access},
                                                 [SIZE] = {e->size->block[piece], access}};

        OC_TRY(oc_submit(plan, check_rows, c, row, operand));
        row = oc_min(chunk->first + chunk->count, (piece + 1) * c->piece_rows);
    }
    return OUTCORE_OK;
}

static outcore_status check_own_rows(const oc_equation *e, checking *c)
{
    oc_plan *plan;

    if (c->A->chunks == 1) return submit_own_rows(e, c, NULL);
    OC_TRY(oc_plan_create(c->A->core, &plan));
    (void)submit_own_rows(e, c, plan);
    return oc_plan_finish(&plan);
}

/* For the x in e->whole. `most` is that of this rank's rows. */
static outcore_status find_residual(const oc_equation *e, const oc_matrix *A, scaled_entries *most)
{
    checking c = {.A = A, .x = e->whole, .piece_rows = OC_DENSE_PIECE / oc_parts_of(A)};
    outcore_status status;

    OC_TRY(OC_NEW(A->core, c.of_piece, e->r->blocks));
    status = check_own_rows(e, &c);
    for (int64_t k = 0; k < e->r->blocks; k++)
        *most = (scaled_entries){fmax(most->r, c.of_piece[k].r), fmax(most->b, c.of_piece[k].b)};
    oc_free(A->core, c.of_piece);
    OC_TRY(status);
    OC_TRY(oc_streamed_complete(e->r, A->own, e->whole));
    return oc_streamed_complete(e->size, A->own, e->whole);
}

/* ---- The errors ---- */

enum { OF_R, OF_SIZE, OF_B, OF_X };

static void measure_piece(oc_piece *p)
{
    double worst = 0;

    for (int64_t k = 0; k < p->length; k += p->parts) {
        double r = oc_modulus(p->in[OF_R] + k, p->parts), size = p->in[OF_SIZE][k];
        if (!(r <= worst * size))
            worst = isfinite(r) && isfinite(size) ? fmax(worst, r / size) : INFINITY;
    }
    p->tally.largest = worst;
    for (int k = 0; k < OC_MOST_INPUTS; k++)
        p->tally.norm[k] = oc_array_norm((int32_t)p->length, p->in[k]);
}

static outcore_status measure(const oc_equation *e, const oc_dense *x, scaled_entries most,
                              oc_accuracy *accuracy)
{
    oc_tally tally;
    double norm_r;

    OC_TRY(oc_ranks_largest(x->core, &most.r));
    OC_TRY(oc_ranks_largest(x->core, &most.b));
    OC_TRY(oc_traverse(
        &(oc_traversal){measure_piece, .in = {e->r, e->size, e->b, x}, .total = &tally}));
    /* Under a vast x, even the extra precision rounds b away, and r may come out as zero. */
    norm_r = tally.norm[OF_R] + (double)LDBL_EPSILON * tally.norm[OF_SIZE];
    accuracy->backward_error = tally.largest;
    accuracy->norm_b = tally.norm[OF_B];
    accuracy->norm_x = tally.norm[OF_X];
    accuracy->amplification = accuracy->norm_x / sqrt((double)e->factors->A->rows) / most.b;
    accuracy->error_bound = NAN;
    accuracy->residual = norm_r == 0 ? 0 : isfinite(norm_r) ? norm_r / accuracy->norm_b : INFINITY;
    accuracy->scaled_residual = isnormal(most.b) ? most.r / most.b : 0;
    return OUTCORE_OK;
}

static void copy_to_whole(oc_piece *p)
{
    const oc_equation *e = p->context;

    memcpy(e->whole + p->first * p->parts, p->in[0], (size_t)p->length * sizeof *e->whole);
}

outcore_status oc_equation_check(const oc_equation *e, const oc_dense *x, oc_accuracy *accuracy)
{
    oc_factors *M = e->factors;
    scaled_entries most = {0};

    if (e->transposed && !M->transpose) OC_TRY(oc_matrix_transpose(M->A, &M->transpose));
    OC_TRY(oc_traverse(&(oc_traversal){copy_to_whole, e, .in = {x}}));
    OC_TRY(find_residual(e, e->transposed ? M->transpose : M->A, &most));
    return accuracy ? measure(e, x, most, accuracy) : OUTCORE_OK;
}

outcore_status oc_equation_norm(const oc_equation *e, double *norm)
{
    OC_TRY(oc_streamed_fill(e->r, 1));
    OC_TRY(oc_equation_check(e, e->r, NULL));
    return oc_streamed_largest(e->size, norm);
}
