#ifndef _GNU_SOURCE /* this file is installed, to be compiled with any flags */
#define _GNU_SOURCE /* NOLINT */
#endif

#include "launch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* OpenBLAS starts threads as it loads, and they spin for a tenth of a second on the cores that ours
 * need. outcore never uses them. Its OpenMP build starts none, and its setting is also ours. */
enum { BLAS_ON_PTHREADS = 1 };
__attribute__((weak)) int openblas_get_parallel(void);
__attribute__((weak)) void openblas_set_num_threads(int threads);
__attribute__((weak)) int blas_thread_shutdown_(void);

static void dismiss_blas_threads(void)
{
    if (!openblas_set_num_threads || !blas_thread_shutdown_) return;
    if (!openblas_get_parallel || openblas_get_parallel() != BLAS_ON_PTHREADS) return;
    openblas_set_num_threads(1);
    blas_thread_shutdown_();
}

/* ---- Whether this process is a rank ---- */

enum { EXIT_BAD_LAUNCH = 2, MOST_ANCESTORS = 64 };

typedef struct {
    const char *sign; /* the variable that shows a launcher; NULL without one */
    long ranks;       /* that it has started, at least */
    bool offers_mpi;  /* a way for them to find each other */
} launcher;

static long number_in(const char *variable)
{
    const char *text = getenv(variable);

    return text ? strtol(text, NULL, 10) : 0;
}

/* The innermost launcher comes first: mpirun may start its daemons by srun. A batch script has
 * SLURM_NTASKS and SLURM_PROCID but no step, and the shell of srun --pty is no rank either. */
static launcher read_environment(void)
{
    long tasks = getenv("SLURM_PTY_PORT") ? 0 : number_in("SLURM_STEP_NUM_TASKS");

    if (getenv("OMPI_COMM_WORLD_SIZE"))
        return (launcher){"OMPI_COMM_WORLD_SIZE", number_in("OMPI_COMM_WORLD_SIZE"), true};
    if (getenv("PMI_SIZE")) return (launcher){"PMI_SIZE", number_in("PMI_SIZE"), true};

    const char *rank = getenv("PMIX_RANK") ? "PMIX_RANK" : "PMI_RANK";
    if (getenv(rank)) return (launcher){rank, tasks ? tasks : number_in(rank) + 1, true};
    return (launcher){tasks ? "SLURM_STEP_NUM_TASKS" : NULL, tasks, false};
}

/* The first record of /proc/PROCESS/FILE that has `part` in it, or NULL. Release with free(). */
static char *find_record(long process, const char *file, int separator, const char *part)
{
    char path[64], *record = NULL;
    size_t room = 0;
    bool found = false;

    snprintf(path, sizeof path, "/proc/%ld/%s", process, file);
    FILE *stream = fopen(path, "re");
    if (!stream) return NULL;
    while (!found && getdelim(&record, &room, separator, stream) > 0)
        found = strstr(record, part);
    fclose(stream);
    if (found) return record;
    free(record);
    return NULL;
}

static bool has_record(long process, const char *file, int separator, const char *part)
{
    char *record = find_record(process, file, separator, part);
    bool found = record;

    free(record);
    return found;
}

static long parent_of(long process)
{
    char *line = find_record(process, "status", '\n', "PPid:");
    long parent = line ? strtol(strchr(line, ':') + 1, NULL, 10) : 0;

    free(line);
    return parent;
}

/* A rank's children inherit its variables, but the rank is taken. Shells and other wrappers, which
 * do not load MPI, only pass it on. A program that started MPI alone sets PMIX_RANK itself. */
static bool is_child_of_rank(const char *sign)
{
    long process = getppid();

    for (int k = 0; process > 0 && k < MOST_ANCESTORS; k++, process = parent_of(process)) {
        bool inherits = has_record(process, "environ", '\0', sign);

        if ((inherits || !strcmp(sign, "PMIX_RANK")) &&
            has_record(process, "maps", '\n', "/libmpi"))
            return true;
        if (!inherits) break;
    }
    return false;
}

/* Each copy says it, since the launcher may end the others first. */
static _Noreturn void refuse_copies(launcher l, const char *cause, const char *remedy)
{
    fprintf(stderr,
            "outcore: %s=%s shows a launcher with several ranks, but %s, so each would do all the "
            "work alone. %s, or set OUTCORE_MPI=no if separate runs are meant.\n",
            l.sign, getenv(l.sign), cause, remedy);
    exit(EXIT_BAD_LAUNCH);
}

static _Noreturn void refuse_switch(const char *value, const char *cause)
{
    fprintf(stderr, "outcore: OUTCORE_MPI is '%s'%s\n", value, cause);
    exit(EXIT_BAD_LAUNCH);
}

/* ---- With MPI, and without ---- */

#ifdef HAVE_MPI

#include <outcore/mpi.h>

static bool is_launched(void)
{
    int has_started = 0;

    MPI_Initialized(&has_started);
    return has_started;
}

/* Whether this MPI understands that launcher shows only once it has started. */
static bool join_ranks(launcher l, bool is_forced)
{
    int rank, ranks, threading;

    if (!is_forced && !l.offers_mpi) {
        if (l.ranks <= 1) return true;
        refuse_copies(l, "it offers them no MPI", "Use mpirun or srun --mpi=pmix");
    }
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (ranks > 1 || l.ranks <= 1) return rank == 0;
    MPI_Finalize();
    refuse_copies(l, "our MPI finds only one",
                  "Use the launcher of the MPI that 'outcore --version' names");
}

/* A launcher ends all ranks when the first one exits with a failure, so none leaves early. */
void land(void)
{
    if (!is_launched()) return;
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
}

outcore_status create_context(const outcore_options *options, outcore_context **out)
{
    return is_launched() ? outcore_mpi_context_create(MPI_COMM_WORLD, options, out)
                         : outcore_context_create(options, out);
}

void print_mpi_version(void)
{
    char name[MPI_MAX_LIBRARY_VERSION_STRING] = "";
    int length;

    MPI_Get_library_version(name, &length);
    printf("%.*s\n", (int)strcspn(name, ",\n"), name);
}

#else

static bool join_ranks(launcher l, bool is_forced)
{
    if (is_forced) refuse_switch("yes", ", but this build has no MPI");
    if (l.ranks > 1) refuse_copies(l, "this build has no MPI", "Build outcore with MPI");
    return true;
}

void land(void)
{
}

outcore_status create_context(const outcore_options *options, outcore_context **out)
{
    return outcore_context_create(options, out);
}

void print_mpi_version(void)
{
    puts("none");
}

#endif

bool launch(void)
{
    const char *choice = getenv("OUTCORE_MPI");
    launcher l = read_environment();

    dismiss_blas_threads();
    if (!choice || !*choice || !strcmp(choice, "auto"))
        return !l.sign || is_child_of_rank(l.sign) || join_ranks(l, false);
    if (!strcmp(choice, "yes")) return join_ranks(l, true);
    if (strcmp(choice, "no") != 0) refuse_switch(choice, "; need auto, yes or no");
    return true;
}
