#include "ooc/library_lock.h"

#include <pthread.h>

static pthread_mutex_t locks[OC_LIBRARIES];
static pthread_once_t once = PTHREAD_ONCE_INIT;

/* A child's thread is not the owner of what its parent locked, so it cannot unlock. */
static void make_locks(void)
{
    for (int k = 0; k < OC_LIBRARIES; k++)
        locks[k] = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
}

/* A fork waits, so that the child gets no library in the middle of another thread's call. */
static void lock_all(void)
{
    for (int k = 0; k < OC_LIBRARIES; k++)
        pthread_mutex_lock(&locks[k]);
}

static void unlock_all(void)
{
    for (int k = 0; k < OC_LIBRARIES; k++)
        pthread_mutex_unlock(&locks[k]);
}

static void begin(void)
{
    make_locks();
    pthread_atfork(lock_all, unlock_all, make_locks);
}

void oc_library_lock(oc_library library)
{
    pthread_once(&once, begin);
    pthread_mutex_lock(&locks[library]);
}

void oc_library_unlock(oc_library library)
{
    pthread_mutex_unlock(&locks[library]);
}
