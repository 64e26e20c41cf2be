/* view.c: the library's report in -ksp_view. */
#include "bindings/petsc/plugin.h"

#include <math.h>
#include <string.h>

static const char *const main_figures[] = {"status",
                                           "message",
                                           "warning",
                                           "method",
                                           "preconditioner",
                                           "order",
                                           "choice",
                                           "fallback",
                                           "block_size",
                                           "near_null_vectors",
                                           "operator_complexity",
                                           "factor_entries",
                                           "iterations",
                                           "residual",
                                           "backward_error",
                                           "threads",
                                           "memory.budget",
                                           "memory.peak",
                                           "seconds.read",
                                           "seconds.setup",
                                           "seconds.solve",
                                           "moved.solve.disk.words_in",
                                           "moved.solve.disk.words_out",
                                           "moved.solve.network.words_in"};

static PetscErrorCode view_figure(outcore_context *context, const char *name, PetscViewer viewer)
{
    const double number = outcore_report_number(context, name);
    const char *text = outcore_report_text(context, name);

    PetscFunctionBegin;
    if (text)
        PetscCall(PetscViewerASCIIPrintf(viewer, "  %s: %s\n", name, text));
    else if (number == trunc(number) && fabs(number) < 1e15)
        PetscCall(PetscViewerASCIIPrintf(viewer, "  %s: %.0f\n", name, number));
    else if (!isnan(number))
        PetscCall(PetscViewerASCIIPrintf(viewer, "  %s: %.3g\n", name, number));
    PetscFunctionReturn(0);
}

static PetscErrorCode view_whole(const char *json, PetscViewer viewer)
{
    PetscFunctionBegin;
    for (size_t length; json && *json; json += length + (json[length] != '\0')) {
        length = strcspn(json, "\n");
        PetscCall(PetscViewerASCIIPrintf(viewer, "  %.*s\n", (int)length, json));
    }
    PetscFunctionReturn(0);
}

PetscErrorCode plugin_view(PC pc, PetscViewer viewer)
{
    const plugin *p = pc->data;
    PetscViewerFormat format;
    PetscBool is_ascii;

    PetscFunctionBegin;
    PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &is_ascii));
    if (!is_ascii) PetscFunctionReturn(0);
    PetscCall(PetscViewerASCIIPrintf(viewer, "  outcore %s; an application is %s\n",
                                     outcore_version(),
                                     p->has_method ? "a whole solve" : "the preconditioner alone"));
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "  set-ups: %" PetscInt_FMT ", and with new values alone: %" PetscInt_FMT "\n",
        p->set_ups, p->updates));
    if (!p->context) PetscFunctionReturn(0);
    PetscCall(PetscViewerGetFormat(viewer, &format));
    if (format == PETSC_VIEWER_ASCII_INFO_DETAIL)
        PetscCall(view_whole(outcore_report_json(p->context), viewer));
    else
        for (size_t k = 0; k < sizeof main_figures / sizeof *main_figures; k++)
            PetscCall(view_figure(p->context, main_figures[k], viewer));
    PetscFunctionReturn(0);
}
