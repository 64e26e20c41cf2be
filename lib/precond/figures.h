/* figures.h: what a preconditioner or a solver adds to the report, under names of its own. */
#ifndef OC_FIGURES_H
#define OC_FIGURES_H

#include "ooc/core.h"

enum { OC_MOST_FIGURES = 24 };

/* The name and any text must stay valid. */
typedef struct {
    const char *name, *text;
    double number; /* without a text; NaN is left out */
    bool is_count;
} oc_figure;

typedef struct {
    int count;
    oc_figure figure[OC_MOST_FIGURES];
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
