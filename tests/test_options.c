#include <errno.h>
#include <locale.h>

#include "lib/driver/options.h"
#include "tests/context_fixture.h"

static outcore_options with(const char *name, const char *value)
{
    outcore_options options;

    oc_options_init(&options);
    if (outcore_options_set(&options, name, value)) fail_msg("%s", options.complaint.text);
    return options;
}

static void expect_refusal(const char *name, const char *value, outcore_status status,
                           const char *part)
{
    outcore_options options, before;

    oc_options_init(&options);
    memcpy(&before, &options, sizeof options);
    assert_int_equal(outcore_options_set(&options, name, value), status);
    assert_mentions(outcore_options_message(&options), part);
    assert_memory_equal(&options, &before, offsetof(outcore_options, complaint));
}

static void defaults_are_as_documented(void **state)
{
    outcore_options *options;

    (void)state;
    assert_ok(outcore_options_create(&options));
    assert_true(options->stopping.tol == 1e-8);
    assert_int_equal(options->stopping.max_iterations, 10000);
    assert_int_equal(options->repeat, 1);
    assert_int_equal(options->schedule.side, OC_SIDE_RIGHT);
    assert_false(options->dry_run || options->transpose || options->direct.condition);
    assert_true(options->direct.perturb && options->direct.refine && options->fallback);
    assert_string_equal(options->factors, "");
    outcore_options_destroy(&options);
    assert_null(options);
}

static void sizes_take_binary_units(void **state)
{
    (void)state;
    assert_int_equal(with("memory", "1000").machine.memory, 1000);
    assert_int_equal(with("memory", "64k").machine.memory, 64 * OC_KIB);
    assert_int_equal(with("memory", "256M").machine.memory, 256 * OC_MIB);
    assert_int_equal(with("memory", "256MB").machine.memory, 256 * OC_MIB);
    assert_int_equal(with("memory", "1.5G").machine.memory, 1536 * OC_MIB);
    assert_int_equal(with("memory", "4GiB").machine.memory, 4096 * OC_MIB);
    assert_int_equal(with("memory", "2T").machine.memory, 2 * OC_MIB * OC_MIB);
}

static void malformed_sizes_are_refused(void **state)
{
    const char *sizes[] = {"", "M", ".", "0", "-1G", "1X", "1MM", "1Gi", "1,5G", "nan", "1e30G"};

    (void)state;
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++)
        expect_refusal("memory", sizes[k], OUTCORE_EINVAL, "such as 256M");
}

static void counts_keep_to_their_ranges(void **state)
{
    const char *steps[] = {"", "0", "-3", "1001", "2.5", "8x", "99999999999999999999"};

    (void)state;
    assert_int_equal(with("steps", "1000").schedule.steps, 1000);
    assert_int_equal(with("max-iterations", "0").stopping.max_iterations, 0);
    assert_int_equal(with("max-iterations", "1e5").stopping.max_iterations, 100000);
    for (size_t k = 0; k < sizeof steps / sizeof *steps; k++)
        expect_refusal("steps", steps[k], OUTCORE_EINVAL, "from 1 to 1000");
    expect_refusal("period", "1", OUTCORE_EINVAL, "from 2");
    expect_refusal("repeat", "auto", OUTCORE_EINVAL, "from 1");
}

static void auto_hands_a_count_back_to_the_planner(void **state)
{
    outcore_options options = with("parts", "12");

    (void)state;
    assert_int_equal(options.schedule.parts, 12);
    assert_ok(outcore_options_set(&options, "parts", "auto"));
    assert_int_equal(options.schedule.parts, 0);
}

static void tolerances_and_switches_are_checked(void **state)
{
    (void)state;
    assert_true(with("tol", "2.5e-11").stopping.tol == 2.5e-11);
    assert_true(with("dry-run", "yes").dry_run);
    assert_false(with("dry-run", "no").dry_run);
    expect_refusal("tol", "-1e-8", OUTCORE_EINVAL, "at least 0");
    expect_refusal("tol", "1e999", OUTCORE_EINVAL, "at least 0");
    expect_refusal("dry-run", "maybe", OUTCORE_EINVAL, "yes or no");
}

static void choices_match_their_enumerations(void **state)
{
    (void)state;
    assert_int_equal(with("method", "gmres").method, OC_METHOD_GMRES);
    assert_string_equal(with("precond", "ca-ilu0").precond->name, "ca-ilu0");
    assert_null(with("precond", "auto").precond);
    assert_int_equal(with("side", "split").schedule.side, OC_SIDE_SPLIT);
    assert_int_equal(with("scale", "equilibrate").scale, OC_SCALE_EQUILIBRATE);
    assert_int_equal(with("order", "wavefront").order, OC_ORDER_WAVEFRONT);
    assert_int_equal(with("partition", "dissection").schedule.partition, OC_PARTITION_DISSECTION);
    assert_int_equal(with("layers", "recursive").schedule.layers, OC_LAYERS_RECURSIVE);
    assert_int_equal(with("kernels", "avx512").schedule.kernels, OC_KERNELS_AVX512);
    assert_string_equal(oc_choice_name("order", OC_ORDER_AMML), "amml");
    assert_null(oc_choice_name("order", OC_ORDER_DISSECTION + 1));
}

static void the_direct_solver_has_its_options(void **state)
{
    char too_long[PATH_MAX + 1] = {0};

    (void)state;
    assert_int_equal(with("method", "gesp").method, OC_METHOD_GESP);
    assert_int_equal(with("scale", "match").scale, OC_SCALE_MATCH);
    assert_int_equal(with("order", "amd").order, OC_ORDER_AMD);
    assert_int_equal(with("order", "dissection").order, OC_ORDER_DISSECTION);
    assert_true(with("transpose", "yes").transpose);
    assert_true(with("condition", "yes").direct.condition);
    assert_false(with("perturb", "no").direct.perturb);
    assert_false(with("refine", "no").direct.refine);
    assert_false(with("fallback", "no").fallback);
    outcore_options options = with("factors", "f.h5");
    assert_string_equal(options.factors, "f.h5");
    memset(too_long, 'f', PATH_MAX);
    expect_refusal("factors", too_long, OUTCORE_EINVAL, "fewer than");
}

static void each_option_has_a_default_and_a_field_of_its_own(void **state UNUSED)
{
    outcore_options options;
    oc_setting a, b;

    oc_options_init(&options);
    for (size_t j = 0; (a = oc_setting_at(&options, j)).option; j++) {
        char *field = (char *)a.values + a.option->offset;

        assert_true(field >= (char *)&options &&
                    field + a.option->type->size <= (char *)&options.complaint);
        if (a.option->usual)
            assert_ok(outcore_options_set(&options, a.option->name, a.option->usual));
        assert_false(oc_setting_is_given(a));
        for (size_t k = 0; k < j; k++) {
            b = oc_setting_at(&options, k);
            char *other = (char *)b.values + b.option->offset;
            assert_string_not_equal(a.option->name, b.option->name);
            assert_true(field + a.option->type->size <= other ||
                        other + b.option->type->size <= field);
        }
    }
}

static void the_description_is_cut_to_fit(void **state UNUSED)
{
    char all[16384], part[20];
    int length = outcore_describe_options(NULL, 0);

    assert_int_equal(outcore_describe_options(all, sizeof all), length);
    assert_int_equal(strlen(all), length);
    assert_mentions(all, "\ntol\tX\tsolve\t1e-8\tthe relative residual to reach\n");
    assert_mentions(
        all, "\nsparsify\tNAME\tsolve, factor, powers\tonce\tfor psm, fsai: once or levels\n");
    assert_int_equal(outcore_describe_options(part, sizeof part), length);
    assert_memory_equal(part, all, sizeof part - 1);
    assert_int_equal(part[sizeof part - 1], 0);
}

static void misspellings_get_the_choices(void **state)
{
    (void)state;
    expect_refusal("method", "gmress", OUTCORE_EINVAL, "auto, ca-gmres, gmres");
    expect_refusal("memroy", "1G", OUTCORE_EINVAL, "memory, scratch, threads");
}

static void scratch_must_be_a_folder(void **state)
{
    outcore_options options = with("scratch", ".");

    (void)state;
    assert_string_equal(options.machine.scratch, ".");
    expect_refusal("scratch", "no/such/folder", OUTCORE_EIO, strerror(ENOENT));
    expect_refusal("scratch", "Makefile", OUTCORE_EIO, strerror(ENOTDIR));
}

static void numbers_ignore_the_locale(void **state)
{
    (void)state;
    if (!setlocale(LC_NUMERIC, "de_DE.UTF-8")) skip();
    assert_string_equal(localeconv()->decimal_point, ",");
    assert_int_equal(with("memory", "1.5G").machine.memory, 1536 * OC_MIB);
    assert_true(with("tol", "0.25").stopping.tol == 0.25);
    expect_refusal("tol", "0,25", OUTCORE_EINVAL, "need a number");
    setlocale(LC_NUMERIC, "C");
}

static void null_arguments_are_refused(void **state)
{
    (void)state;
    assert_int_equal(outcore_options_create(NULL), OUTCORE_EINVAL);
    assert_int_equal(outcore_options_set(NULL, "tol", "1"), OUTCORE_EINVAL);
    expect_refusal(NULL, "1", OUTCORE_EINVAL, "NULL");
    expect_refusal("tol", NULL, OUTCORE_EINVAL, "NULL");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_are_as_documented),
        cmocka_unit_test(sizes_take_binary_units),
        cmocka_unit_test(malformed_sizes_are_refused),
        cmocka_unit_test(counts_keep_to_their_ranges),
        cmocka_unit_test(auto_hands_a_count_back_to_the_planner),
        cmocka_unit_test(tolerances_and_switches_are_checked),
        cmocka_unit_test(choices_match_their_enumerations),
        cmocka_unit_test(the_direct_solver_has_its_options),
        cmocka_unit_test(each_option_has_a_default_and_a_field_of_its_own),
        cmocka_unit_test(the_description_is_cut_to_fit),
        cmocka_unit_test(misspellings_get_the_choices),
        cmocka_unit_test(scratch_must_be_a_folder),
        cmocka_unit_test(numbers_ignore_the_locale),
        cmocka_unit_test(null_arguments_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
