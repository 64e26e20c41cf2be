/* figures.h: what a preconditioner or a solver adds to the report, under names of its own. */
#ifndef OC_FIGURES_H
#define OC_FIGURES_H

#include "ooc/core.h"

enum { OC_MOST_FIGURES = 24, OC_MOST_LEVELS = 24 };

/* The name and any text must stay valid. */
typedef struct {
    const char *name, *text;
    double number; /* without a text; NaN is left out */
    bool is_count;
} oc_figure;

typedef struct {
    int64_t rows, entries;
} oc_level_figures;

typedef struct {
    int count, levels; /* the second of a hierarchy */
    oc_figure figure[OC_MOST_FIGURES];
    oc_level_figures level[OC_MOST_LEVELS];
} oc_figures;

static inline void oc_figures_add(oc_figures *list, oc_figure figure)
{
    OC_ASSERT(list->count < OC_MOST_FIGURES);
    if (list->count < OC_MOST_FIGURES) list->figure[list->count++] = figure;
}

static inline void oc_figures_add_real(oc_figures *list, const char *name, double number)
{
    oc_figures_add(list, (oc_figure){.name = name, .number = number});
}

static inline void oc_figures_add_count(oc_figures *list, const char *name, int64_t count)
{
    oc_figures_add(list, (oc_figure){.name = name, .number = (double)count, .is_count = true});
}

#endif
