/* applications.c: systems as applications make them, with no leak on the diagonal. */
#include "tests/applications.h"

#include <math.h>
#include <stdlib.h>

#include "lib/matrix/models.h"

csr diffusion(medium m)
{
    const int64_t stride[] = {1, m.size[0], m.size[0] * m.size[1]}, n = stride[2] * m.size[2];
    double *k = random_vector(n, 5);
    csr A = csr_with_room(n, 7 * n);

    for (int64_t i = 0; i < n; i++) {
        int64_t patch =
            i % m.size[0] / 4 + 97 * (i / stride[1] % m.size[1] / 4) + 9973 * (i / stride[2]);

        k[i] = (0.5 + k[i]) *
               pow(10, m.decades * (double)(oc_scramble((uint64_t)patch + 1) >> 40) * 0x1p-24);
    }
    for (int64_t i = 0; i < n; i++) {
        double diagonal = 0, x = (double)(i % m.size[0]) / (double)m.size[0],
               y = (double)(i / stride[1] % m.size[1]) / (double)m.size[1];
        const double velocity[] = {4 * x * (1 - x) * (2 * y - 1), 4 * y * (1 - y) * (1 - 2 * x), 0};

        for (int face = 0; face < 6; face++) {
            int axis = face / 2, sign = face % 2 ? 1 : -1;
            int64_t at = i / stride[axis] % m.size[axis] + sign, j = i + sign * stride[axis];

            if (at < 0 || at >= m.size[axis]) {
                diagonal += m.is_closed || m.size[axis] == 1 ? 0 : 2 * k[i];
                continue;
            }
            double weight = (axis == 2 ? 1 + m.flatness : 1) * 2 / (1 / k[i] + 1 / k[j]) +
                            m.peclet * fmax(-sign * velocity[axis], 0);
            csr_add(&A, i, j, -weight);
            diagonal += weight;
        }
        csr_add(&A, i, i, diagonal);
    }
    free(k);
    return A;
}

static outcore_status copy_rows(void *A, const oc_rows *rows)
{
    for (int64_t r = 0; r < rows->count; r++)
        for (int64_t p = rows->start[r]; p < rows->start[r + 1]; p++)
            csr_add(A, rows->first + r, rows->column[p], rows->value[p]);
    return OUTCORE_OK;
}

csr generated(const char *kind, int64_t side)
{
    oc_core *core;
    oc_matrix *X;

    assert_ok(oc_core_create(&(oc_core_settings){.threads = 1}, &core));
    assert_ok(oc_model_generate(core, kind, side, &X));
    csr A = csr_with_room(X->rows, X->entries);
    assert_ok(oc_matrix_scan(X, OC_PATTERN_AND_VALUES, copy_rows, &A));
    oc_matrix_destroy(&X);
    oc_core_destroy(&core);
    return A;
}

double *beam_coordinates(int64_t side)
{
    csr X = generated("beam-nodes", side);
    double *x = zeroed(3 * X.n, sizeof *x);

    for (int64_t q = 0; q < 3 * X.n; q++)
        x[q] = X.value[3 * (q % X.n) + q / X.n];
    csr_free(&X);
    return x;
}

double solve_for_known_x(const rig *r, const csr *A, double error)
{
    double *exact = random_vector(A->n, 3), *b = zeroed(A->n, sizeof *b),
           *x = zeroed(A->n, sizeof *x);

    multiply(A, exact, b);
    assert_succeeds(r, rig_solve(r, b, x));
    if (!(relative_distance(A->n, x, exact) <= error))
        fail_msg("x is off by %g", relative_distance(A->n, x, exact));
    free(x), free(b), free(exact);
    return figure(r, "iterations");
}
