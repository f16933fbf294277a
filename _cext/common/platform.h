/* What the thread pool needs and Python does not offer: atomics, precise clocks, affinity. */
#ifndef DS_PLATFORM_H
#define DS_PLATFORM_H

#include <stdint.h>

typedef volatile int64_t ds_atomic;

#ifdef _WIN32
#include <windows.h>
#define ds_load(word) InterlockedOr64(word, 0)
#define ds_add(word, step) InterlockedExchangeAdd64(word, step)
#define ds_exchange(word, value) InterlockedExchange64(word, value)
#define ds_replace(word, old, value) (InterlockedCompareExchange64(word, value, old) == (old))
#define ds_pause() YieldProcessor()

static inline double ds_seconds(void) {
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / rate.QuadPart;
}

/* Windows measures a thread's CPU time too coarsely, so use its cycle count at a typical frequency.
 * Under Wine the count stays 0. */
static inline double ds_own_seconds(void) {
    ULONG64 cycles = 0;
    QueryThreadCycleTime(GetCurrentThread(), &cycles);
    return cycles / 3e9;
}
#else
#include <time.h>
#define ds_load(word) __atomic_load_n(word, __ATOMIC_SEQ_CST)
#define ds_add(word, step) __atomic_fetch_add(word, step, __ATOMIC_SEQ_CST)
#define ds_exchange(word, value) __atomic_exchange_n(word, value, __ATOMIC_SEQ_CST)
#define ds_replace(word, old, value) __sync_bool_compare_and_swap(word, old, value)
#ifdef __x86_64__
#define ds_pause() __builtin_ia32_pause()
#else
#define ds_pause() ((void)0)
#endif

static inline double ds_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

/* The CPU time that this thread has used, in seconds. */
static inline double ds_own_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}
#endif

/* Linux may wake a thread on the core of its waker although another is idle, and in a virtual machine
 * it usually does. Threads that often sleep then share one core indefinitely. */
#ifdef __linux__
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>
#define ds_own_core() sched_getcpu()
#define ds_own_id() syscall(SYS_gettid)

/* Give a worker this thread's affinity mask, without one core. */
static inline void ds_keep_off(int64_t thread, int core) {
    cpu_set_t allowed;
    if (core < 0 || core >= CPU_SETSIZE || sched_getaffinity(0, sizeof allowed, &allowed)) return;
    if (CPU_COUNT(&allowed) > 1) CPU_CLR(core, &allowed);
    sched_setaffinity((pid_t)thread, sizeof allowed, &allowed);
}

/* Wait, for a second at most, until the system no longer lists a thread that is about to return. */
static inline void ds_await_exit(int64_t thread) {
    struct timespec pause = {0, 20000};
    double until = ds_seconds() + 1;
    while (!syscall(SYS_tgkill, getpid(), (pid_t)thread, 0) && ds_seconds() < until)
        nanosleep(&pause, NULL);
}
#else
#define ds_own_core() 0
#define ds_own_id() 0
#define ds_keep_off(thread, core) ((void)0)
#define ds_await_exit(thread) ((void)(thread))
#endif

#endif
