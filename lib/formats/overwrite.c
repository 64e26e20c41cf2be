#include "lib/formats/overwrite.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/formats/hdf5/h5_read.h"
#include "lib/formats/streamed.h"
#include "ooc/descriptor.h"

/* A file, or one that is yet to be: its folder and its name there. */
typedef struct {
    struct stat about;
    char name[PATH_MAX]; /* empty if the file exists */
} identity;

static bool identify(const char *file, identity *out)
{
    char target[PATH_MAX];

    *out->name = '\0';
    if (stat(file, &out->about) == 0) return S_ISREG(out->about.st_mode);
    if (oc_follow_links(file, target)) return false;

    char *slash = strrchr(target, '/'), *name = slash ? slash + 1 : target;
    memcpy(out->name, name, strlen(name) + 1);
    *name = '\0';
    return stat(slash ? target : ".", &out->about) == 0;
}

static bool is_same_file(const char *output, const char *input)
{
    identity a, b = {0};

    return identify(output, &a) &&
           (strcmp(input, "-") ? identify(input, &b) : fstat(STDIN_FILENO, &b.about) == 0) &&
           a.about.st_dev == b.about.st_dev && a.about.st_ino == b.about.st_ino &&
           !strcmp(a.name, b.name);
}

/* Other kinds of text may hold several things, and comments would not be written again. */
static outcore_status is_bare_market(oc_input *input, bool *answer)
{
    oc_line line;

    *answer = oc_market_recognise(input);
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

static outcore_status is_text_alone(oc_origin *origin, const char *file, bool *answer)
{
    int descriptor = oc_open(AT_FDCWD, file, O_RDONLY, 0);
    oc_input input;

    if (descriptor < 0) return oc_cannot(origin, "open", errno);
    outcore_status status = oc_input_open(&input, origin, descriptor);
    if (!status) status = is_bare_market(&input, answer);
    oc_input_close(&input);
    return status;
}

static outcore_status check_replacement(oc_origin *origin, const oc_location *from, oc_want want,
                                        const oc_location *to)
{
    bool is_hdf5, is_alone = false;

    OC_TRY(oc_h5_is_unsealed(origin, from->file, &is_hdf5));
    OC_TRY(is_hdf5 ? oc_h5_is_alone(origin, from, want, &is_alone)
                   : is_text_alone(origin, to->file, &is_alone));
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

    OC_TRY(oc_locate(core, input.path, &from));
    OC_TRY(oc_locate(core, output, &to));
    OC_TRY(oc_h5_is_unsealed(&origin, to.file, &are_hdf5));
    if (are_hdf5) OC_TRY(oc_h5_is_unsealed(&origin, from.file, &are_hdf5));

    bool costs = is_same_file(to.file, from.file);
    if (costs && input.is_superseded) {
        if (access(to.file, F_OK) || (to.group && are_hdf5)) return OUTCORE_OK;
        if (!to.group) return check_replacement(&origin, &from, input.want, &to);
    }
    if (are_hdf5 && (to.group || !costs))
        OC_TRY(oc_h5_overlaps(&origin, &from, input.want, &to, &costs));
    if (!costs) return OUTCORE_OK;
    return oc_fail(core, OUTCORE_EINVAL, "writing %s would overwrite %s", output,
                   strcmp(input.path, "-") ? input.path : "the file on standard input");
}
