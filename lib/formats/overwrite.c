#include "lib/formats/overwrite.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/formats/container.h"
#include "lib/formats/hdf5/h5_read.h"
#include "lib/formats/standard_output.h"
#include "lib/formats/streamed.h"
#include "ooc/descriptor.h"

/* A file, or one that is yet to be: its folder and its name there. */
typedef struct {
    struct stat about;
    char name[PATH_MAX]; /* empty if the file exists */
} identity;

/* The file "-" is the descriptor `standard`. */
static bool identify(const char *file, int standard, identity *out)
{
    char target[PATH_MAX];

    *out->name = '\0';
    if (!strcmp(file, "-")) return fstat(standard, &out->about) == 0 && S_ISREG(out->about.st_mode);
    if (stat(file, &out->about) == 0) return S_ISREG(out->about.st_mode);
    if (oc_follow_links(file, target)) return false;

    char *slash = strrchr(target, '/'), *name = slash ? slash + 1 : target;
    memcpy(out->name, name, strlen(name) + 1);
    *name = '\0';
    return stat(slash ? target : ".", &out->about) == 0;
}

static bool is_same_file(const char *output, const char *input)
{
    identity a, b;

    return identify(output, STDOUT_FILENO, &a) && identify(input, STDIN_FILENO, &b) &&
           a.about.st_dev == b.about.st_dev && a.about.st_ino == b.about.st_ino &&
           !strcmp(a.name, b.name);
}

/* Comments would not be written again. */
static outcore_status is_bare_market(oc_input *input, bool *answer)
{
    oc_line line;

    *answer = true;
    OC_TRY(oc_input_line(input, &line));
    while (*answer) {
        OC_TRY(oc_input_line(input, &line));
        if (!line.at) break;

        const char *word = line.at + strspn(line.at, " \t%");
        if (*word && !memchr(line.at, '%', (size_t)(word - line.at))) break;
        *answer = !*word;
    }
    return OUTCORE_OK;
}

/* Nor would a title, a header or a comment of a table. Any other format has other characters too.
 */
static outcore_status is_bare_table(oc_input *input, bool *answer)
{
    static const char bare[] = "0123456789+-.eEj,; \t\r\n";

    for (*answer = !strchr(",;", *input->next); *answer && input->next < input->end;) {
        input->next += strspn(input->next, bare);
        *answer = input->next == input->end;
        OC_TRY(oc_input_look_ahead(input));
    }
    return OUTCORE_OK;
}

static outcore_status is_input_alone(oc_input *input, bool *answer)
{
    const oc_container *container = oc_container_of(input);

    if (container) return oc_container_is_alone(container, input, answer);
    if (oc_npy_recognise(input)) return oc_npy_is_alone(input, answer);
    return (oc_market_recognise(input) ? is_bare_market : is_bare_table)(input, answer);
}

static outcore_status is_file_alone(oc_origin *origin, const char *file, bool *answer)
{
    int descriptor = oc_open(AT_FDCWD, file, O_RDONLY, 0);
    oc_input input;

    if (descriptor < 0) return oc_cannot(origin, "open", errno);
    outcore_status status = oc_input_open(&input, origin, descriptor);
    if (!status) status = is_input_alone(&input, answer);
    oc_input_close(&input);
    return status;
}

static outcore_status check_replacement(oc_origin *origin, const oc_location *from, oc_want want,
                                        const oc_location *to)
{
    bool is_hdf5, is_alone = false;

    OC_TRY(oc_h5_is_unsealed(origin, from->file, &is_hdf5));
    OC_TRY(is_hdf5 ? oc_h5_is_alone(origin, from, want, &is_alone)
                   : is_file_alone(origin, to->file, &is_alone));
    if (is_alone) return OUTCORE_OK;
    return oc_fail(origin->core, OUTCORE_EINVAL,
                   "writing %s would lose what else that file holds; name another file%s", to->file,
                   is_hdf5 ? ", or a group as in FILE.h5:/x" : "");
}

outcore_status oc_check_overwrite(oc_core *core, const char *output, oc_kept_input input)
{
    oc_origin origin = {.core = core, .path = input.path};
    oc_location from, to;
    bool are_hdf5;

    OC_TRY(oc_locate_input(core, input.path, &from));
    OC_TRY(oc_locate(core, output, &to));
    OC_TRY(oc_h5_is_unsealed(&origin, to.file, &are_hdf5));
    if (are_hdf5) OC_TRY(oc_h5_is_unsealed(&origin, from.file, &are_hdf5));

    bool costs = is_same_file(to.file, from.file);
    bool is_standard_output = !strcmp(output, OC_STANDARD_OUTPUT);
    if (costs && input.is_superseded && !is_standard_output) {
        if (access(to.file, F_OK) || (to.group && are_hdf5)) return OUTCORE_OK;
        if (!to.group) return check_replacement(&origin, &from, input.want, &to);
    }
    if (are_hdf5 && (to.group || !costs))
        OC_TRY(oc_h5_overlaps(&origin, &from, input.want, &to, &costs));
    if (!costs) return OUTCORE_OK;
    return oc_fail(core, OUTCORE_EINVAL, "writing %s would overwrite %s",
                   is_standard_output ? "to standard output" : output,
                   strcmp(input.path, "-") ? input.path : "the file on standard input");
}
