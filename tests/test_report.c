#include <jansson.h>
#include <math.h>
#include <stdio.h>

#include "ooc/machine.h"
#include "tests/context_fixture.h"

static void assert_number(outcore_context *ctx, const char *name, double expected)
{
    double number = outcore_report_number(ctx, name);

    if (number != expected) fail_msg("%s is %g, not %g", name, number, expected);
}

static void assert_absent(outcore_context *ctx, const char *name)
{
    assert_true(isnan(outcore_report_number(ctx, name)));
    assert_null(outcore_report_text(ctx, name));
}

static void assert_valid_json(outcore_context *ctx)
{
    json_error_t error;
    json_t *report = json_loads(outcore_report_json(ctx), JSON_REJECT_DUPLICATES, &error);

    if (!report) fail_msg("line %d: %s", error.line, error.text);
    json_decref(report);
}

static void succeed(outcore_context *ctx)
{
    oc_call_begin(ctx, OC_PHASE_WRITE);
    assert_ok(oc_call_end(ctx, OUTCORE_OK));
}

static void every_phase_has_every_store(void **state)
{
    const char *phases[] = {"read", "setup", "solve", "write"};
    const char *figures[] = {"memory.words_in", "disk.words_out", "network.messages",
                             "network.reductions", "disk.basis.words_in"};
    char name[64];

    assert_valid_json(*state);
    for (int p = 0; p < 4; p++) {
        snprintf(name, sizeof name, "seconds.%s", phases[p]);
        assert_number(*state, name, 0);
        for (int f = 0; f < 5; f++) {
            snprintf(name, sizeof name, "moved.%s.%s", phases[p], figures[f]);
            assert_number(*state, name, 0);
        }
    }
    assert_number(*state, "memory.budget", 64 << 20);
    assert_string_equal(outcore_report_text(*state, "status"), "done");
}

static void stores_sum_their_roles_until_a_reset(void **state)
{
    outcore_context *ctx = *state;
    oc_traffic *disk = oc_core_ledger(ctx->core)->moved[OC_PHASE_SOLVE][OC_STORE_DISK];

    disk[OC_PRECONDITIONER] = (oc_traffic){100, 20, 3};
    disk[OC_BASIS] = (oc_traffic){INT64_C(1) << 40, 5, 1};
    assert_number(ctx, "moved.solve.disk.words_in", 0x1p40 + 100);
    assert_number(ctx, "moved.solve.disk.words_out", 25);
    assert_number(ctx, "moved.solve.disk.messages", 4);
    assert_number(ctx, "moved.solve.disk.preconditioner.words_out", 20);
    assert_number(ctx, "moved.setup.disk.words_in", 0);
    outcore_report_reset(ctx);
    assert_number(ctx, "moved.solve.disk.words_in", 0);
}

static void unknown_names_give_nothing(void **state)
{
    const char *names[] = {"", ".", "memory", "memory.", "memory.peak.x", "method", "rows", NULL};

    for (size_t k = 0; k < sizeof names / sizeof *names; k++)
        assert_absent(*state, names[k]);
    assert_true(isnan(outcore_report_number(*state, "status")));
    assert_null(outcore_report_text(*state, "threads"));
    assert_absent(NULL, "status");
}

static void a_diverged_solve_is_still_json(void **state)
{
    outcore_context *ctx = *state;
    oc_facts *facts = &ctx->facts;

    assert_ok(OC_NEW(ctx->core, facts->solve.history, 3));
    memcpy(facts->solve.history, (double[]){1, 0.5, INFINITY}, 3 * sizeof(double));
    facts->solve.history_length = 3;
    facts->setup.method = "gmres";
    facts->solve.residual = NAN;
    assert_valid_json(ctx);
    assert_number(ctx, "history.1", 0.5);
    assert_absent(ctx, "history.2");
    assert_absent(ctx, "history.first");
    assert_absent(ctx, "residual");
    oc_free(ctx->core, facts->solve.history);
    facts->solve.history = NULL;
}

static void a_direct_solver_has_figures_of_its_own(void **state)
{
    outcore_context *ctx = *state;
    oc_facts *facts = &ctx->facts;

    facts->setup.method = "gesp";
    assert_absent(ctx, "restart");
    assert_absent(ctx, "perturbed_pivots");
    assert_absent(ctx, "condition");
    oc_figures_add_count(&facts->setup.figures, "perturbed_pivots", 3);
    facts->solve.backward_error = 0.25;
    assert_mentions(outcore_report_json(ctx), "\"perturbed_pivots\": 3,");
    assert_number(ctx, "backward_error", 0.25);
    oc_facts_forget_solver(facts);
    facts->setup.method = "gmres";
    assert_absent(ctx, "perturbed_pivots");
    assert_absent(ctx, "backward_error");
}

static void an_error_lasts_until_the_next_call(void **state)
{
    outcore_context *ctx = *state;

    assert_int_equal(outcore_report_failure(ctx, OUTCORE_EINPUT, "no matrix"), OUTCORE_EINPUT);
    outcore_report_failure(ctx, OUTCORE_EINPUT, outcore_context_message(ctx));
    assert_string_equal(outcore_report_text(ctx, "status"), "bad-input");
    assert_string_equal(outcore_report_text(ctx, "message"), "no matrix");
    assert_string_equal(outcore_context_message(ctx), "no matrix");
    succeed(ctx);
    assert_string_equal(outcore_report_text(ctx, "status"), "done");
    assert_absent(ctx, "message");
}

static void a_missed_tolerance_lasts_until_the_next_solve(void **state)
{
    outcore_context *ctx = *state;

    outcore_report_failure(ctx, OUTCORE_UNCONVERGED, "stalled");
    succeed(ctx);
    assert_string_equal(outcore_report_text(ctx, "status"), "unconverged");
    assert_string_equal(outcore_report_text(ctx, "message"), "stalled");
    ctx->facts.status = "solved";
    assert_absent(ctx, "message");
}

static void any_bytes_make_valid_text(void **state)
{
    const char *cases[][2] = {
        {"\"\\\n\x01", "\"\\\n\x01"},
        {"\xC3\xA9 \xE2\x82\xAC \xF0\x9F\x98\x80", "\xC3\xA9 \xE2\x82\xAC \xF0\x9F\x98\x80"},
        {"caf\xE9.mtx", "caf?.mtx"},
        {"cut \xE2\x82", "cut ??"},
        {"overlong \xC0\xAF", "overlong ??"},
        {"surrogate \xED\xA0\x80", "surrogate ???"},
        {"too high \xF4\x90\x80\x80\xFF", "too high ?????"},
    };

    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        outcore_report_failure(*state, OUTCORE_EINPUT, cases[k][0]);
        assert_valid_json(*state);
        assert_string_equal(outcore_report_text(*state, "message"), cases[k][1]);
    }
}

static void spilling_into_ram_earns_a_warning(void **state)
{
    static const double column[1 << 15];
    outcore_vectors *X;

    (void)state;
    if (!oc_folder_in_ram("/dev/shm")) skip();
    outcore_context *ctx = context_with("2M", "/dev/shm");
    assert_ok(outcore_vectors_create(ctx, 1 << 15, 16, 0, &X));
    assert_absent(ctx, "warning");
    for (int k = 0; k < 16; k++)
        assert_ok(outcore_vectors_set(X, k, 0, 1 << 15, column));
    assert_true(outcore_report_number(ctx, "memory.disk") > 0);
    assert_mentions(outcore_report_text(ctx, "warning"), "/dev/shm lives in RAM");
    outcore_vectors_destroy(&X);
    close_context(ctx);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        context_test(every_phase_has_every_store),
        context_test(stores_sum_their_roles_until_a_reset),
        context_test(unknown_names_give_nothing),
        context_test(a_diverged_solve_is_still_json),
        context_test(a_direct_solver_has_figures_of_its_own),
        context_test(an_error_lasts_until_the_next_call),
        context_test(a_missed_tolerance_lasts_until_the_next_solve),
        context_test(any_bytes_make_valid_text),
        cmocka_unit_test(spilling_into_ram_earns_a_warning),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
