"""The default number of threads beside one thread, on an idle machine and on a busy one."""

import contextlib
import os
import subprocess
import sys
import time
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import doesample as ds
from tests.benchmarks.harness import Row

# Long enough for the system to move processes between cores, which is a part of what threads cost.
SECONDS_A_TURN = 0.15
# Turns go on until the ratio has this standard error or the time is up, whatever the ratio is.
FEWEST_TURNS, STANDARD_ERROR, SECONDS_A_CASE = 4, 0.03, 6
# Each ends by itself, should the benchmark be killed.
BUSY_WORK = "import time\nend = time.time() + 900\nwhile time.time() < end: pass"


def cloud(n, d):
    return ds.random_uniform(n, d, rng=0)


def kriging_fit(X, workers=None):
    """Kriging has no threads of its own, so here the workers are those of BLAS."""
    with threadpool_limits(workers):
        ds.Kriging(progress=False).fit(X, np.sin(3 * X).prod(axis=1))


def jobs():
    quiet, seeded = {"progress": False}, {"progress": False, "rng": 0}
    for n in (256, 400, 1024, 8192):
        yield f"phi_q, {n:,} x 6", partial(ds.phi_q, cloud(n, 6), **quiet)
    yield "discrepancy, 4,000 x 10", partial(ds.discrepancy, cloud(4000, 10), **quiet)
    yield "worst_box, 300 x 3", partial(ds.worst_box, cloud(300, 3), **quiet)
    yield "halton, 100,000 x 10", partial(ds.halton, 100_000, 10, rng=0)
    for n, k in ((10_000, 100), (30_000, 100), (100_000, 200)):
        subset = partial(ds.farthest_point_subset, cloud(n, 20), k, **seeded)
        yield f"farthest_point_subset, {k} of {n:,} x 20", subset
    yield "maximin_design, 30 x 3", partial(ds.maximin_design, 30, 3, effort=0.3, **seeded)
    yield "optimal_latin_hypercube, 50 x 5", partial(ds.optimal_latin_hypercube, 50, 5, **seeded)
    yield "Kriging.fit, 150 x 4", partial(kriging_fit, cloud(150, 4))


@contextlib.contextmanager
def busy_processes(count):
    with contextlib.ExitStack() as stack:
        for _ in range(count):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", BUSY_WORK]))
            stack.callback(process.kill)
        yield


def mean_seconds(call):
    """The mean and not the best, since the hold-ups are what is being measured."""
    start, calls = time.perf_counter(), 0
    while (spent := time.perf_counter() - start) < SECONDS_A_TURN or not calls:
        call()
        calls += 1
    return spent / calls


def take_turns(call, seconds=SECONDS_A_CASE):
    """Mean seconds by default and with one worker, and the standard error of their ratio."""
    alone, turns, end = partial(call, workers=1), [], time.perf_counter() + seconds
    while True:
        # Each goes first as often as the other, so that a drift hits both alike.
        turns.append([mean_seconds(call), mean_seconds(alone)])
        turns.append([mean_seconds(alone), mean_seconds(call)][::-1])
        shares = turns / np.mean(turns, axis=0)
        default, single = np.mean(turns, axis=0)
        error = default / single * np.std(np.diff(shares), ddof=1) / np.sqrt(len(turns))
        if len(turns) >= FEWEST_TURNS and (error <= STANDARD_ERROR or time.perf_counter() > end):
            return default, single, error


def run(records):
    cores = os.cpu_count()
    for load in (0, 2 * cores, 6 * cores):
        with busy_processes(load):
            for job, call in jobs():
                call()
                default, alone, error = take_turns(call)
                yield Row(
                    f"{job}, {f'{load} busy processes' if load else 'idle'}",
                    "workers=1",
                    "times the time",
                    default / alone,
                    at_most=1.2,
                    detail=f"{default:.3g} s against {alone:.3g} s; standard error {error:.2f}",
                )
