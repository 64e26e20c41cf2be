/* options.c: the options that belong to no preconditioner. */
#include "lib/driver/options.h"

#include <string.h>

enum { MOST_THREADS = 1024 };

_Static_assert(sizeof(oc_method) == sizeof(int), "choices are stored as int");

#define AT(field) .offset = offsetof(outcore_options, field)
#define OF_SOLVE .commands = "solve", .is_changeable = true
#define OF_ALL .commands = "solve, factor, powers, convert, info, generate"

/* Three words of scopes are neither methods nor options; see ignored.c. */
#define OF_KRYLOV .scope = "Krylov methods"
#define OF_DIRECT .scope = "direct methods"
#define NEW_ORDER .unless = "saved factors"

static const oc_option table[] = {
    {"factors", &oc_path_type, AT(factors), .help = "solve with the factors that factor saved",
     .commands = "solve"},
    {"transpose", &oc_flag_type, AT(transpose),
     .help = "solve with the transpose of A, not conjugated", OF_SOLVE},
    {"tol", &oc_real_type, AT(stopping.tol), .help = "the relative residual to reach",
     .usual = "1e-8", OF_SOLVE},
    {"atol", &oc_real_type, AT(stopping.atol), .help = "an absolute residual that also suffices",
     .usual = "0", OF_SOLVE},
    {"max-iterations", &oc_count_type, AT(stopping.max_iterations),
     .help = "the most Krylov vectors for a system", .usual = "10000", .most = INT32_MAX, OF_SOLVE,
     OF_KRYLOV},
    {"method", &oc_choice_type, AT(method), .usual = "auto",
     .choices = OC_WORDS("auto", "ca-gmres", "gmres", "cg", "ca-cg", "bicgstab", "gesp", "cholesky",
                         "ldlt"),
     .commands = "solve, factor"},
    {"precond", &oc_precond_type, AT(precond), .usual = "auto", .choice = oc_precond_choice,
     OF_KRYLOV},
    {"side", &oc_choice_type, AT(schedule.side), .usual = "right",
     .choices = OC_WORDS("right", "left", "split"), .scope = "ca-gmres, gmres, bicgstab"},
    {"scale", &oc_choice_type, AT(scale),
     .help = "how A is scaled, or also permuted for a large diagonal: ", .usual = "auto",
     .choices = OC_WORDS("auto", "none", "equilibrate", "match"), NEW_ORDER},
    {"order", &oc_choice_type, AT(order),
     .help = "how the rows are renumbered, for fewer passes over A or less fill: ", .usual = "auto",
     .choices = OC_WORDS("auto", "natural", "amml", "wavefront", "colours", "amd", "dissection"),
     NEW_ORDER},
    {"partition", &oc_choice_type, AT(schedule.partition),
     .help = "how the rows are divided into parts: ", .usual = "kway",
     .choices = OC_WORDS("kway", "dissection"), .scope = "amml, colours"},
    {"layers", &oc_choice_type, AT(schedule.layers),
     .help = "how a part's outer layers are ordered, for fewer ghost rows: ", .usual = "dissected",
     .choices = OC_WORDS("dissected", "recursive"), .scope = "amml"},
    {"period", &oc_count_or_auto_type, AT(schedule.period), .help = "number every Nth level last",
     .usual = "auto", .least = 2, .most = INT32_MAX, .scope = "wavefront", .unless = "amg"},
    {"parts", &oc_count_or_auto_type, AT(schedule.parts),
     .help = "parts that the rows are divided into", .usual = "auto", .least = 1,
     .most = OC_MOST_PARTS, OF_KRYLOV, NEW_ORDER},
    {"steps", &oc_count_or_auto_type, AT(schedule.steps),
     .help = "Krylov vectors for each pass over A", .usual = "auto", .least = 1,
     .most = OC_MOST_STEPS, OF_KRYLOV},
    {"restart", &oc_count_or_auto_type, AT(schedule.restart), .help = "vectors between restarts",
     .usual = "auto", .least = 1, .most = OC_MOST_RESTART, .commands = "solve, factor",
     .scope = "ca-gmres, gmres"},
    {"kernels", &oc_choice_type, AT(schedule.kernels), .usual = "auto",
     .choices = OC_WORDS("auto", "portable", "avx2", "avx512"), OF_KRYLOV},
    {"precision", &oc_choice_type, AT(precision),
     .help = "whether factors and the basis of GMRES may be stored in single precision: ",
     .usual = "auto", .choices = OC_WORDS("auto", "double", "mixed"), .commands = "solve, factor",
     .unless = "saved direct factors"},
    {"perturb", &oc_switch_type, AT(direct.perturb), .help = "replace tiny pivots", .usual = "yes",
     .commands = "solve, factor", OF_DIRECT},
    {"refine", &oc_switch_type, AT(direct.refine), .help = "refine x iteratively", .usual = "yes",
     OF_SOLVE, OF_DIRECT},
    {"condition", &oc_flag_type, AT(direct.condition),
     .help = "estimate the condition number and x's error", OF_SOLVE, OF_DIRECT},
    {"fallback", &oc_switch_type, AT(fallback),
     .help = "try other methods or settings after a failure", .usual = "yes", OF_SOLVE},
    {"checkpoint", &oc_path_type, AT(checkpoint),
     .help = "save x to this .h5 file, and resume from it", OF_SOLVE, OF_KRYLOV},
    {"checkpoint-every", &oc_real_type, AT(checkpoint_every),
     .help = "seconds apart; 0 for every restart", .usual = "300", OF_SOLVE, .scope = "checkpoint"},
    {"repeat", &oc_count_type, AT(repeat), .help = "report the fastest of N sweeps", .usual = "1",
     .least = 1, .most = INT32_MAX, .commands = "powers", .is_changeable = true},
    {"dry-run", &oc_flag_type, AT(dry_run),
     .help = "only plan, and predict memory, disk space and words", .is_changeable = true},
    {"table", &oc_choice_type, AT(table), .help = "for an ambiguous table: ", .usual = "auto",
     .choices =
         OC_WORDS("auto", "dense", "indexed", "triplets", "triplets-from-0", "decimal-comma"),
     .commands = "solve, factor, powers, convert, info"},
    {"memory", &oc_size_type, AT(machine.memory), .help = "the budget, as in 256M or 1.5G",
     .absent = "half of free memory", OF_ALL},
    {"scratch", &oc_folder_type, AT(machine.scratch), .help = "for the scratch file",
     .absent = "$OUTCORE_SCRATCH, $TMPDIR", OF_ALL},
    {"threads", &oc_count_or_auto_type, AT(machine.threads), .help = "threads that compute",
     .absent = "all cores", .least = 1, .most = MOST_THREADS, OF_ALL},
};
enum { OPTIONS = sizeof table / sizeof *table };

oc_setting oc_setting_at(const outcore_options *options, size_t k)
{
    return k < OPTIONS ? (oc_setting){&table[k], (void *)options}
                       : oc_precond_setting_at(&options->of_preconds, k - OPTIONS);
}

oc_setting oc_setting_named(const outcore_options *options, const char *name)
{
    oc_setting setting;

    for (size_t k = 0; (setting = oc_setting_at(options, k)).option; k++)
        if (!strcmp(setting.option->name, name)) break;
    return setting;
}

bool oc_is_given(const outcore_options *options, const char *name)
{
    oc_setting setting = oc_setting_named(options, name);

    return setting.option && oc_setting_is_given(setting);
}

void oc_options_init(outcore_options *options)
{
    oc_setting setting;

    memset(options, 0, sizeof *options);
    for (size_t k = 0; (setting = oc_setting_at(options, k)).option; k++)
        oc_setting_reset(setting);
}

outcore_status oc_options_set(outcore_options *options, const char *name, const char *value)
{
    oc_setting setting = oc_setting_named(options, name);

    if (setting.option) return oc_setting_parse(setting, value, &options->complaint);
    oc_complain(&options->complaint, "unknown option '%.100s'; the options are", name);
    for (size_t k = 0; (setting = oc_setting_at(options, k)).option; k++)
        oc_complaint_mention(&options->complaint, (int)k, setting.option->name);
    return OUTCORE_EINVAL;
}

const char *oc_choice_name(const char *option, int value)
{
    for (const oc_option *o = table; o < table + OPTIONS; o++)
        if (!strcmp(o->name, option)) return oc_option_choice(o, value);
    return NULL;
}
