#include "ooc/host.h"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include "ooc/blas.h"
#include "ooc/internal.h"

void oc_fenv_begin(fenv_t *hosts)
{
    fegetenv(hosts);
    fesetenv(FE_DFL_ENV);
}

void oc_fenv_end(const fenv_t *hosts)
{
    fesetenv(hosts);
}

#if defined __SSE2__
#define FLUSHING 0x8040U /* flush to zero, and denormals are zero */

static uint64_t get_mode(void)
{
    return _mm_getcsr();
}

static void set_mode(uint64_t mode)
{
    _mm_setcsr((unsigned)mode);
}
#elif defined __aarch64__
#define FLUSHING (1U << 24)

static uint64_t get_mode(void)
{
    uint64_t mode;

    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}

static void set_mode(uint64_t mode)
{
    __asm__ volatile("msr fpcr, %0" : : "r"(mode));
}
#else
#define FLUSHING 0U
#define get_mode() 0U
#define set_mode(mode) ((void)(mode))
#endif

uint64_t oc_subnormals_flush(void)
{
    uint64_t mode = get_mode();

    set_mode(mode | FLUSHING);
    return mode;
}

void oc_subnormals_restore(uint64_t mode)
{
    set_mode(mode);
}

static void take_thread(oc_host *host)
{
    if (host->is_away) return;
    host->is_away = true;
    oc_fenv_begin(&host->environment);
    host->blas_threads = oc_blas_confine_thread();
}

static void return_thread(oc_host *host)
{
    if (!host->is_away) return;
    host->is_away = false;
    oc_blas_release_thread(host->blas_threads);
    oc_fenv_end(&host->environment);
}

void oc_host_call_begin(oc_core *core)
{
    oc_notice_fork(core);
    core->host.is_in_call = true;
    take_thread(&core->host);
}

/* No transfer outlasts a call, so a fork between calls finds the core at rest. */
void oc_host_call_end(oc_core *core)
{
    oc_lock(core);
    oc_movers_drain(core);
    oc_memory_rest(&core->memory);
    oc_unlock(core);
    core->host.is_in_call = false;
    return_thread(&core->host);
}

void oc_host_callback_begin(oc_core *core)
{
    return_thread(&core->host);
}

void oc_host_callback_end(oc_core *core)
{
    oc_host_call_begin(core);
}
