/* report.c: the facts, the usage and the ledger as JSON, and look-ups in that. */
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/api/context.h"
#include "ooc/host.h"

static const char *const phase_names[OC_PHASES] = {"read", "setup", "solve", "write"};
static const char *const store_names[OC_STORES] = {"memory", "disk", "network"};
static const char *const role_names[OC_ROLES] = {"matrix", "preconditioner", "basis", "other"};

/* ---- JSON text must be UTF-8, and file names need not be ---- */

/* The length of the well-formed character that `text` starts with, or 0. */
static size_t character_length(const char *text)
{
    static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const unsigned char *byte = (const unsigned char *)text;

    if (byte[0] < 0x80) return 1;
    if (byte[0] < 0xC0 || byte[0] >= 0xF8) return 0;
    size_t length = 2U + (byte[0] >= 0xE0) + (byte[0] >= 0xF0);
    uint32_t code = byte[0] & (0x7FU >> length);
    for (size_t k = 1; k < length; k++) {
        if ((byte[k] & 0xC0) != 0x80) return 0;
        code = code << 6 | (byte[k] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= least[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

/* Bytes that are part of no character become question marks. */
static json_t *string_of_bytes(const char *bytes)
{
    char *text = strdup(bytes);

    if (!text) return NULL;
    for (char *at = text; *at; at += character_length(at))
        if (!character_length(at)) *at = '?';
    json_t *string = json_string(text);
    free(text);
    return string;
}

/* ---- Building. Jansson accepts NULL for any value, so failures are checked once, at the end. ----
 */

typedef struct {
    json_t *object;
    bool *failed;
} node;

static void put(node parent, const char *name, json_t *value)
{
    if (json_object_set_new(parent.object, name, value)) *parent.failed = true;
}

static node put_object(node parent, const char *name)
{
    put(parent, name, json_object());
    return (node){json_object_get(parent.object, name), parent.failed};
}

static void put_count(node parent, const char *name, int64_t count)
{
    put(parent, name, json_integer(count));
}

static void put_real(node parent, const char *name, double value)
{
    if (isfinite(value)) put(parent, name, json_real(value));
}

static void put_text(node parent, const char *name, const char *text)
{
    if (text && *text) put(parent, name, string_of_bytes(text));
}

/* ---- The parts of the report ---- */

static void put_warning(node report, const oc_core *core, const oc_facts *facts)
{
    char warning[PATH_MAX + 128 + sizeof facts->setup.ignored + sizeof facts->solve.warning] = "";

    if (oc_core_usage(core).disk_peak && oc_scratch_in_ram(core))
        snprintf(warning, sizeof warning,
                 "the scratch folder %s lives in RAM, so its blocks take memory beyond the budget",
                 oc_scratch_folder(core));
    oc_append_clause(warning, sizeof warning, facts->setup.ignored);
    oc_append_clause(warning, sizeof warning, facts->solve.warning);
    put_text(report, "warning", warning);
}

static void put_levels(node report, const oc_figures *figures)
{
    json_t *levels = json_array();

    for (const oc_level_figures *l = figures->level; l < figures->level + figures->levels; l++)
        if (json_array_append_new(levels, json_pack("{sIsI}", "rows", (json_int_t)l->rows,
                                                    "entries", (json_int_t)l->entries)))
            *report.failed = true;
    put(report, "levels", levels);
}

static void put_figures(node report, const oc_figures *figures)
{
    if (figures->levels) put_levels(report, figures);
    for (const oc_figure *f = figures->figure; f < figures->figure + figures->count; f++)
        if (f->text)
            put_text(report, f->name, f->text);
        else if (f->is_count)
            put_count(report, f->name, (int64_t)f->number);
        else
            put_real(report, f->name, f->number);
}

static void put_inertia(node report, const oc_inertia *inertia)
{
    node counts = put_object(report, "inertia");

    put_count(counts, "positive", inertia->positive);
    put_count(counts, "negative", inertia->negative);
    put_count(counts, "zero", inertia->zero);
    put_text(report, "inertia_status", inertia->status);
}

static void put_solver(node report, const oc_facts *facts)
{
    put_text(report, "method", facts->setup.method);
    put_text(report, "preconditioner", facts->setup.preconditioner);
    put_text(report, "scale", facts->setup.scale);
    put_text(report, "order", facts->setup.order);
    put_text(report, "choice", facts->setup.choice);
    put_text(report, "fallback", facts->setup.fallback);
    put_text(report, "reason", facts->setup.reason);
    put_figures(report, &facts->setup.figures);
    if (facts->setup.inertia.status) put_inertia(report, &facts->setup.inertia);
    put_real(report, "backward_error", facts->solve.backward_error);
    put_real(report, "condition", facts->solve.condition);
    put_real(report, "forward_error", facts->solve.forward_error);
    put_count(report, "factor_entries", facts->setup.factor_entries);
    put_count(report, "iterations", facts->solve.iterations);
    put_count(report, "resumed_at", facts->solve.resumed_at);
    put_real(report, "residual", facts->solve.residual);
    put_real(report, "scaled_residual", facts->solve.scaled_residual);
}

static void put_history(node report, const oc_facts *facts)
{
    json_t *history = json_array();

    for (int64_t k = 0; k < facts->solve.history_length; k++) {
        double residual = facts->solve.history[k];
        if (json_array_append_new(history, isfinite(residual) ? json_real(residual) : json_null()))
            *report.failed = true;
    }
    put(report, "history", history);
}

static void put_picture(node parent, const oc_survey *survey)
{
    json_t *lines = json_array();

    for (int y = 0; y < OC_PICTURE_HEIGHT && *survey->picture[y]; y++)
        if (json_array_append_new(lines, json_string(survey->picture[y]))) *parent.failed = true;
    put(parent, "picture", lines);
}

static void put_survey(node parent, const oc_facts *facts)
{
    const oc_survey *survey = &facts->survey;

    put_count(parent, "rows", survey->rows);
    put_count(parent, "columns", survey->columns);
    put_count(parent, "entries", survey->entries);
    put_count(parent, "stored_zeros", survey->stored_zeros);
    put_text(parent, "pattern", survey->has_symmetric_pattern ? "symmetric" : "unsymmetric");
    put_text(parent, "values", survey->symmetry);
    put_real(parent, "smallest_magnitude", survey->smallest);
    put_real(parent, "largest_magnitude", survey->largest);
    put_count(parent, "lower_bandwidth", survey->lower_bandwidth);
    put_count(parent, "upper_bandwidth", survey->upper_bandwidth);
    put_count(parent, "shortest_row", survey->shortest_row);
    put_count(parent, "longest_row", survey->longest_row);
    put_count(parent, "empty_rows", survey->empty_rows);
    put_count(parent, "diagonal_zeros", survey->diagonal_zeros);
    put_count(parent, "right_hand_sides", facts->right_hand_sides);
    put_picture(parent, survey);
}

static void put_usage(node memory, oc_usage usage)
{
    put_count(memory, "budget", usage.budget);
    put_count(memory, "peak", usage.peak);
    put_count(memory, "needed", usage.needed);
    put_count(memory, "disk", usage.disk_peak);
}

static void put_traffic(node parent, oc_traffic traffic)
{
    put_count(parent, "words_in", traffic.words_in);
    put_count(parent, "words_out", traffic.words_out);
    put_count(parent, "messages", traffic.messages);
}

static void put_store(node store, const oc_traffic by_role[OC_ROLES])
{
    oc_traffic sum = {0};

    for (int role = 0; role < OC_ROLES; role++) {
        sum.words_in += by_role[role].words_in;
        sum.words_out += by_role[role].words_out;
        sum.messages += by_role[role].messages;
    }
    put_traffic(store, sum);
    for (int role = 0; role < OC_ROLES; role++)
        put_traffic(put_object(store, role_names[role]), by_role[role]);
}

static void put_ledger(node report, const oc_ledger *ledger)
{
    node seconds = put_object(report, "seconds"), moved = put_object(report, "moved");

    for (int p = 0; p < OC_PHASES; p++) {
        node phase = put_object(moved, phase_names[p]);

        put_real(seconds, phase_names[p], ledger->seconds[p]);
        for (int s = 0; s < OC_STORES; s++) {
            node store = put_object(phase, store_names[s]);
            put_store(store, ledger->moved[p][s]);
            if (s == OC_STORE_NETWORK) put_count(store, "reductions", ledger->reductions[p]);
        }
    }
}

static json_t *build_report(const outcore_context *ctx)
{
    const oc_facts *facts = &ctx->facts;
    oc_ledger ledger = oc_ledger_of_all(ctx->core);
    bool failed = false;
    node report = {json_object(), &failed};

    put_text(report, "status", facts->status);
    put_text(report, "message", oc_context_failure(ctx));
    put_warning(report, ctx->core, facts);
    put_text(report, "version", outcore_version());
    put_count(report, "ranks", oc_ranks(ctx->core));
    put_count(report, "threads", oc_core_threads(ctx->core));
    if (facts->matrix.rows) {
        put_count(report, "rows", facts->matrix.rows);
        put_count(report, "entries", facts->matrix.entries);
        put_text(report, "field", facts->matrix.is_complex ? "complex" : "real");
        put_text(report, "format", facts->matrix.file.format);
        put_text(report, "title", facts->matrix.file.title);
    }
    if (facts->survey.symmetry) put_survey(put_object(report, "survey"), facts);
    if (facts->setup.method) {
        put_solver(report, facts);
        put_real(report, "flops", ledger.flops);
        put_real(report, "redundant_flops", ledger.redundant_flops);
    }
    put_usage(put_object(report, "memory"), oc_usage_of_any(ctx->core));
    put_ledger(report, &ledger);
    if (facts->setup.method) put_history(report, facts);
    if (!failed) return report.object;
    json_decref(report.object);
    return NULL;
}

/* ---- Reading ---- */

static json_t *member(const json_t *parent, const char *key)
{
    if (!json_is_array(parent)) return json_object_get(parent, key);
    bool is_index = *key && !key[strspn(key, "0123456789")];
    return is_index ? json_array_get(parent, strtoul(key, NULL, 10)) : NULL;
}

/* A new reference to the value at a dotted path, or NULL. */
static json_t *look_up(const outcore_context *ctx, const char *name)
{
    char path[128], *rest = path;
    fenv_t hosts;

    if (!ctx || !name || snprintf(path, sizeof path, "%s", name) >= (int)sizeof path) return NULL;
    oc_fenv_begin(&hosts);
    json_t *report = build_report(ctx), *value = report;
    oc_fenv_end(&hosts);
    while (value && rest)
        value = member(value, strsep(&rest, "."));
    json_incref(value);
    json_decref(report);
    return value;
}

static const char *hand_out(outcore_context *ctx, char *text)
{
    free(ctx->text);
    return ctx->text = text;
}

const char *outcore_report_json(outcore_context *ctx)
{
    fenv_t hosts;

    if (!ctx) return NULL;
    oc_fenv_begin(&hosts);
    json_t *report = build_report(ctx);
    char *text = report ? json_dumps(report, JSON_INDENT(2) | JSON_REAL_PRECISION(15)) : NULL;
    oc_fenv_end(&hosts);
    json_decref(report);
    return hand_out(ctx, text);
}

double outcore_report_number(outcore_context *ctx, const char *name)
{
    json_t *value = look_up(ctx, name);
    fenv_t hosts;

    oc_fenv_begin(&hosts);
    double number = json_is_number(value) ? json_number_value(value) : NAN;
    oc_fenv_end(&hosts);
    json_decref(value);
    return number;
}

const char *outcore_report_text(outcore_context *ctx, const char *name)
{
    json_t *value = look_up(ctx, name);
    const char *text = json_string_value(value);

    if (text) text = hand_out(ctx, strdup(text));
    json_decref(value);
    return text;
}

void outcore_report_reset(outcore_context *ctx)
{
    if (ctx) oc_ledger_reset(ctx->core);
}
