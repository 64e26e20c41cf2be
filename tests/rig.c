/* rig.c: a solver made from a line of options, and its calls on whole vectors. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/systems.h"

static int64_t share_start(int64_t n, int rank)
{
    if (rank == 2 && world_size() == 4) rank = 1;
    return n * rank * (rank + 8) / world_size() / (world_size() + 8);
}

outcore_status rig_matrix(const rig *r, const csr *A, outcore_matrix **out)
{
    unsigned field = A->is_complex ? OUTCORE_COMPLEX : 0;
    outcore_status status;

    OC_TRY(outcore_matrix_create(r->ctx, r->count, A->n, field, out));
    status = outcore_matrix_append(*out, r->count, A->start + r->first, A->column, A->value,
                                   OUTCORE_INDEX64 | field);
    return outcore_report_failure(r->ctx, status, outcore_context_message(r->ctx));
}

outcore_status rig_try(rig *r, const csr *A, const char *format, ...)
{
    char line[512], *rest;
    outcore_options *options;
    int longest = 0;
    outcore_status status;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    assert_ok(outcore_options_create(&options));
    assert_ok(outcore_options_set(options, "scratch", "."));
    assert_ok(outcore_options_set(options, "memory", "1G"));
    assert_ok(outcore_options_set(options, "threads", world_size() > 1 ? "1" : "2"));
    *r = (rig){.n = A->n, .count = A->n, .may_fall_back = strstr(line, "=auto") != NULL};
    r->must_spill = strstr(line, "memory=") && !strstr(line, "memory=1G") && world_size() == 1;
    for (char *name = strtok_r(line, " =", &rest); name; name = strtok_r(NULL, " =", &rest)) {
        const char *value = strtok_r(NULL, " =", &rest);
        if (strcmp(name, "alone") == 0)
            r->alone = *value == '1';
        else if (strcmp(name, "spills") == 0)
            r->must_spill = false;
        else if (strcmp(name, "longest") == 0)
            longest = (int)strtol(value, NULL, 10);
        else if (outcore_options_set(options, name, value))
            fail_msg("%s", outcore_options_message(options));
    }
    r->ctx = world_context(options, r->alone, longest);
    if (!r->alone) {
        r->first = share_start(A->n, world_rank());
        r->count = share_start(A->n, world_rank() + 1) - r->first;
    }
    r->parts = A->is_complex ? 2 : 1;
    status = rig_matrix(r, A, &r->matrix);
    if (!status) status = outcore_solver_create(r->matrix, options, &r->solver);
    outcore_options_destroy(&options);
    return status;
}

void rig_close(rig *r)
{
    oc_facts *facts = &r->ctx->facts;

    if (*facts->setup.fallback && !r->may_fall_back)
        fail_msg("fell back after %s", facts->setup.fallback);
    if (r->must_spill && r->solver && !oc_core_usage(r->ctx->core).disk_peak)
        fail_msg("nothing spilled from a budget of %lld bytes",
                 (long long)oc_core_usage(r->ctx->core).budget);
    outcore_solver_destroy(&r->solver);
    outcore_matrix_destroy(&r->matrix);
    oc_free(r->ctx->core, facts->solve.history);
    facts->solve.history = NULL;
    close_context(r->ctx);
}

void assert_succeeds(const rig *r, outcore_status status)
{
    if (status) fail_msg("status %d: %s", status, outcore_context_message(r->ctx));
}

static outcore_status complete(const rig *r, outcore_status status, double *x)
{
    if (!r->alone) world_complete(x, r->first * r->parts, r->count * r->parts);
    return status;
}

outcore_status rig_solve(const rig *r, const double *b, double *x)
{
    return complete(
        r, outcore_solver_solve(r->solver, b + r->first * r->parts, x + r->first * r->parts), x);
}

outcore_status rig_precondition(const rig *r, const double *v, double *z)
{
    return complete(
        r, outcore_solver_precondition(r->solver, v + r->first * r->parts, z + r->first * r->parts),
        z);
}

outcore_status rig_powers(const rig *r, int64_t steps, const double *v, double *powers)
{
    int64_t n = r->n * r->parts, first = r->first * r->parts, count = r->count * r->parts;
    double *own = zeroed(steps * count, sizeof *own);
    outcore_status status = outcore_solver_powers(r->solver, steps, v + first, own);

    for (int64_t j = 0; j < steps; j++) {
        memcpy(powers + j * n + first, own + j * count, (size_t)count * sizeof *own);
        complete(r, status, powers + j * n);
    }
    free(own);
    return status;
}

double figure(const rig *r, const char *name)
{
    double number = outcore_report_number(r->ctx, name);

    if (isnan(number)) fail_msg("the report has no %s", name);
    return number;
}

double disk_words(const rig *r, const char *phase)
{
    char in[64], out[64];

    snprintf(in, sizeof in, "moved.%s.disk.words_in", phase);
    snprintf(out, sizeof out, "moved.%s.disk.words_out", phase);
    return figure(r, in) + figure(r, out);
}

double rig_iterations(const rig *r, const csr *A)
{
    double *b = random_vector(csr_doubles(A), 1), *x = zeroed(csr_doubles(A), sizeof *x);

    assert_succeeds(r, rig_solve(r, b, x));
    assert_true(relative_residual(A, b, x) <= 1.001e-8);
    assert_true(figure(r, "memory.peak") <= figure(r, "memory.budget"));
    free(x);
    free(b);
    return figure(r, "iterations");
}
