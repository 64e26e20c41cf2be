#include "ooc/host.h"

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
