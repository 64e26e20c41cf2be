/* reference.c: plain algorithms, to compare the library with. */
#include <math.h>
#include <stdlib.h>

#include "tests/systems.h"

void multiply(const csr *A, const double *x, double *y)
{
    for (int64_t i = 0; i < A->n; i++) {
        double complex sum = 0;
        for (int64_t p = A->start[i]; p < A->start[i + 1]; p++)
            sum += csr_value(A, p) * oc_get_number(x, A->column[p], A->is_complex);
        oc_set_number(y, i, A->is_complex, sum);
    }
}

double relative_distance(int64_t n, const double *x, const double *exact)
{
    double error = 0, norm = 0;

    for (int64_t i = 0; i < n; i++) {
        error = hypot(error, x[i] - exact[i]);
        norm = hypot(norm, exact[i]);
    }
    return error / norm;
}

double relative_residual(const csr *A, const double *b, const double *x)
{
    double *y = zeroed(csr_doubles(A), sizeof *y), residual;

    multiply(A, x, y);
    residual = relative_distance(csr_doubles(A), y, b);
    free(y);
    return residual;
}

void factor_ilu0(csr *A)
{
    for (int64_t i = 0; i < A->n; i++)
        for (int64_t p = A->start[i]; A->column[p] < i; p++) {
            int64_t k = A->column[p], pivot = entry_of(A, k, k) - A->value;
            A->value[p] /= A->value[pivot];
            for (int64_t q = pivot + 1; q < A->start[k + 1]; q++) {
                double *entry = entry_of(A, i, A->column[q]);
                if (entry) *entry -= A->value[p] * A->value[q];
            }
        }
}

void solve_lower(const csr *LU, double *x)
{
    for (int64_t i = 0; i < LU->n; i++)
        for (int64_t p = LU->start[i]; LU->column[p] < i; p++)
            x[i] -= LU->value[p] * x[LU->column[p]];
}

void solve_upper(const csr *LU, double *x)
{
    for (int64_t i = LU->n - 1; i >= 0; i--) {
        int64_t p = LU->start[i + 1] - 1;
        for (; LU->column[p] > i; p--)
            x[i] -= LU->value[p] * x[LU->column[p]];
        x[i] /= LU->value[p];
    }
}

static void close_under(const csr *G, int direction, bool *needed)
{
    for (int64_t i = direction > 0 ? 0 : G->n - 1; i >= 0 && i < G->n; i += direction)
        for (int64_t p = G->start[i]; needed[i] && p < G->start[i + 1]; p++)
            if ((G->column[p] - i) * direction > 0) needed[G->column[p]] = true;
}

double algorithm_one(const factors *f, int64_t part, int steps, bool *needed)
{
    const csr *G = &f->LU;
    bool *before = zeroed(G->n, sizeof *before);
    int64_t flops = 0;

    for (int64_t i = 0; i < G->n; i++)
        needed[i] = f->part[f->order[i]] == part;
    while (steps-- > 0) {
        close_under(G, 1, needed);
        for (int64_t i = 0; i < G->n; i++)
            for (int64_t p = G->start[i]; needed[i] && p < G->start[i + 1]; p++)
                flops += 2 * (G->column[p] > i) + (G->column[p] == i);
        close_under(G, -1, needed);
        memcpy(before, needed, (size_t)G->n);
        for (int64_t i = 0; i < G->n; i++)
            for (int64_t p = G->start[i]; before[i] && p < G->start[i + 1]; p++) {
                flops += 2 + 2 * (G->column[p] < i);
                needed[G->column[p]] = true;
            }
    }
    free(before);
    return (double)flops;
}
