/* context_fixture.h: cmocka, with a fresh public context for each test. */
#ifndef TESTS_CONTEXT_FIXTURE_H
#define TESTS_CONTEXT_FIXTURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "lib/api/context.h"

#define UNUSED __attribute__((unused))

#define assert_ok(call) assert_int_equal(call, OUTCORE_OK)

#define assert_mentions(text, part)                                                                \
    do {                                                                                           \
        const char *whole = (text);                                                                \
        if (!whole || !strstr(whole, part)) fail_msg("'%s' lacks '%s'", whole ? whole : "", part); \
    } while (0)

/* The call fails with OUTCORE_EINVAL, and its message has `part` in it. */
#define assert_refused(ctx, call, part)                                                            \
    do {                                                                                           \
        assert_int_equal(call, OUTCORE_EINVAL);                                                    \
        assert_mentions(outcore_context_message(ctx), part);                                       \
    } while (0)

static inline outcore_context *context_with(const char *memory, const char *scratch)
{
    outcore_options *options;
    outcore_context *ctx;

    assert_ok(outcore_options_create(&options));
    assert_ok(outcore_options_set(options, "memory", memory));
    assert_ok(outcore_options_set(options, "scratch", scratch));
    assert_ok(outcore_context_create(options, &ctx));
    outcore_options_destroy(&options);
    return ctx;
}

/* Fails if anything is still charged to the budget. */
static inline void close_context(outcore_context *ctx)
{
    oc_usage left = oc_core_usage(ctx->core);

    outcore_context_destroy(&ctx);
    assert_null(ctx);
    assert_int_equal(left.held, 0);
    assert_int_equal(left.blocks, 0);
}

static inline int set_up_context(void **state)
{
    *state = context_with("64M", ".");
    return 0;
}

static inline int tear_down_context(void **state)
{
    close_context(*state);
    return 0;
}

#define context_test(test) cmocka_unit_test_setup_teardown(test, set_up_context, tear_down_context)

#endif
