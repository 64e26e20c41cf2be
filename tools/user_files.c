/* user_files.c: no output of a job may cost one of its inputs, or another output. */
#include "tools/user_files.h"

#include <string.h>

typedef struct {
    const char *name, *path; /* the path is NULL if the job has no such file */
    outcore_input use;
} user_file;

static const char *output_of(const job *j)
{
    return j->command && j->command->id == CONVERT ? j->operand[1] : j->given[OUTPUT];
}

bool pipes_result(const job *j)
{
    return output_of(j) && !strcmp(output_of(j), "-");
}

outcore_status check_overwrites(job *j, slot output, char *message, size_t size)
{
    unsigned id = j->command ? j->command->id : 0;
    const char *name = output == REPORT ? "report" : output == OUTPUT ? "output" : "checkpoint";
    const char *path = output == OUTPUT ? output_of(j) : j->given[output];
    const user_file files[] = {
        {"matrix", id == GENERATE ? NULL : j->operand[0], OUTCORE_INPUT_MATRIX},
        {"right-hand side", j->given[RHS], OUTCORE_INPUT_VECTORS},
        {"start", j->given[START],
         output == OUTPUT && id == SOLVE ? OUTCORE_INPUT_GUESS : OUTCORE_INPUT_VECTORS},
        {"factors", j->given[FACTORS], OUTCORE_INPUT_MATRIX},
        {"pattern", j->given[PATTERN], OUTCORE_INPUT_MATRIX},
        {"coordinates", j->given[COORDINATES], OUTCORE_INPUT_VECTORS},
        {"near-null vectors", j->given[NEAR_NULL], OUTCORE_INPUT_VECTORS},
        /* The report and the checkpoint are whole files, so one way round finds any clash. */
        {"output", output == OUTPUT || pipes_result(j) ? NULL : output_of(j),
         OUTCORE_INPUT_VECTORS},
        {"checkpoint", output == REPORT ? j->given[CHECKPOINT] : NULL, OUTCORE_INPUT_VECTORS}};

    for (const user_file *f = files; path && f < files + sizeof files / sizeof *files; f++) {
        outcore_status status =
            f->path ? outcore_file_check_overwrite(j->ctx, path, f->path, f->use) : OUTCORE_OK;

        if (status == OUTCORE_EINVAL && f->use != OUTCORE_INPUT_GUESS)
            snprintf(message, size, "the %s %s would overwrite the %s %s", name, path, f->name,
                     f->path);
        else if (status)
            snprintf(message, size, "%s", outcore_context_message(j->ctx));
        if (status) return status;
    }
    return OUTCORE_OK;
}
