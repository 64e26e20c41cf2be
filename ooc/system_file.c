#include "ooc/system_file.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

FILE *oc_system_open(const char *folder, const char *name)
{
    char path[PATH_MAX];

    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path) return NULL;
    return fopen(path, "re");
}

int64_t oc_system_number(const char *folder, const char *name, const char *label, int place)
{
    FILE *file = oc_system_open(folder, name);
    char line[256], *text = NULL, *end;
    int64_t number = -1;

    if (!file) return -1;
    while (!text && fgets(line, sizeof line, file))
        if (strncmp(line, label, strlen(label)) == 0) text = line + strlen(label);
    (void)fclose(file);
    for (; text && place >= 0; place--, text = end) {
        number = strtoll(text, &end, 10);
        if (end == text) return -1;
    }
    return number;
}
