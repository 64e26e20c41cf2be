/* Solves a convection-diffusion problem on a line, handing over its matrix a row at a time.
 *
 *     cc solve.c $(pkg-config --cflags --libs outcore) -o solve
 */
#include <stdio.h>

#include <outcore/outcore.h>

enum { N = 10000 };

int main(void)
{
    static double b[N], x[N];
    outcore_options *options = NULL;
    outcore_context *ctx = NULL;
    outcore_matrix *A = NULL;
    outcore_solver *solver = NULL;

    outcore_status status = outcore_options_create(&options);
    if (!status) status = outcore_options_set(options, "memory", "64M");
    if (!status) status = outcore_options_set(options, "tol", "1e-10");
    if (!status) status = outcore_context_create(options, &ctx);
    if (!status) status = outcore_matrix_create(ctx, N, N, 0, &A);
    for (int32_t i = 0; !status && i < N; i++) {
        const int32_t column[] = {i - 1, i, i + 1};
        const double value[] = {-1.5, 3, -1};
        const int32_t start[] = {i > 0 ? 0 : 1, i < N - 1 ? 3 : 2}; /* the end rows are shorter */

        status = outcore_matrix_append(A, 1, start, column, value, 0);
        b[i] = 1;
    }
    if (!status) status = outcore_solver_create(A, options, &solver);
    if (!status) status = outcore_solver_solve(solver, b, x);

    if (status)
        fprintf(stderr, "%s\n",
                ctx ? outcore_context_message(ctx) : outcore_options_message(options));
    else
        printf("x[%d] = %.6f after %.0f iterations, residual %.1e\n", N / 2, x[N / 2],
               outcore_report_number(ctx, "iterations"), outcore_report_number(ctx, "residual"));

    outcore_solver_destroy(&solver);
    outcore_matrix_destroy(&A);
    outcore_context_destroy(&ctx);
    outcore_options_destroy(&options);
    return status != OUTCORE_OK;
}
