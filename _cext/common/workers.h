/* A thread pool for parallel loops, designed for machines that other programs are using too.
 *
 * The caller never waits for a worker to start. It offers a number of "seats" (slots for workers),
 * starts on the items itself, and withdraws the free seats when no item is left. So a worker that is
 * never scheduled costs nothing. A worker that is preempted in the middle of an item does delay the
 * caller. The pool therefore keeps a balance, `credit`: the seconds that workers have saved the
 * caller, minus those that they have cost it. While it is negative ("debt") the caller works alone.
 *
 * The workers are stopped before a fork, and start again with the next loop. Python warns when a
 * process that has other threads forks.
 *
 * OpenMP makes every thread meet at a barrier, which on a busy machine is several times slower than
 * one thread. It also hangs in a forked child, and Apple's compiler lacks it.
 */
#ifndef DS_WORKERS_H
#define DS_WORKERS_H

#include <string.h>

#include "platform.h"
#include "pool.h"
#include "pythread.h"

#define DS_MOST_THREADS 64
/* Seconds that a thread spins before it sleeps. Longer avoids the slow wake-up of an idle virtual
 * core, but takes processor time from other programs. */
#define DS_LONGEST_POLL 2e-3
/* Seconds that a worker may spin for each second of work: on a shared core it slows the caller. */
#define DS_POLL_PER_WORK 0.5
/* Chunks that each thread claims in a loop. More balance the load, but contend for the counters. */
#define DS_CLAIMS 32
/* A worker's elapsed time counts as saved up to this multiple of its CPU time. A busy machine would
 * have slowed the caller too, but a long wait to be scheduled saves nothing. */
#define DS_MOST_SLOWDOWN 3
/* Upper limits on the credit: in seconds, and as a multiple of the last loop's duration. More credit
 * absorbs a single delay. Less reacts sooner to a new load, and keeps short loops from spending what
 * long ones saved. */
#define DS_MOST_CREDIT 0.25
#define DS_LOOPS_OF_CREDIT 100
/* Seconds of serial work that repay one second of debt, so that retrying the workers costs 5%. */
#define DS_REST_PER_DEBT 20
/* Upper limit on the debt in seconds, so that one long delay (a suspended process) is soon repaid. */
#define DS_MOST_DEBT 0.04

/* Bit fields of the atomic word `door`: the number of workers inside the loop (low 16 bits), a flag
 * that the caller is asleep, and the number of free seats (in multiples of DS_SEAT). */
#define DS_INSIDE 0xFFFF
#define DS_CALLER_ASLEEP 0x10000
#define DS_SEAT 0x20000

/* `bell` is a binary semaphore on which the worker sleeps: any thread may release a Python lock. */
typedef struct {
    PyThread_type_lock bell;
    ds_atomic asleep, id;
    int kept_off; /* 1 + the core that its affinity mask excludes, or 0 for none */
} ds_worker;

/* A contiguous range of items. Each thread begins on its own range, and so touches the same memory in
 * successive loops. Fetching that from another core's cache can cost more than the work. */
typedef struct {
    ds_atomic next;
    Py_ssize_t stop;
    char own_cache_line[112];
} ds_stretch;

static struct {
    ds_stretch stretches[DS_MOST_THREADS];
    ds_atomic in_use, door, nanoseconds_saved;
    ds_atomic callers_nanoseconds; /* the caller's time on this loop's items, or 0 while it works */
    ds_atomic stopping;            /* the workers that have been told to stop and have not yet */
    ds_task task;
    void *job;
    Py_ssize_t claim;
    PyThread_type_lock all_out;
    double credit;
    int threads, started;
    ds_worker workers[DS_MOST_THREADS - 1];
} ds_pool;

static inline double ds_lesser(double a, double b) { return a < b ? a : b; }

/* Run the items of range `home`, and then steal what is left of the other ranges. */
static void ds_run_items(int home) {
    ds_task task = ds_pool.task;
    void *job = ds_pool.job;
    Py_ssize_t item, claim = ds_pool.claim;
    for (int k = 0, threads = ds_pool.threads; k < threads; k++) {
        ds_stretch *stretch = &ds_pool.stretches[(home + k) % threads];
        Py_ssize_t stop = stretch->stop;
        while (ds_load(&stretch->next) < stop) {
            item = (Py_ssize_t)ds_add(&stretch->next, claim);
            for (Py_ssize_t last = item + claim; item < last && item < stop; item++) task(job, item);
        }
    }
}

/* Try to take a free seat, spinning for up to `*patience` seconds. The time spent is deducted. */
static int ds_take_seat(double *patience) {
    for (double until = ds_seconds() + *patience;; ds_pause()) {
        int64_t door = ds_load(&ds_pool.door);
        if (door < DS_SEAT) {
            if ((*patience = until - ds_seconds()) <= 0) break;
        } else if (ds_replace(&ds_pool.door, door, door - DS_SEAT + 1)) return 1;
    }
    *patience = 0;
    return 0;
}

/* Sleep until woken. If a loop or a stop began before its caller could see `asleep`, return at once. */
static void ds_sleep(ds_worker *worker) {
    ds_exchange(&worker->asleep, 1);
    int needed = ds_load(&ds_pool.door) >= DS_SEAT || ds_load(&ds_pool.stopping);
    if (!needed || !ds_exchange(&worker->asleep, 0)) PyThread_acquire_lock(worker->bell, WAIT_LOCK);
}

/* The seconds that a worker saved the caller, from its elapsed and CPU times. A CPU clock that has not
 * advanced is coarse or missing, as under Wine, and the caller's time on the loop stands in for it. */
static double ds_seconds_saved(double elapsed, double cpu, double callers) {
    if (cpu <= 0) cpu = callers > 0 ? callers : elapsed;
    return ds_lesser(elapsed, DS_MOST_SLOWDOWN * cpu);
}

/* A worker's main loop: take a seat, run items, report the time saved, and sleep when idle. */
static void ds_serve(void *argument) {
    ds_worker *worker = (ds_worker *)argument;
    double patience = 0, used = ds_own_seconds();
    ds_exchange(&worker->id, ds_own_id());
    for (; !ds_load(&ds_pool.stopping); ds_sleep(worker))
        while (ds_take_seat(&patience)) {
            double begun = ds_seconds(), used_before = used;
            ds_run_items(1 + (int)(worker - ds_pool.workers));
            double spent = ds_seconds() - begun, callers = 1e-9 * ds_load(&ds_pool.callers_nanoseconds);
            if (ds_add(&ds_pool.door, -1) == DS_CALLER_ASLEEP + 1)
                PyThread_release_lock(ds_pool.all_out);
            /* Reading this clock may make Linux preempt the thread, so leave the loop first. */
            used = ds_own_seconds();
            double saved = ds_seconds_saved(spent, used - used_before, callers);
            ds_add(&ds_pool.nanoseconds_saved, (int64_t)(1e9 * saved));
            patience = ds_lesser(patience + DS_POLL_PER_WORK * saved, DS_LONGEST_POLL);
        }
    if (ds_add(&ds_pool.stopping, -1) == 1) PyThread_release_lock(ds_pool.all_out);
}

static PyThread_type_lock ds_new_bell(void) {
    PyThread_type_lock bell = PyThread_allocate_lock();
    if (bell) PyThread_acquire_lock(bell, WAIT_LOCK);
    return bell;
}

/* Start workers up to the number wanted. If the system refuses, there are fewer. */
static void ds_start_workers(int wanted) {
    PyGILState_STATE gil = PyGILState_Ensure();
    if (!ds_pool.all_out) ds_pool.all_out = ds_new_bell();
    for (; ds_pool.all_out && ds_pool.started < wanted; ds_pool.started++) {
        ds_worker *worker = &ds_pool.workers[ds_pool.started];
        if (!worker->bell && !(worker->bell = ds_new_bell())) break;
        if (PyThread_start_new_thread(ds_serve, worker) == (unsigned long)-1) break;
    }
    PyGILState_Release(gil);
}

static void ds_wake(ds_worker *worker, int callers_core) {
    int64_t id = ds_load(&worker->id);
    if (id && worker->kept_off != callers_core + 1) {
        ds_keep_off(id, callers_core);
        worker->kept_off = callers_core + 1;
    }
    if (ds_exchange(&worker->asleep, 0)) PyThread_release_lock(worker->bell);
}

/* Withdraw the free seats, and wait for the workers inside the loop: spin first, then sleep. */
static void ds_close_door(void) {
    double until = ds_seconds() + DS_LONGEST_POLL;
    int64_t door;
    while ((door = ds_load(&ds_pool.door))) {
        if (door >= DS_SEAT) (void)ds_replace(&ds_pool.door, door, door & DS_INSIDE);
        else if (ds_seconds() < until) ds_pause();
        else if (ds_replace(&ds_pool.door, door, door + DS_CALLER_ASLEEP)) {
            PyThread_acquire_lock(ds_pool.all_out, WAIT_LOCK);
            ds_exchange(&ds_pool.door, 0);
        }
    }
}

/* Add the workers' latest savings to the credit, and return whether it is negative. */
static int ds_in_debt(void) {
    ds_pool.credit += 1e-9 * ds_exchange(&ds_pool.nanoseconds_saved, 0);
    if (ds_pool.credit < -DS_MOST_DEBT) ds_pool.credit = -DS_MOST_DEBT;
    return ds_pool.credit < 0;
}

/* Run items serially until the debt is repaid, and return the next item. Only work repays it. If idle
 * time did, each of a series of calls with pauses between them would be delayed again. */
static Py_ssize_t ds_pay_debt(ds_task task, void *job, Py_ssize_t item, Py_ssize_t stop) {
    Py_ssize_t claim = 1 + (stop - item) / DS_CLAIMS;
    while (item < stop && ds_in_debt()) {
        double begun = ds_seconds();
        for (Py_ssize_t last = item + claim; item < last && item < stop; item++) task(job, item);
        ds_pool.credit += (ds_seconds() - begun) / DS_REST_PER_DEBT;
    }
    return item;
}

/* Run the loop in parallel, and deduct the time spent waking and awaiting workers from the credit. */
static void ds_run_together(ds_task task, void *job, Py_ssize_t first, Py_ssize_t stop, int threads) {
    Py_ssize_t length = (stop - first) / threads, longer = (stop - first) % threads;
    if (ds_pool.started < threads - 1) ds_start_workers(threads - 1);
    double opened = ds_seconds();
    ds_pool.task = task, ds_pool.job = job, ds_pool.threads = threads;
    ds_pool.claim = 1 + length / DS_CLAIMS;
    for (int k = 0; k < threads; k++) {
        ds_exchange(&ds_pool.stretches[k].next, first);
        ds_pool.stretches[k].stop = first += length + (k < longer);
    }
    ds_exchange(&ds_pool.callers_nanoseconds, 0);
    ds_exchange(&ds_pool.door, (int64_t)(threads - 1) * DS_SEAT);
    for (int k = 0, core = ds_own_core(); k < threads - 1 && k < ds_pool.started; k++)
        ds_wake(&ds_pool.workers[k], core);
    double begun = ds_seconds();
    ds_run_items(0);
    double worked = ds_seconds() - begun;
    ds_exchange(&ds_pool.callers_nanoseconds, 1 + (int64_t)(1e9 * worked));
    ds_close_door();
    double most = ds_lesser(DS_MOST_CREDIT, DS_LOOPS_OF_CREDIT * worked);
    ds_pool.credit = ds_lesser(ds_pool.credit, most) - (ds_seconds() - opened - worked);
}

/* The pool serves one loop at a time. Any other caller, a task included, works alone. */
static void ds_share(ds_task task, void *job, Py_ssize_t first, Py_ssize_t stop, int threads) {
    if (!ds_exchange(&ds_pool.in_use, 1)) {
        first = ds_pay_debt(task, job, first, stop);
        if (threads > DS_MOST_THREADS) threads = DS_MOST_THREADS;
        if (threads > stop - first) threads = (int)(stop - first);
        if (threads > 1) {
            ds_run_together(task, job, first, stop, threads);
            first = stop;
        }
        ds_exchange(&ds_pool.in_use, 0);
    }
    for (; first < stop; first++) task(job, first);
}

/* End the workers' threads and wait for them, unless a loop is running. */
static void ds_stop_workers(void) {
    if (ds_exchange(&ds_pool.in_use, 1)) return;
    ds_worker *worker, *end = ds_pool.workers + ds_pool.started;
    ds_exchange(&ds_pool.stopping, ds_pool.started);
    for (worker = ds_pool.workers; worker < end; worker++)
        if (ds_exchange(&worker->asleep, 0)) PyThread_release_lock(worker->bell);
    if (ds_pool.started) PyThread_acquire_lock(ds_pool.all_out, WAIT_LOCK);
    for (worker = ds_pool.workers; worker < end; worker++) {
        ds_await_exit(ds_exchange(&worker->id, 0));
        worker->kept_off = 0;
    }
    ds_pool.started = 0;
    ds_exchange(&ds_pool.in_use, 0);
}

static void ds_forget_workers(void) { memset(&ds_pool, 0, sizeof ds_pool); }

#endif
